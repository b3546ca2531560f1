"""Nested sums of a polynomial of high degree, from its values near the origin.

By Newton's formula, f(0) + ... + f(n - 1) is the sum of Δ^j f(0)·C(n, j + 1), and likewise along several axes.
So the polynomial is only evaluated, never multiplied out. Axes are the variables 0, 1, ..., outermost first.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from itertools import accumulate, combinations, product, repeat, zip_longest
from math import prod
from operator import add, mul, sub

from pglb.numbers.integers import big, check_bits, quotient
from pglb.numbers.polynomial import Factor, Polynomial, Substitution, Triangle, constant, variable

Point = tuple[int, ...]
Column = list[int] | int  # a value at each point, or the same at all


def newton_series(
    term: Polynomial, leaves: Mapping[int, Polynomial], counts: Sequence[Polynomial], breathe: Callable[[], None]
) -> list[int]:
    """The differences at 0 along the first axis, of the term summed along all the others.

    `leaves` gives the term's variables as polynomials in the axes, and each count may depend on earlier axes.
    The first count only spares work: differences that no sum of that length needs are left out.
    `breathe` is called now and then, and may raise an exception.
    """
    term = term.substitute({name: leaf for name, leaf in leaves.items() if leaf.is_constant()})
    leaves = {name: leaves[name] for name in term.variables()}
    if all(count.is_constant() for count in counts):
        return _over_a_box(term, leaves, [count.at({}) for count in counts], breathe)
    # An inner sum is a polynomial in its count, so its axis weighs as much as that count does.
    weights = {0: 1}
    for axis, count in enumerate(counts[1:], 1):
        weights[axis] = _degree(count, weights)
    degree = _degree(term, {name: _degree(leaf, weights) for name, leaf in leaves.items()}) + sum(weights.values()) - 1
    values = []
    for first in range(min(degree + 1, counts[0].at({}))):
        fix = Substitution({0: constant(first)} | {axis: variable(axis - 1) for axis in range(1, len(counts))})
        inner = [fix(count) for count in counts[1:]]
        series = newton_series(term, {name: fix(leaf) for name, leaf in leaves.items()}, inner, breathe)
        values.append(newton_sum(series, inner[0].at({})))
    return differences(values)


def newton_sum(series: Sequence[int], count: int) -> int:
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
    """Δ^0, Δ^1, ... at the first value."""
    firsts = []
    while any(values):
        firsts.append(values[0])
        values = list(map(sub, values[1:], values))
    return firsts + [0] * len(values)


def _binomials(count: int, length: int) -> list[int]:
    """C(count, 1), C(count, 2), ..."""
    return list(accumulate(range(length), lambda last, j: last * (count - j) // (j + 1), initial=big(1)))[1:]


def _degree(polynomial: Polynomial, weights: Mapping[int, int]) -> int:
    known: dict[Factor, int] = {}

    def of_factor(factor: Factor) -> int:
        if factor not in known:
            known[factor] = 2 * of(factor.side) if isinstance(factor, Triangle) else weights.get(factor, 0)
        return known[factor]

    def of(part: Polynomial) -> int:
        return max((sum(map(of_factor, monomial)) for monomial in part.terms), default=0)

    return of(polynomial)


def _over_a_box(
    term: Polynomial, leaves: Mapping[int, Polynomial], counts: list[int], breathe: Callable[[], None]
) -> list[int]:
    """A difference vanishes where its order along some axes passes the degree in those, so few points are needed."""
    axes = range(len(counts))
    groups = {tuple(axes), *((axis,) for axis in axes), *combinations(axes, 2)}
    degrees = {
        group: _degree(term, {name: _degree(leaf, dict.fromkeys(group, 1)) for name, leaf in leaves.items()})
        for group in groups
    }
    # The count of an inner sum is negative at points beyond the real turns. Newton's formula holds there too.
    extents = [
        min(degrees[axis,] + 1, count if count >= 0 else degrees[axis,] + 1) for axis, count in enumerate(counts)
    ]
    binomials = [_binomials(count, extent) for count, extent in zip(counts, extents, strict=True)]
    depths: dict[Point, int] = {}  # for a point of the inner axes, how many along the first it needs
    for rest in product(*map(range, extents[1:])):
        spare = [(group, most - sum(rest[axis - 1] for axis in group if axis)) for group, most in degrees.items()]
        if all(left >= 0 for _, left in spare):
            depths[rest] = min(extents[0], *(left + 1 for group, left in spare if 0 in group))
    weights = {rest: prod(binomials[axis][order] for axis, order in enumerate(rest, 1)) for rest in depths}
    rows = {depth: [0] * depth for depth in depths.values()}
    for first in range(extents[0]):
        breathe()
        points = [rest for rest, depth in depths.items() if first < depth]
        columns = _Columns({axis: [rest[axis - 1] for rest in points] if axis else first for axis in axes})
        values = _Columns({name: columns.of(leaf) for name, leaf in leaves.items()}).of(term)
        table = dict(zip(points, values if isinstance(values, list) else repeat(values), strict=False))
        for axis in range(len(counts) - 1):
            lines = defaultdict(list)
            for rest in points:
                lines[rest[:axis] + rest[axis + 1 :]].append(rest)
            for line in lines.values():
                table.update(zip(line, differences([table[rest] for rest in line]), strict=True))
        for rest, value in table.items():
            rows[depths[rest]][first] += value * weights[rest]
    return [sum(parts) for parts in zip_longest(*map(differences, rows.values()), fillvalue=0)]


class _Columns(dict[Factor, Column]):
    """Evaluates at many points at once. A quotient that is not whole stays a fraction, so all is exact."""

    def __missing__(self, factor: Factor) -> Column:
        assert isinstance(factor, Triangle)
        side = self.of(factor.side)
        check_bits(2 * int(side[-1] if isinstance(side, list) else side).bit_length(), "the step count")
        self[factor] = _each(quotient, _each(add, _each(mul, side, side), side), 2)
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
        return whole if polynomial.denominator == 1 else _each(quotient, whole, polynomial.denominator)


def _each(operation: Callable[[int, int], int], left: Column, right: Column) -> Column:
    if isinstance(left, list):
        return list(map(operation, left, right if isinstance(right, list) else repeat(right)))
    return list(map(operation, repeat(left), right)) if isinstance(right, list) else operation(left, right)
