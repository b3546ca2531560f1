"""The integer points of a polyhedron that lie on a lattice, known by their generators.

A point y is the vector (1, y), and a direction is (0, y). So a linear form with a constant is a vector too.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from math import gcd
from operator import mul

from pglb.numbers.effort import spend

Vector = tuple[int, ...]
# The extreme rays, each with a bit for every constraint that it lies on; and the next constraint's bit.
Cone = tuple[list[tuple[Vector, int]], int]


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    total: int = sum(map(mul, a, b))
    return total


def mixed(a: Sequence[int], p: int, b: Sequence[int], q: int) -> Vector:
    """The direction of p·a + q·b."""
    vector = [p * x + q * y for x, y in zip(a, b, strict=True)]
    return tuple([x // common for x in vector]) if (common := gcd(*vector)) > 1 else tuple(vector)


def negated(a: Vector) -> Vector:
    return tuple([-x for x in a])


@cache
def axes(size: int) -> list[Vector]:
    return [tuple(int(i == j) for j in range(size)) for i in range(size)]


def cone_of(size: int, forms: Iterable[Vector]) -> Cone:
    """Where no coordinate and none of the forms is negative."""
    cone = [(axis, (1 << size) - 1 - (1 << i)) for i, axis in enumerate(axes(size))], 1 << size
    for form in forms:
        cone = cut(cone, form)
    return cone


def cut(cone: Cone, form: Vector) -> Cone:
    """The part where the form is not negative: one step of the double description method."""
    rays, bit = cone
    inside, outside, kept = [], [], []
    for ray, faces in rays:
        if (side := sum(map(mul, ray, form))) < 0:
            outside.append((ray, faces, side))
        elif side:
            inside.append((ray, faces, side))
            kept.append((ray, faces))
        else:
            kept.append((ray, faces | bit))
    spend(len(rays))
    if not outside:
        return cone
    for other, other_faces, below in outside:
        spend(len(inside) * (len(rays) + _weight(below)))
        for ray, faces, above in inside:
            shared = faces & other_faces
            if sum([on & shared == shared for _, on in rays]) == 2:  # so the two are neighbours
                kept.append((mixed(ray, -below, other, above), shared | bit))
    return kept, 2 * bit


def split_lattice(rows: Iterable[Vector], form: Vector) -> tuple[Vector | None, list[Vector]]:
    """The same lattice, as at most one row on which the form is not 0, and rows on which it is. Euclid's method."""
    pivot, height, level = None, 0, []
    for row in rows:
        if (value := sum(map(mul, row, form))) and pivot is None:
            pivot, height = row, value
            continue
        while value and pivot:
            spend(_weight(max(map(abs, row))))
            quotient, rest = divmod(height, value)
            pivot, height, row, value = (
                row,
                value,
                tuple([a - quotient * b for a, b in zip(pivot, row, strict=True)]),
                rest,
            )
        if any(row):
            level.append(row)
    return pivot, level


def on_lattice(rows: Iterable[Vector], vector: Sequence[int]) -> bool:
    """True is sure. So is False, if each row has more leading zeros than the one before."""
    for row in rows:
        for column, lead in enumerate(row):
            if lead:
                if quotient := vector[column] // lead:
                    spend(_weight(quotient))
                    vector = [a - quotient * b for a, b in zip(vector, row, strict=True)]
                break
    return not any(vector)


def _weight(number: int) -> int:
    return 1 + (number.bit_length() >> 8) ** 2
