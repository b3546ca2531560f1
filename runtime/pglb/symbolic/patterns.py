"""Patterns: the states of two programs as polynomials in shared variables, which is how they are related."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from pglb.numbers.integers import isqrt
from pglb.numbers.polynomial import Polynomial, Substitution, constant, triangle, variable
from pglb.symbolic.region import Region
from pglb.symbolic.signs import plain

State = tuple[Polynomial, ...]  # the first program's registers, and then the second's


class Sampled(NamedTuple):
    state: State
    region: Region


def is_instance(given: Sampled, pattern: State) -> bool:
    """Whether some natural values of the pattern's variables give this state. The proof rests on this alone."""
    state, region = given
    values: dict[int, Polynomial] = {}
    for form, value in sorted(zip(pattern, state, strict=True), key=lambda pair: pair[0].offset()):
        if form.is_constant() and value.is_constant() and form != value:
            return False
        if (
            len(names := form.variables()) == 1
            and form - form.offset() == variable(name := min(names))
            and name not in values
        ):
            values[name] = value - form.offset()
            if form.offset() and not region.implies(values[name]):  # a register's own value is natural
                return False
    put = Substitution(values)
    return all(
        form.variables() <= values.keys() and region.has_equal(put(form), value)
        for form, value in zip(pattern, state, strict=True)
    )


def generalise(old: Sampled, new: Sampled, first: int, is_strict: bool) -> tuple[State, int] | None:
    """A guess at the closest pattern that has both states as instances, and how many variables it has.

    Registers that agree in both states, up to a constant, share a variable. From register `first` on, one that does
    not may be a pair of such. A strict guess is made only if that accounts for each of those with no constant.
    """
    columns = list(zip(old.state, new.state, strict=True))
    forms: dict[object, Polynomial] = {}  # of each kind of column, were its old constant term 0

    def kind(column: Sequence[Polynomial]) -> tuple[object, int]:
        before, after = (plain(value) for value in column)
        return (before - before.offset(), after - before.offset()), before.offset()

    def is_fixed(column: Sequence[Polynomial]) -> bool:
        return column[0].is_constant() and column[0] == column[1]

    def introduce(group: Sequence[Sequence[Polynomial]]) -> None:
        for column in sorted(group, key=lambda column: kind(column)[1]):
            key, offset = kind(column)
            if key not in forms and not is_fixed(column):
                is_positive = old.region.implies(column[0] - 1) and new.region.implies(column[1] - 1)
                forms[key] = variable(len(forms)) + int(is_positive) - offset

    def known(column: Sequence[Polynomial], depth: int) -> Polynomial | None:
        if is_fixed(column) or tuple(column) in exact:
            return column[0] if is_fixed(column) else forms[kind(column)[0]] + kind(column)[1]
        key, offset = kind(column)
        shifted = forms[key] + offset if key in forms and not is_strict else None
        if shifted and not all(value.is_constant() for value in column):
            return shifted
        halves = [_halves(value, given.region) for value, given in zip(column, (old, new), strict=True)]
        if depth and all(halves) and any(value != constant(0) and value != constant(1) for value in column):
            left, right = (known(half, depth - 1) for half in zip(*cast(Any, halves), strict=True))
            if left and right:
                return triangle(left + right) + right
        return shifted

    introduce(columns[:first])
    exact = set(columns[:first])
    depth = first.bit_length() + 3  # a balanced tree, and the bundles that are made on the way
    if (strangers := [column for column in columns[first:] if known(column, depth) is None]) and is_strict:
        return None
    introduce(strangers)
    return tuple(cast(Polynomial, known(column, depth * (at >= first))) for at, column in enumerate(columns)), len(
        forms
    )


def _halves(value: Polynomial, region: Region) -> tuple[Polynomial, Polynomial] | None:
    """The two polynomials whose Cantor pair this is, at least at a sample."""
    sample = region.samples[0]
    diagonal = int(isqrt(8 * value.at(sample) + 1) - 1) // 2
    if value.is_constant():
        side = constant(diagonal)
    elif squares := value.triangles():
        side = squares[-1].side + (diagonal - int(squares[-1].side.at(sample)))
    else:
        return None
    right = value - triangle(side)
    return side - right, right
