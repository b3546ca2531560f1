"""A *region* here is the set of points of a polyhedron that lie on a lattice. Both are known by their generators.

A point y is the vector (1, y), and a direction is (0, y). A *form* c + a·y is the vector (c, a), so that its value is a
dot product. A polyhedron is then a *cone*: all combinations of some *rays*, with no negative coefficient. A *lattice*
is all integer combinations of some *rows*. The odd y >= 3 have the rays (1, 3), (0, 1) and the rows (1, 1), (0, 2).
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
    """Return p·a + q·b, divided by the common factor of its entries."""
    vector = [p * x + q * y for x, y in zip(a, b, strict=True)]
    return tuple([x // common for x in vector]) if (common := gcd(*vector)) > 1 else tuple(vector)


def negated(a: Vector) -> Vector:
    return tuple([-x for x in a])


@cache
def axes(size: int) -> list[Vector]:
    return [tuple(int(i == j) for j in range(size)) for i in range(size)]


def cone_of(size: int, forms: Iterable[Vector]) -> Cone:
    """Return the cone in which no coordinate and none of the forms is negative."""
    # Constraint i is that coordinate i is not negative, so each axis lies on all the constraints but its own.
    cone = [(axis, (1 << size) - 1 - (1 << i)) for i, axis in enumerate(axes(size))], 1 << size
    for form in forms:
        cone = cut(cone, form)
    return cone


def cut(cone: Cone, form: Vector) -> Cone:
    """Return the part of the cone where the form is not negative: one step of the double description method.

    Rays outside are dropped. Between each of those and each neighbour inside comes a new ray, on which the form is 0.
    """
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
            if sum([on & shared == shared for _, on in rays]) == 2:  # neighbours: no third ray lies on all they share
                kept.append((mixed(ray, -below, other, above), shared | bit))
    return kept, 2 * bit


def split_lattice(rows: Iterable[Vector], form: Vector) -> tuple[Vector | None, list[Vector]]:
    """Return new rows for the same lattice: one on which the form is not 0, or None; and the rest, on which it is.

    This is Euclid's algorithm on the form's values, with the rows carried along.
    """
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
    """Return True only if the vector is on the lattice. False is sure too, if the rows are in echelon form."""
    for row in rows:
        for column, lead in enumerate(row):
            if lead:
                if quotient := vector[column] // lead:
                    spend(_weight(quotient))
                    vector = [a - quotient * b for a, b in zip(vector, row, strict=True)]
                break
    return not any(vector)


def _weight(number: int) -> int:
    """Return the work that is counted for an operation on a number of this length."""
    return 1 + (number.bit_length() >> 8) ** 2
