"""Regions that grow: the least polyhedron and lattice round some points, and a guess at where growth will end."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from pglb.checker.regions import Cone, Vector, axes, cone_of, cut, dot, mixed, negated, split_lattice

# The forms that are 0 on all the points, and the cone of those that are nowhere negative on them.
Hull = tuple[Sequence[Vector], Cone]


def hull_of(rays: Sequence[Vector], hull: Hull | None = None) -> Hull:
    levels, cone = hull or (axes(len(rays[0])), ([], 1))
    for ray in rays:
        for index, level in enumerate(levels):
            if height := dot(level, ray):  # the ray adds a dimension
                level, height = (level, height) if height > 0 else (negated(level), -height)
                levels = [_tilted(other, level, height, ray) for other in (*levels[:index], *levels[index + 1 :])]
                forms = [(_tilted(form, level, height, ray), on | cone[1]) for form, on in cone[0]]
                cone = [*forms, (level, cone[1] - 1)], 2 * cone[1]
                break
        else:
            cone = cut(cone, ray)
    return levels, cone


def _tilted(form: Vector, level: Vector, height: int, ray: Vector) -> Vector:
    """The form, with so much of `level` added that it is 0 on the ray."""
    return mixed(form, height, level, -side) if (side := dot(form, ray)) else form


def bounds_of(hull: Hull) -> list[Vector]:
    return [*hull[0], *map(negated, hull[0]), *[form for form, _ in hull[1][0]]]


def rays_of(size: int, bounds: Iterable[Vector]) -> list[Vector]:
    return [ray for ray, _ in cone_of(size, bounds)[0]]


def echelon(rows: Sequence[Vector]) -> list[Vector]:
    basis = []
    for axis in axes(len(rows[0])):
        pivot, rows = split_lattice(rows, axis)
        basis += [pivot] if pivot else []
    return basis


def widened(bounds: list[Vector], new: list[Vector], ratios: int) -> Hull:
    """Drop the bounds that the new rays break. In their place go the simple ones that held before and still do."""
    size = len(new[0])
    old = rays_of(size, bounds)
    kept = [form for form in bounds if all(dot(ray, form) >= 0 for ray in new)]
    for form in _simple_forms(size, ratios) if ratios >= 0 else ():
        if all(ray[0] or dot(ray, form) >= 0 for ray in old):
            tight = (-min([dot(ray, form) // ray[0] for ray in old if ray[0]]), *form[1:])
            kept += [tight] if all(dot(ray, tight) >= 0 for ray in new) else []
    return hull_of(rays_of(size, kept))


@cache
def _simple_forms(size: int, ratios: int) -> list[Vector]:
    """Each coordinate; and a·x - b·y and x + y, for a and b up to `ratios`."""

    def forms() -> Iterator[Vector]:
        yield from (y := axes(size)[1:])
        for i, j in ((i, j) for i in y for j in y if i != j and ratios):
            yield mixed(i, 1, j, 1)
            yield from (mixed(i, a + 1, j, -b - 1) for a in range(ratios) for b in range(ratios))

    return list(dict.fromkeys(forms()))
