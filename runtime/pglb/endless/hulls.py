"""Regions that grow: the least polyhedron and lattice round some points, and a guess at where growth will end.

checker/regions.py defines the terms, and finds rays from bounds. Finding bounds from rays is the same problem with the
roles swapped: the forms that are not negative on some rays make a cone, and each further ray cuts it.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import permutations

from pglb.checker.regions import Cone, Vector, axes, cone_of, cut, dot, mixed, negated, split_lattice

# The *levels*, which are forms that are 0 on all the rays; and the cone of the forms that are negative on none.
Hull = tuple[Sequence[Vector], Cone]


def hull_of(rays: Sequence[Vector], hull: Hull | None = None) -> Hull:
    """Return the convex hull of the rays, together with `hull` if that is given."""
    levels, cone = hull or (axes(len(rays[0])), ([], 1))
    for ray in rays:
        for index, level in enumerate(levels):
            if height := dot(level, ray):  # the ray adds a dimension
                level, height = (level, height) if height > 0 else (negated(level), -height)
                levels = [_tilted(other, level, height, ray) for other in (*levels[:index], *levels[index + 1 :])]
                forms, bit = cone
                forms = [(_tilted(form, level, height, ray), on | bit) for form, on in forms]
                cone = [*forms, (level, bit - 1)], 2 * bit  # the level is now a bound, and 0 on all earlier rays
                break
        else:
            cone = cut(cone, ray)
    return levels, cone


def _tilted(form: Vector, level: Vector, height: int, ray: Vector) -> Vector:
    """Return the form, with so much of `level` added that it is 0 on the ray."""
    return mixed(form, height, level, -side) if (side := dot(form, ray)) else form


def bounds_of(hull: Hull) -> list[Vector]:
    levels, (forms, _) = hull
    return [*levels, *map(negated, levels), *[form for form, _ in forms]]


def rays_of(size: int, bounds: Iterable[Vector]) -> list[Vector]:
    return [ray for ray, _ in cone_of(size, bounds)[0]]


def echelon(rows: Sequence[Vector]) -> list[Vector]:
    """Return rows for the same lattice, each with more leading zeros than the one before."""
    basis = []
    for axis in axes(len(rows[0])):
        pivot, rows = split_lattice(rows, axis)
        if pivot:
            basis.append(pivot)
    return basis


def widened(bounds: list[Vector], new: list[Vector], ratios: int) -> Hull:
    """Drop the bounds that the new rays break, and add the simple ones that held before and still do.

    `ratios` says which are simple: see `_simple_forms`. If it is negative, none is added, so widening must end.
    """
    size = len(new[0])
    old = rays_of(size, bounds)
    kept = [form for form in bounds if all(dot(ray, form) >= 0 for ray in new)]
    candidates = _simple_forms(size, ratios) if ratios >= 0 else []
    for form in candidates:
        if all(ray[0] or dot(ray, form) >= 0 for ray in old):  # it falls in no direction, so it has a least value
            least = min([dot(ray, form) // ray[0] for ray in old if ray[0]])
            tight = (-least, *form[1:])
            if all(dot(ray, tight) >= 0 for ray in new):
                kept.append(tight)
    return hull_of(rays_of(size, kept))


@cache
def _simple_forms(size: int, ratios: int) -> list[Vector]:
    """Return each coordinate, and if `ratios` is positive, x + y and a·x - b·y for a and b up to that."""

    def forms() -> Iterator[Vector]:
        coordinates = axes(size)[1:]
        yield from coordinates
        if ratios:
            for x, y in permutations(coordinates, 2):
                yield mixed(x, 1, y, 1)
                yield from (mixed(x, a + 1, y, -b - 1) for a in range(ratios) for b in range(ratios))

    return list(dict.fromkeys(forms()))
