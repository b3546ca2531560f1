"""Inductive invariants: a region in each of finitely many cells, such that every move leads from one into another.

Take `while +x.decr { y.incr; y.incr }; while +y.decr { x.incr }` for ever. A cell fixes the node, and which of x and y
are 0. The region x + y >= 1 is kept by every edge, and has no state that ends the run. That is an inductive invariant.
A `Grid` says what the cells are, and regions.py defines points, forms, rays and lattices.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import gcd, prod
from typing import NamedTuple

from pglb import limits
from pglb.checker.loops import Position
from pglb.checker.reading import integer, listed, malformed, positive, require
from pglb.checker.regions import Cone, Vector, axes, cone_of, cut, dot, mixed, negated, on_lattice, split_lattice
from pglb.graphs.graph import Edge
from pglb.numbers.effort import spend

Cell = tuple[int, Vector]  # a node, and the least value of each register of the grid


class Transition(NamedTuple):
    """One case of a move: where the `zeros` are 0 and the `bounds` not negative, `edge` is taken, into `cell`."""

    edge: Edge
    cell: Cell
    zeros: list[Vector]
    bounds: list[Vector]
    sources: list[tuple[int, int]]  # for each new coordinate, (i, c): it is the old coordinate i, plus c

    def image(self, cone: Cone, lattice: list[Vector]) -> tuple[list[Vector], list[Vector]] | None:
        """Return the rays and the lattice that a region is mapped to, or None if it has no point in this case."""
        for form in self.zeros:
            cone = cut(cut(cone, form), negated(form))
        for form in self.bounds:
            cone = cut(cone, form)
        rays = [ray for ray, _ in cone[0]]
        if not any(ray[0] for ray in rays):  # all are directions, and none is a point
            return None
        for form in self.zeros:
            _, lattice = split_lattice(lattice, form)
        if gcd(*[row[0] for row in lattice]) != 1:  # no combination of the rows is a point
            return None
        moved = [tuple([v[i] + by * v[0] for i, by in self.sources]) for v in (*rays, *lattice)]
        return moved[: len(rays)], moved[len(rays) :]


class Grid(NamedTuple):
    """A division of the states into cells. Below its limit, a register's value is part of the cell.

    From the limit on, it is *free*: its value is c + modulus·y, where c is the least such value with that remainder.
    Then c is part of the cell, and y is a coordinate within it. With limit 1 and modulus 2, 7 has c = 1 and y = 3.
    """

    limits: dict[int, int]  # by register. No other register may be tested, or copied to one of these
    modulus: int

    def least(self, value: int, limit: int) -> int:
        return value if value < limit else limit + (value - limit) % self.modulus

    def locate(self, node: int, registers: Sequence[int]) -> tuple[Cell, Vector]:
        """Return a state's cell, and its point in that cell."""
        values = [(int(registers[register]), limit) for register, limit in self.limits.items()]
        point = [(value - limit) // self.modulus for value, limit in values if value >= limit]
        return (node, tuple(self.least(*pair) for pair in values)), (1, *point)

    def cases(self, edges: Sequence[Edge], values: Vector) -> Iterator[Transition | None]:
        """Yield transitions that between them cover the cell, and None if the run may end at some point of it."""
        held, size = {}, 1  # each register's least value, and the index of its coordinate, or 0 if it is not free
        for (register, limit), value in zip(self.limits.items(), values, strict=True):
            if value >= limit:
                held[register] = value, size
                size += 1
            else:
                held[register] = value, 0
        passed: list[list[Vector]] = [[]]  # the cases in which all edges so far are closed, each as its bounds
        for edge in edges:
            require(all(self.limits.get(r, -1) >= amount for r, amount in edge.needs), "the grid is too coarse")
            if any(held[register][0] < amount for register, amount in edge.needs):
                continue
            gaps = []  # the form left - right, if the edge compares two registers
            if edge.equal:
                require(held.keys() >= {*edge.equal}, "the grid is too coarse")
                (left, i), (right, j) = (held[register] for register in edge.equal)
                gaps = [(left - right, *[self.modulus * ((k == i) - (k == j)) for k in range(1, size)])]
            for bounds in passed:
                yield from self._after(edge, held.copy(), axes(size), gaps, bounds)
            if not gaps:
                return
            # The edge is closed where gap - 1 >= 0, and where -gap - 1 >= 0.
            passed = [[*case, mixed(gaps[0], sign, axes(size)[0], -1)] for case in passed for sign in (1, -1)]
        yield None

    def _after(
        self, edge: Edge, held: dict[int, tuple[int, int]], y: list[Vector], zeros: list[Vector], bounds: list[Vector]
    ) -> Iterator[Transition]:
        """Yield a transition to each cell that the edge can lead to. y[i] is coordinate i as a form, and y[0] is 1."""
        for register, amount in edge.shifts:
            if register in held:
                held[register] = held[register][0] + amount, held[register][1]
        for register, source in edge.copies:
            if register in held:
                require(source is None or source in held, "the grid is too coarse")
                held[register] = (0, 0) if source is None else held[source]
        # A free register falls below its limit at the first `low` values of its coordinate. Each of those is a case,
        # and all the rest are one more.
        lows = []
        for register, limit in self.limits.items():
            value, i = held[register]
            lows.append(max(-((value - limit) // self.modulus), 0) if i else 0)
        spend(prod(low + 1 for low in lows) * len(lows))
        for choice in product(*[range(low + 1) for low in lows]):
            cell, case_zeros, case_bounds = [], zeros.copy(), bounds.copy()
            sources = [(0, 0)]  # coordinate 0, the 1 of a point, stays as it is
            for (register, limit), chosen, low in zip(self.limits.items(), choice, lows, strict=True):
                value, i = held[register]
                least = self.least(value + self.modulus * chosen, limit)
                cell.append(least)
                if chosen < low:
                    case_zeros.append(mixed(y[i], 1, y[0], -chosen))  # y[i] = chosen
                elif low:
                    case_bounds.append(mixed(y[i], 1, y[0], -chosen))  # y[i] >= low
                if least >= limit:
                    shift = (value - least) // self.modulus
                    sources.append((i, shift) if i else (0, shift - 1))  # a constant is made from that 1
            yield Transition(edge, (edge.target, tuple(cell)), case_zeros, case_bounds, sources)


def check_closed(here: Position, claim: object, never_replies: Callable[[int], bool]) -> None:
    """Mark the run as endless, if the claimed set holds its state and no move ends in the set or leaves it.

    Otherwise raise RejectedError. A move may leave the set for a node that `never_replies`.
    """
    grid, regions = _read(claim, len(here.registers))
    require(not here.larger, "a register is too large to write out")

    def require_inside(cell: Cell, rays: list[Vector], lattice: list[Vector], otherwise: str) -> None:
        if not never_replies(cell[0]):
            require(cell in regions, otherwise)
            forms, rows = regions[cell]
            spend(len(forms) * len(rays))
            require(all(dot(ray, form) >= 0 for form in forms for ray in rays), otherwise)
            require(all(on_lattice(rows, row) for row in lattice), otherwise)

    start, point = grid.locate(here.node, here.registers)
    require_inside(start, [point], [point], "the run is not in the set")
    for (node, values), (forms, rows) in regions.items():
        cone = cone_of(len(rows[0]), forms)
        for case in grid.cases(here.edges_at(node), values):
            require(case, "the run can end in the set")
            if case and (image := case.image(cone, rows)):
                require_inside(case.cell, *image, "a move leads out of the set")
    here.is_endless = True


def _read(claim: object, registers: int) -> tuple[Grid, dict[Cell, tuple[list[Vector], list[Vector]]]]:
    """Read a claimed set: its grid, and for each cell the bounds and the lattice of its region."""

    def vectors(given: object, size: int) -> list[Vector]:
        if any(len(listed(vector, "vector")) != size for vector in listed(given, "cell")):
            raise malformed("vector")
        spend(size * len(listed(given, "cell")))
        return [tuple([int(integer(x, limits.CERTIFICATE_BITS)) for x in vector]) for vector in listed(given, "cell")]

    match claim:
        case {"limits": dict() as given, "modulus": modulus, "cells": list() as cells} if (
            len(given) <= limits.SET_REGISTERS
        ):
            # A cell lists its registers in rising order, whatever the order of these keys.
            bounds = dict(sorted((integer(r), int(integer(n, limits.CERTIFICATE_BITS))) for r, n in given.items()))
            if len(bounds) < len(given):  # such as "1" and "01"
                raise malformed("set")
            grid, regions = Grid(bounds, positive(integer(modulus, 32))), {}
        case _:
            raise malformed("set")
    require(all(0 <= r < registers and limit >= 0 for r, limit in bounds.items()), "the grid is not this program's")
    for cell in cells:
        match cell:
            case {"node": node, "least": least, "bounds": forms, "lattice": [_, *_] as rows}:
                (values,) = vectors([least], len(bounds))
                size = 1 + sum(value >= limit for value, limit in zip(values, bounds.values(), strict=True))
                regions[integer(node), values] = vectors(forms, size), vectors(rows, size)
            case _:
                raise malformed("cell")
    return grid, regions
