"""Growing a set of states from the present one, until it is closed or the run could end in it.

This is abstract interpretation with convex polyhedra, after Cousot and Halbwachs, and with a lattice for congruences.
The image of each region under each edge is joined to its target. From the points (1, 0), (2, 1), (3, 2) a region would
grow for ever, so it is *widened*: only bounds that have stayed put are kept, here x - y >= 1.
"""

from __future__ import annotations

from collections.abc import Container, Generator
from typing import Any, NamedTuple

from pglb import limits
from pglb.checker.cells import Cell, Grid, Transition
from pglb.checker.loops import Position
from pglb.checker.reading import written
from pglb.checker.regions import Vector, cone_of, dot, on_lattice
from pglb.endless.hulls import bounds_of, echelon, hull_of, widened
from pglb.numbers.effort import spend
from pglb.tuning import TUNING


class Attempt(NamedTuple):
    slack: int = 0  # that is added to each register's limit
    modulus: int = 1
    delay: int = 0  # iterations of an outer loop that are taken exactly, before a region is widened
    ratios: int = 2  # see `widened`


class _Trail(NamedTuple):
    """The way by which a region last grew, from its end."""

    region: _Polyhedron
    case: Transition
    before: _Trail | None


class _Polyhedron:
    def __init__(self, cell: Cell, rays: list[Vector], lattice: list[Vector], serial: int) -> None:
        self.cell = cell
        self.size = len(rays[0])
        self.hull, self.lattice = hull_of(rays), echelon(lattice)
        self.bounds = bounds_of(self.hull)
        self.rank = self.size, serial
        self.trail: _Trail | None = None
        self.cases: list[Transition | None] = []
        self.growths = self.outer_iterations = 0


def find_invariant(
    here: Position, can_end: Container[int], attempt: Attempt
) -> Generator[None, None, dict[str, Any] | None]:
    """It yields wherever it can pause."""
    grid = Grid({r: limit + attempt.slack for r, limit in sorted(_tested(here, can_end).items())}, attempt.modulus)
    if here.larger or len(grid.limits) > limits.SET_REGISTERS:
        return None
    cell, point = grid.locate(here.node, here.registers)
    if max(point + cell[1]).bit_length() > limits.CERTIFICATE_BITS // 2:
        return None
    regions = {cell: _Polyhedron(cell, [point], [point], 0)}
    pending = dict.fromkeys(regions.values())
    while pending:
        yield
        region = pending.popitem()[0]
        if not region.cases:
            region.cases = list(grid.cases(here.edges_at(region.cell[0]), region.cell[1]))
            region.cases.sort(key=lambda case: -len(case.zeros) if case else 0)  # so inner loops are finished first
        cone, lattice, before = cone_of(region.size, region.bounds), region.lattice, region.trail
        for case in region.cases:
            if case is None:
                return None
            if case.cell[0] not in can_end or not (image := case.image(cone, lattice)):
                continue
            trail = _Trail(region, case, before)
            if (target := regions.get(case.cell)) is None:
                target = regions[case.cell] = _Polyhedron(case.cell, *image, len(regions))
            elif not _grow(target, *image, trail, grid, attempt):
                continue
            target.trail, pending[target] = trail, None
    cells = [_written(region) for region in regions.values()]
    return {"limits": {str(r): written(n) for r, n in grid.limits.items()}, "modulus": grid.modulus, "cells": cells}


def _tested(here: Position, can_end: Container[int]) -> dict[int, int]:
    """The registers that can decide the way from here on, each with the most that an edge needs of it."""
    tested: dict[int, int] = {}
    copies: set[tuple[int, int | None]] = set()
    nodes, seen = [here.node], {here.node}
    for edge in (edge for node in nodes for edge in here.edges_at(node)):  # `nodes` grows
        for register, amount in (*edge.needs, *((register, 0) for register in edge.equal or ())):
            tested[register] = max(tested.get(register, 0), amount)
        copies.update(edge.copies)
        if edge.target in can_end and edge.target not in seen:
            seen.add(edge.target)
            nodes.append(edge.target)
    while sources := {
        source: 0 for to, source in copies if to in tested and source is not None and source not in tested
    }:
        tested |= sources
    return tested


def _grow(
    region: _Polyhedron, rays: list[Vector], lattice: list[Vector], trail: _Trail, grid: Grid, attempt: Attempt
) -> bool:
    is_finer = not all(on_lattice(region.lattice, row) for row in lattice)
    if is_finer:
        region.lattice = echelon(region.lattice + lattice)
    spend(len(rays) * len(region.bounds))
    new = [ray for ray in rays if any(dot(ray, form) < 0 for form in region.bounds)]
    if not new:
        return is_finer
    stride, is_head = _cycle(region, trail, grid)
    new += [stride] if stride else []
    hull = hull_of(new, region.hull)
    region.growths += 1
    if len(hull[0]) == len(region.hull[0]) and (is_head or region.growths > TUNING.patience):
        region.outer_iterations += 1
        if (widenings := region.outer_iterations - attempt.delay) > 0:
            hull = widened(region.bounds, new, attempt.ratios if widenings <= 2 + attempt.ratios else -1)
    region.hull, region.bounds = hull, bounds_of(hull)
    return True


def _cycle(region: _Polyhedron, trail: _Trail | None, grid: Grid) -> tuple[Vector | None, bool]:
    """The cycle that has led back to the region: its direction, if it can repeat as it is. If it cannot, whether the
    region is its simplest. Widening there alone lets the others follow exactly."""
    gains, pinned, is_head = dict.fromkeys(grid.limits, 0), set(), True
    while trail:
        spend(1)
        for register, amount in trail.case.edge.shifts:
            gains[register] = gains.get(register, 0) + amount
        if trail.case.zeros or trail.case.edge.copies:
            values = zip(grid.limits.items(), trail.region.cell[1], trail.case.cell[1], strict=True)
            pinned.update([register for (register, limit), old, new in values if new < limit <= old])
            pinned.update(grid.limits if trail.case.edge.copies or trail.case.edge.equal else ())
        if trail.region is region:
            free = [r for (r, limit), value in zip(grid.limits.items(), region.cell[1], strict=True) if value >= limit]
            if any(gains[register] for register in free) and not any(gains[register] for register in pinned):
                return (0, *[gains[register] for register in free]), False
            return None, is_head
        is_head &= trail.region.rank > region.rank
        trail = trail.before
    return None, False


def _written(region: _Polyhedron) -> dict[str, Any]:
    return {
        "node": region.cell[0],
        "least": list(map(written, region.cell[1])),
        "bounds": [list(map(written, form)) for form in region.bounds if min(form) < 0],
        "lattice": [list(map(written, row)) for row in region.lattice],
    }
