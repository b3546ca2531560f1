"""Linear relations between the registers of two programs, by Karr's method of affine hulls.

An invariant gives each register as a linear form in natural variables, or as a pair of such. From the states
(x, x + 1, 0) and (y, y + 3, 2) comes the invariant (u, u + v + 1, v): the least affine space that holds both. Each
widening adds a variable or drops a detail, so there can be only so many. Widening is a guess; `covers` is the proof.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from pglb.numbers.polynomial import Polynomial, Substitution, constant, total, variable
from pglb.symbolic.terms import Facts, Terms

State = tuple[Polynomial, ...]
Column = tuple[Polynomial, Polynomial]  # one register, or half of a pair, in the old state and in the new
Vector = dict[Any, Fraction]  # a column's coefficients, by state (0 or 1) and term


def _columns(terms: Terms, old: Sequence[Polynomial], new: Sequence[Polynomial]) -> Iterator[Column]:
    """Yield the columns of two states. One that is a pair in both is replaced by the columns of its halves."""
    for column in zip(old, new, strict=True):
        if halves := _both_halves(terms, column):
            yield from _columns(terms, *halves)
        else:
            yield column


def _both_halves(terms: Terms, column: Column) -> tuple[Column, Column] | None:
    """Return the halves of the old value and of the new, if one is a pair and the other a pair or a constant."""
    if not any(map(terms.is_pair, column)):
        return None
    old, new = map(terms.halves, column)
    return (old, new) if old and new else None


def facts_of(terms: Terms, invariant: State) -> Facts:
    """Return what is known of an invariant's variables: no register is negative, and neither is a half of one."""
    return Facts().adding(*(form for form, _ in _columns(terms, invariant, invariant)))


def covers(terms: Terms, invariant: State, state: State, facts: Facts) -> bool:
    """Whether it is shown that some natural values of the invariant's variables give this state."""
    columns = list(_columns(terms, invariant, state))
    values: dict[int, Polynomial] = {}
    # Read each variable's value off a form "variable + constant", and then check all the forms with those values.
    for form, value in columns:
        names, least = form.variables(), form.offset()
        is_plain = len(names) == 1 and min(names) >= 0 and form - least == variable(min(names))
        if is_plain and min(names) not in values and (least <= 0 or facts.imply(value - least)):
            values[min(names)] = value - least
    put = Substitution(values)
    return all(form.variables() <= values.keys() and put(form) == value for form, value in columns)


def widened(terms: Terms, old: State, old_facts: Facts, new: State, new_facts: Facts) -> State:
    """Guess an invariant that covers both states, by Gaussian elimination.

    A column that is the same linear combination of earlier ones in both states keeps that. Any other gets a variable.
    """
    one = constant(1)
    rows = [(_vector((one, one)), one)]  # in echelon form, each with the linear form that it stands for

    def form_of(column: Column) -> Polynomial:
        if halves := _both_halves(terms, column):
            return terms.pair(*map(form_of, zip(*halves, strict=True)))
        rest, parts = _vector(column), []
        for row, form in rows:
            if (pivot := next(iter(row))) in rest:
                times = rest[pivot] / row[pivot]
                rest = {key: left for key in rest | row if (left := rest.get(key, 0) - times * row.get(key, 0))}
                parts.append(form * times.numerator / times.denominator)
        if not rest:
            return total(parts)
        is_positive = old_facts.imply(column[0] - 1) and new_facts.imply(column[1] - 1)
        own = variable(len(rows) - 1) + int(is_positive)
        rows.append((rest, own - total(parts)))
        return own

    return tuple(map(form_of, zip(old, new, strict=True)))


def _vector(column: Column) -> Vector:
    return {
        (side, term): Fraction(int(factor), int(value.denominator))
        for side, value in enumerate(column)
        for term, factor in value.terms.items()
    }
