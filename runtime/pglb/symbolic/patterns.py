"""A *pattern* is a relational invariant: each register of two programs as a *form*, a polynomial in shared variables.

If two programs stand at (5 | 5, 0) and later at (a + 2 | a + 2, 0), the closest pattern that has both as instances is
(x + 1 | x + 1, 0). Finding it is anti-unification, as Plotkin and Reynolds defined it for terms. It is only a guess:
the proof rests on `is_instance`.
"""

from typing import NamedTuple

from pglb.numbers.integers import unpair
from pglb.numbers.polynomial import Polynomial, Substitution, constant, triangle, variable
from pglb.symbolic.region import Region
from pglb.symbolic.signs import plain

State = tuple[Polynomial, ...]  # the first program's registers, and then the second's
Column = tuple[Polynomial, Polynomial]  # one register's values in two states


class Sampled(NamedTuple):
    """A state, with the region that its variables range over."""

    state: State
    region: Region


def is_instance(sampled: Sampled, pattern: State) -> bool:
    """Whether it is shown that some natural values of the pattern's variables give this state."""
    state, region = sampled
    values: dict[int, Polynomial] = {}
    # Read each variable's value off a form "variable + constant", and then check all the forms with those values.
    for form, value in sorted(zip(pattern, state, strict=True), key=lambda pair: pair[0].offset()):
        if form.is_constant() and value.is_constant() and form != value:
            return False
        names = form.variables()
        if len(names) != 1:
            continue
        (name,) = names
        if form - form.offset() == variable(name) and name not in values:
            values[name] = value - form.offset()
            if form.offset() and not region.implies(values[name]):  # a register's own value is natural
                return False
    put = Substitution(values)
    return all(
        form.variables() <= values.keys() and region.has_equal(put(form), value)
        for form, value in zip(pattern, state, strict=True)
    )


def anti_unify(old: Sampled, new: Sampled, boundary: int, is_strict: bool) -> tuple[State, int] | None:
    """Guess the closest pattern that has both states as instances. Return it, and how many variables it has.

    Registers that agree in both states, up to a constant, share a variable. The second program's, which begin at
    `boundary`, may also be pairs of such. With `is_strict`, return None unless each of the second's is a constant, one
    of the first's registers with nothing added, or a pair of such.
    """
    columns = list(zip(old.state, new.state, strict=True))
    variables = _Variables((old.region, new.region), columns[:boundary], is_strict)
    depth = boundary.bit_length() + 3  # of pairs: a balanced tree of registers, and a few levels that moving them adds
    unexplained = [column for column in columns[boundary:] if variables.form_of(column, depth) is None]
    if unexplained and is_strict:
        return None
    variables.introduce(unexplained)
    forms = (variables.form_of(column, depth if at >= boundary else 0) for at, column in enumerate(columns))
    return tuple(filter(None, forms)), len(variables.forms)


class _Variables:
    """A pattern's variables. Columns of one *kind* differ only by a constant, and so share one."""

    def __init__(self, regions: tuple[Region, Region], columns: list[Column], is_strict: bool) -> None:
        self.forms: dict[Column, Polynomial] = {}  # of each kind, for the column whose old constant term is 0
        self._regions, self._first_columns, self._is_strict = regions, set(columns), is_strict
        self.introduce(columns)

    def introduce(self, columns: list[Column]) -> None:
        """Give a variable x to each new kind. Its least column becomes x, or x + 1 if positive in both states."""
        for column in sorted(columns, key=_offset):
            if _kind(column) not in self.forms and not _is_fixed(column):
                is_positive = all(region.implies(x - 1) for region, x in zip(self._regions, column, strict=True))
                self.forms[_kind(column)] = variable(len(self.forms)) + int(is_positive) - _offset(column)

    def form_of(self, column: Column, depth: int) -> Polynomial | None:
        """Write a column as a constant, a variable plus a constant, or pairs of such at most so deep; or else None."""
        if _is_fixed(column):
            return column[0]
        shared = self.forms.get(_kind(column))
        is_exact = column in self._first_columns  # it equals a register of the first program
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
    """Guess the two polynomials whose Cantor pair this is, by the diagonal that it lies on at a sample."""
    sample = region.samples[0]
    diagonal = int(sum(unpair(value.at(sample))))
    if value.is_constant():
        side = constant(diagonal)
    elif squares := value.triangles():
        side = squares[-1].side + (diagonal - int(squares[-1].side.at(sample)))
    else:
        return None
    right = value - triangle(side)
    return side - right, right
