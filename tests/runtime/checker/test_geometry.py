"""The checker's arithmetic, against trying every point."""

from itertools import product

from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from pglb.checker.cells import Grid
from pglb.checker.polynomials import add, at, inward, is_whole, never_negative, polynomial, times
from pglb.checker.regions import axes, cone_of, dot, on_lattice
from pglb.endless.hulls import bounds_of, echelon, hull_of
from pglb.graphs.graph import Edge, open_edge

randoms = st.randoms(use_true_random=True)


def nested(random, depth):
    if not depth or random.random() < 0.2:
        return f"{random.randint(-9, 20)}/{random.choice([1, 1, 1, 2])}"
    return [nested(random, depth - 1) for _ in range(random.randint(1, 3))]


def value(p, iterations):
    if not isinstance(p, list):
        return p
    return sum(value(part, iterations[:-1]) * iterations[-1] ** power for power, part in enumerate(p))


@given(randoms)
def test_the_arithmetic_of_polynomials(random):
    p, q, count = (polynomial(nested(random, depth), depth) for depth in (2, 2, 1))
    iterations = [random.randrange(9), random.randrange(9)]
    assert value(add(p, q), iterations) == value(p, iterations) + value(q, iterations)
    assert value(times(p, inward(count)), iterations) == value(p, iterations) * value(count, iterations[:1])
    assert value(at(p, count), iterations[:1]) == value(p, [iterations[0], value(count, iterations[:1])])
    assert is_whole(p) == all(mpq(value(p, point)).denominator == 1 for point in product(range(4), repeat=2))


@given(randoms)
def test_a_sign_in_one_variable_is_decided(random):
    p = random.choice([1, -1])
    for _ in range(random.randint(1, 5)):
        p = times(p, [mpq(random.randint(-60, 5), 2), 1])
    p, count = add(p, random.randint(0, 3)), random.choice([None, random.randint(1, 40)])
    assert never_negative(p, [count]) == all(value(p, [k]) >= 0 for k in range(count or 99))


@given(randoms)
def test_a_sign_in_nested_loops_is_never_wrong(random):
    for _ in range(20):
        p, inner = polynomial(nested(random, 2), 2), polynomial([random.randrange(5), random.randrange(3)], 1)
        if never_negative(p, [outer := random.randint(1, 6), inner]):
            assert all(value(p, [k, j]) >= 0 for k in range(outer) for j in range(int(value(inner, [k]))))


@given(randoms)
def test_a_cone_s_rays_span_just_its_points(random):
    forms = [(random.randint(-3, 9), *[random.randint(-3, 3) for _ in range(3)]) for _ in range(random.randint(0, 6))]
    forms += [tuple(-x for x in form) for form in forms[: random.randrange(2)]]
    rays = [ray for ray, _ in cone_of(4, forms)[0]]
    spanned = bounds_of(hull_of(rays)) if rays else [(-1, 0, 0, 0)]
    for point in product([1], *[range(6)] * 3):
        assert all(dot(point, form) >= 0 for form in forms) == all(dot(point, form) >= 0 for form in spanned)


@given(randoms)
def test_the_cases_of_a_cell_cover_every_move(random):
    def edge():
        needs = tuple((r, random.randint(1, 2)) for r in random.sample(range(3), random.randrange(3)))
        shifts = (*[(r, -n) for r, n in needs], (random.randrange(3), random.randrange(4)))
        equal = tuple(random.sample(range(3), 2)) if random.random() < 0.3 else None
        return Edge(0, 1, needs, shifts, equal, ((0, random.choice([None, 1])),) * (random.random() < 0.3))

    edges = (edge(), edge(), edge())
    grid = Grid({r: random.randint(2, 4) for r in range(3)}, random.randint(1, 3))
    for _ in range(20):
        registers = [random.randrange(12) for _ in range(3)]
        (_, values), point = grid.locate(0, registers)
        cases, size = list(grid.cases(edges, values)), len(point)
        if (index := open_edge(edges, registers)) is None:
            assert None in cases
            continue
        edges[index].take(registers)
        cell, after = grid.locate(0, registers)
        # A region round the point: a box, and a lattice of every other point.
        box = [
            tuple(s * (a - x * b) + 2 * b for a, b in zip(y, axes(size)[0], strict=True))
            for s in (1, -1)
            for y, x in zip(axes(size), point, strict=True)
        ]
        lattice = [point, *[tuple(2 * a for a in y) for y in axes(size)[1:]]]
        images = [
            image for case in cases if case and case.cell == cell and (image := case.image(cone_of(size, box), lattice))
        ]
        assert any(
            all(dot(after, form) >= 0 for form in bounds_of(hull_of(rays))) and on_lattice(echelon(rows), after)
            for rays, rows in images
        )
