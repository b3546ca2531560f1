"""Nested sums of a polynomial of high degree, from its values near the origin.

By Newton's formula, f(0) + ... + f(n - 1) is the sum of Δ^j f(0)·C(n, j + 1), and likewise along several axes.
Here Δf(k) = f(k + 1) - f(k). For f(k) = k², the values 0, 1, 4 give the *series* of differences 0, 1, 2, so the sum is
C(n, 2) + 2·C(n, 3). The polynomial is thus only evaluated, never multiplied out, and only at points of the sum, where
it must be an integer. The *axes* are the indices of the nested sums: the variables 0, 1, ..., outermost first.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import accumulate, combinations, product, repeat, zip_longest
from math import prod
from operator import add, floordiv, mul, rshift, sub

from pglb.numbers import effort
from pglb.numbers.integers import big, check_bits
from pglb.numbers.polynomial import (
    Factor,
    Monomial,
    Polynomial,
    Substitution,
    Triangle,
    constant,
    total,
    triangle,
    variable,
)

Point = tuple[int, ...]
Column = list[int] | int  # a value at each point, or the same at all


def newton_series(term: Polynomial, leaves: Mapping[int, Polynomial], counts: Sequence[Polynomial]) -> list[int]:
    """The differences at 0 along the first axis, of the term summed along all the others.

    `leaves` gives the term's variables as polynomials in the axes. Axis i runs from 0 to counts[i] - 1, and a count may
    depend on earlier axes. The first count only spares work: differences that its sum does not need are left out.
    """
    term = term.substitute({name: leaf for name, leaf in leaves.items() if leaf.is_constant()})
    if all(count.is_constant() for count in counts):
        sizes = [count.at({}) for count in counts]
        parts = (_compact(part, {}) for part in _by_degree(term.numerator(), leaves, sizes))
        series = added(_over_a_box(part, leaves, sizes) for part in parts)
        return [difference // term.denominator for difference in series]
    # An inner sum is a polynomial in its count, so its axis weighs as much as that count does.
    weights: dict[Factor, int] = {0: 1}
    for axis, count in enumerate(counts[1:], 1):
        weights[axis] = _Degrees(weights).of(count)
    degree = _Degrees(weights).through(leaves).of(term) + sum(weights.values()) - 1
    values = []
    for first in range(min(degree + 1, counts[0].at({}))):
        fix = Substitution({0: constant(first)} | {axis: variable(axis - 1) for axis in range(1, len(counts))})
        inner = [fix(count) for count in counts[1:]]
        series = newton_series(term, {name: fix(leaf) for name, leaf in leaves.items()}, inner)
        values.append(newton_sum(series, inner[0].at({})))
    return differences(values)


def newton_sum(series: Sequence[int], count: int) -> int:
    """f(0) + ... + f(count - 1), given the series of f's differences at 0."""
    return sum(map(mul, series, _binomials(count, len(series))))


def as_powers(series: Sequence[int]) -> tuple[list[int], int]:
    """`newton_sum` as a polynomial in the count: its coefficients from the constant up, and their denominator."""
    coefficients, denominator = [big(0)], big(1)
    for order in reversed(range(len(series))):  # Horner's rule, times (count - order) / (order + 1)
        coefficients[0] += series[order] * denominator
        coefficients = [
            higher - order * same for higher, same in zip([0, *coefficients], [*coefficients, 0], strict=True)
        ]
        denominator *= order + 1
    return coefficients, denominator


def differences(values: Sequence[int]) -> list[int]:
    """The differences Δ^0, Δ^1, ... at the first value: [0, 1, 4, 9] gives [0, 1, 2, 0]."""
    firsts = []
    while any(values):
        firsts.append(values[0])
        values = list(map(sub, values[1:], values))
    return firsts + [0] * len(values)


def added(series: Iterable[Sequence[int]]) -> list[int]:
    return [sum(same_order) for same_order in zip_longest(*series, fillvalue=0)]


def _by_degree(term: Polynomial, leaves: Mapping[int, Polynomial], counts: list[int]) -> Iterator[Polynomial]:
    """Split the term by degree, so that low parts are not evaluated at all the points that the highest needs."""
    degree = _Degrees(dict.fromkeys(range(len(counts)), 1)).through(leaves)
    pending = sorted(term.terms, key=degree.of_monomial)
    while pending:
        least = degree.of_monomial(pending[-1]) * 2 // 3 if len(counts) > 1 else 0
        high = {monomial: term.terms[monomial] for monomial in pending if degree.of_monomial(monomial) >= least}
        del pending[-len(high) :]
        yield Polynomial(high)


def _compact(polynomial: Polynomial, made: dict[Polynomial, Triangle]) -> Polynomial:
    """Rewrite in fewer terms by T(s) + c·s + T(c)  →  T(s + c). `made` caches the new triangles by their sides."""
    whole = []
    for square in reversed(polynomial.triangles()):
        if factor := polynomial.terms.get((square,), 0):
            shift, scale = polynomial.shift_of(square), constant(factor) / polynomial.denominator
            rests = {
                side: polynomial - triangle(side) * scale for c in (0, shift, shift - 1) for side in [square.side + c]
            }
            side, polynomial = min(rests.items(), key=lambda item: len(item[1].terms))
            made[side] = made.get(side) or Triangle(_compact(side, made))
            whole.append(Polynomial({(made[side],): 1}) * scale)
    return total([polynomial, *whole])


def _binomials(count: int, length: int) -> list[int]:
    """C(count, 1), C(count, 2), ..."""
    return list(accumulate(range(length), lambda last, j: last * (count - j) // (j + 1), initial=big(1)))[1:]


class _Degrees(dict[Factor, int]):
    """Measures degrees. It maps each variable to the degree that it counts for, which is 0 if it is not listed."""

    def __missing__(self, factor: Factor) -> int:
        self[factor] = 2 * self.of(factor.side) if isinstance(factor, Triangle) else 0
        return self[factor]

    def of_monomial(self, monomial: Monomial) -> int:
        return sum(map(self.__getitem__, monomial))

    def of(self, polynomial: Polynomial) -> int:
        return max(map(self.of_monomial, polynomial.terms), default=0)

    def through(self, leaves: Mapping[int, Polynomial]) -> _Degrees:
        """The measure for polynomials whose variables stand for these `leaves`."""
        return _Degrees({name: self.of(leaf) for name, leaf in leaves.items()})


def _over_a_box(term: Polynomial, leaves: Mapping[int, Polynomial], counts: list[int]) -> list[int]:
    """`newton_series` for constant counts: add up each mixed difference at 0, times binomials of the counts.

    The first axis is left open. For each value along it, the term is tabulated at points of the inner axes, the table
    is turned into differences, and those are weighted and added up.
    """
    axes, leaves = range(len(counts)), {name: leaves[name] for name in term.variables()}
    extents, depths = _points_needed(term, leaves, counts)
    if not depths:
        return []
    binomials = [_binomials(count, extent) for count, extent in zip(counts, extents, strict=True)]
    weights = {rest: prod(binomials[axis][order] for axis, order in enumerate(rest, 1)) for rest in depths}
    rows = {depth: [0] * depth for depth in depths.values()}
    for first in range(extents[0]):
        points = [rest for rest, depth in depths.items() if first < depth]
        effort.count(len(points) * len(term.terms))
        columns = _Columns({axis: [rest[axis - 1] for rest in points] if axis else first for axis in axes})
        values = _Columns({name: columns.of(leaf) for name, leaf in leaves.items()}).of(term)
        table = dict(zip(points, values if isinstance(values, list) else repeat(values), strict=False))
        for axis in range(len(counts) - 1):
            _take_differences(table, axis)
        for rest, value in table.items():
            rows[depths[rest]][first] += value * weights[rest]
    return added(map(differences, rows.values()))


def _points_needed(
    term: Polynomial, leaves: Mapping[int, Polynomial], counts: list[int]
) -> tuple[list[int], dict[Point, int]]:
    """How many points each axis needs; and for each point of the inner axes, how many the first axis needs there.

    A difference vanishes where its order along some axes passes the degree in those, so few points are needed.
    """
    axes = range(len(counts))
    groups = {tuple(axes), *((axis,) for axis in axes), *combinations(axes, 2)}
    degrees = {group: _Degrees(dict.fromkeys(group, 1)).through(leaves).of(term) for group in groups}
    extents, depths = [min(degrees[axis,] + 1, count) for axis, count in enumerate(counts)], {}
    for rest in product(*map(range, extents[1:])):
        spare = [(group, most - sum(rest[axis - 1] for axis in group if axis)) for group, most in degrees.items()]
        if all(left >= 0 for _, left in spare):
            depths[rest] = min(extents[0], *(left + 1 for group, left in spare if 0 in group))
    return extents, depths


def _take_differences(table: dict[Point, int], axis: int) -> None:
    """Replace the values on each line of the table along this axis with their differences."""
    lines = defaultdict(list)
    for point in table:
        lines[point[:axis] + point[axis + 1 :]].append(point)
    for line in lines.values():
        table.update(zip(line, differences([table[point] for point in line]), strict=True))


class _Columns(dict[Factor, Column]):
    """Evaluates polynomials at many points at once. It maps each variable to its values at those points."""

    def __missing__(self, factor: Factor) -> Column:
        assert isinstance(factor, Triangle)
        side = self.of(factor.side)
        check_bits(length := 2 * (side[-1] if isinstance(side, list) else side).bit_length(), "the step count")
        effort.count(len(side) if isinstance(side, list) else 1, length)
        self[factor] = _each(rshift, _each(add, _each(mul, side, side), side), 1)
        return self[factor]

    def of(self, polynomial: Polynomial) -> Column:
        scalar, column = big(0), None
        for monomial, factor in polynomial.terms.items():
            parts = [self[name] for name in monomial]
            scale = prod([part for part in parts if not isinstance(part, list)], start=big(factor))
            lists: list[Column] = [part for part in parts if isinstance(part, list)]
            if not lists:
                scalar += scale
                continue
            product = reduce(partial(_each, mul), lists if scale == 1 else [*lists, scale])
            column = product if column is None else _each(add, column, product)
        whole = scalar if column is None else _each(add, column, scalar)
        return whole if polynomial.denominator == 1 else _each(floordiv, whole, polynomial.denominator)


def _each(operation: Callable[[int, int], int], left: Column, right: Column) -> Column:
    if isinstance(left, list):
        return list(map(operation, left, right if isinstance(right, list) else repeat(right)))
    return list(map(operation, repeat(left), right)) if isinstance(right, list) else operation(left, right)
