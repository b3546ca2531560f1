"""Relational invariants: the states of two programs as polynomials in shared variables.

If two programs stand at (5 | 5, 0) and later at (a + 2 | a + 2, 0), the closest pattern that has both as instances is
(x + 1 | x + 1, 0). Finding it is anti-unification, as Plotkin and Reynolds defined it for terms. It is only a guess:
the proof rests on `is_instance`.
"""

from typing import NamedTuple

from pglb.numbers.integers import isqrt
from pglb.numbers.polynomial import Polynomial, Substitution, constant, triangle, variable
from pglb.symbolic.region import Region
from pglb.symbolic.signs import plain

State = tuple[Polynomial, ...]  # the first program's registers, and then the second's
Column = tuple[Polynomial, Polynomial]  # one register's values in two states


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


def anti_unify(old: Sampled, new: Sampled, first: int, is_strict: bool) -> tuple[State, int] | None:
    """A guess at the closest pattern that has both states as instances, and how many variables it has.

    Registers that agree in both states, up to a constant, share a variable. From register `first` on, one that does
    not may be a pair of such. A strict guess is made only if that accounts for each of those with no constant.
    """
    columns = list(zip(old.state, new.state, strict=True))
    variables = _Variables((old.region, new.region), columns[:first], is_strict)
    depth = first.bit_length() + 3  # a balanced tree, and the bundles that are made on the way
    strangers = [column for column in columns[first:] if variables.form_of(column, depth) is None]
    if strangers and is_strict:
        return None
    variables.introduce(strangers)
    forms = (variables.form_of(column, depth if at >= first else 0) for at, column in enumerate(columns))
    return tuple(filter(None, forms)), len(variables.forms)


class _Variables:
    """A pattern's variables. Columns of one *kind* differ only by a constant, and so share one."""

    def __init__(self, regions: tuple[Region, Region], columns: list[Column], is_strict: bool) -> None:
        self.forms: dict[Column, Polynomial] = {}  # of each kind, for the column whose old constant term is 0
        self._regions, self._first_columns, self._is_strict = regions, set(columns), is_strict
        self.introduce(columns)

    def introduce(self, columns: list[Column]) -> None:
        for column in sorted(columns, key=_offset):
            if _kind(column) not in self.forms and not _is_fixed(column):
                is_positive = all(region.implies(x - 1) for region, x in zip(self._regions, column, strict=True))
                self.forms[_kind(column)] = variable(len(self.forms)) + int(is_positive) - _offset(column)

    def form_of(self, column: Column, depth: int) -> Polynomial | None:
        """As a constant, as a variable and a constant, or as pairs of such, nested at most so deep."""
        if _is_fixed(column):
            return column[0]
        shared, is_exact = self.forms.get(_kind(column)), column in self._first_columns
        shifted = shared + _offset(column) if shared and (is_exact or not self._is_strict) else None
        # Two constants fit a variable too easily, so a pair is tried first.
        if shifted and (is_exact or not all(value.is_constant() for value in column)):
            return shifted
        return (self._as_pair(column, depth - 1) if depth else None) or shifted

    def _as_pair(self, column: Column, depth: int) -> Polynomial | None:
        old, new = map(_halves, column, self._regions)
        if not old or not new or {*column} <= {constant(0), constant(1)}:
            return None
        left, right = (self.form_of(half, depth) for half in zip(old, new, strict=True))
        return triangle(left + right) + right if left and right else None


def _offset(column: Column) -> int:
    return plain(column[0]).offset()


def _kind(column: Column) -> Column:
    return plain(column[0]) - _offset(column), plain(column[1]) - _offset(column)


def _is_fixed(column: Column) -> bool:
    return column[0].is_constant() and column[0] == column[1]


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
