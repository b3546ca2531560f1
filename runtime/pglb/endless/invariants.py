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
    """The settings of one search for an invariant. They bear only on whether one is found."""

    slack: int = 0  # added to each register's limit, which makes the grid finer
    modulus: int = 1  # the grid's
    delay: int = 0  # iterations of an outer loop that are taken exactly, before a region is widened
    ratios: int = 2  # see `widened`


class _Trail(NamedTuple):
    """The path by which a region last grew, as a linked list from its last transition back."""

    region: _Polyhedron  # that the transition started from
    case: Transition
    before: _Trail | None


class _Polyhedron:
    """The region that has been reached so far in one cell."""

    def __init__(self, cell: Cell, rays: list[Vector], lattice: list[Vector], serial: int) -> None:
        self.cell = cell
        self.size = len(rays[0])
        self.hull, self.lattice = hull_of(rays), echelon(lattice)
        self.bounds = bounds_of(self.hull)
        self.rank = self.size, serial  # the lowest on a cycle is its *head*: the simplest, and then the oldest
        self.trail: _Trail | None = None
        self.cases: list[Transition | None] = []
        self.growths = self.outer_iterations = 0


def find_invariant(
    here: Position, can_end: Container[int], attempt: Attempt
) -> Generator[None, None, dict[str, Any] | None]:
    """Return a closed set that holds this state, as a certificate has it, or None. Yield wherever it can pause."""
    grid = Grid({r: limit + attempt.slack for r, limit in sorted(_tested(here, can_end).items())}, attempt.modulus)
    if here.larger or len(grid.limits) > limits.SET_REGISTERS:
        return None
    cell, point = grid.locate(here.node, here.registers)
    if max(point + cell[1]).bit_length() > limits.CERTIFICATE_BITS // 2:
        return None
    regions = {cell: _Polyhedron(cell, [point], [point], 0)}
    pending = dict.fromkeys(regions.values())  # a worklist with no duplicates: the regions that have grown
    while pending:
        yield
        region, _ = pending.popitem()
        if not region.cases:
            node, values = region.cell
            region.cases = list(grid.cases(here.edges_at(node), values))
            region.cases.sort(key=lambda case: -len(case.zeros) if case else 0)  # so inner loops are finished first
        cone, lattice, before = cone_of(region.size, region.bounds), region.lattice, region.trail
        for case in region.cases:
            if case is None:  # the run could end here
                return None
            if case.edge.target not in can_end or not (image := case.image(cone, lattice)):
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
    """Return the registers that can decide the path from here on, each with the most that an edge needs of it."""
    tested: dict[int, int] = {}
    copies: set[tuple[int, int | None]] = set()
    nodes, seen = [here.node], {here.node}
    for edge in (edge for node in nodes for edge in here.edges_at(node)):  # `nodes` is a worklist: it grows as we go
        for register, amount in (*edge.needs, *((register, 0) for register in edge.equal or ())):
            tested[register] = max(tested.get(register, 0), amount)
        copies.update(edge.copies)
        if edge.target in can_end and edge.target not in seen:
            seen.add(edge.target)
            nodes.append(edge.target)
    # A register that is copied to a tested one counts too.
    while sources := {
        source: 0 for to, source in copies if to in tested and source is not None and source not in tested
    }:
        tested |= sources
    return tested


def _grow(
    region: _Polyhedron, rays: list[Vector], lattice: list[Vector], trail: _Trail, grid: Grid, attempt: Attempt
) -> bool:
    """Join these rays and rows to the region, and widen it if that is due. Return whether it has grown."""
    is_finer = not all(on_lattice(region.lattice, row) for row in lattice)
    if is_finer:
        region.lattice = echelon(region.lattice + lattice)
    spend(len(rays) * len(region.bounds))
    new = [ray for ray in rays if any(dot(ray, form) < 0 for form in region.bounds)]
    if not new:
        return is_finer
    stride, is_head = _cycle(region, trail, grid)
    if stride:
        new.append(stride)
    hull = hull_of(new, region.hull)
    region.growths += 1
    # Growth into a new dimension can happen only so often, so it needs no widening.
    has_same_dimension = len(hull[0]) == len(region.hull[0])
    if has_same_dimension and (is_head or region.growths > TUNING.patience):
        region.outer_iterations += 1
        if (widenings := region.outer_iterations - attempt.delay) > 0:
            adds_bounds = widenings <= 2 + attempt.ratios
            hull = widened(region.bounds, new, attempt.ratios if adds_bounds else -1)
    region.hull, region.bounds = hull, bounds_of(hull)
    return True


def _cycle(region: _Polyhedron, trail: _Trail | None, grid: Grid) -> tuple[Vector | None, bool]:
    """Study the cycle by which the trail has led back to the region, if there is one.

    Return (its direction, False) if it can repeat as it is. Otherwise return (None, whether the region is its head).
    Widening at the head alone lets the other regions follow exactly.
    """
    # A register is *pinned* if the cycle may depend on its exact value, so that it cannot repeat if that changes.
    gains, pinned, is_head = dict.fromkeys(grid.limits, 0), set(), True
    while trail:
        spend(1)
        for register, amount in trail.case.edge.shifts:
            gains[register] = gains.get(register, 0) + amount
        if trail.case.zeros or trail.case.edge.copies:
            values = zip(grid.limits.items(), trail.region.cell[1], trail.case.cell[1], strict=True)
            pinned.update([register for (register, limit), old, new in values if new < limit <= old])
            if trail.case.edge.copies or trail.case.edge.equal:
                pinned.update(grid.limits)
        if trail.region is region:
            free = [r for (r, limit), value in zip(grid.limits.items(), region.cell[1], strict=True) if value >= limit]
            if any(gains[register] for register in free) and not any(gains[register] for register in pinned):
                return (0, *[gains[register] for register in free]), False
            return None, is_head
        is_head &= trail.region.rank > region.rank
        trail = trail.before
    return None, False


def _written(region: _Polyhedron) -> dict[str, Any]:
    """Return a cell as a certificate has it. A bound with no negative entry always holds, and is left out."""
    node, values = region.cell
    return {
        "node": node,
        "least": list(map(written, values)),
        "bounds": [list(map(written, form)) for form in region.bounds if min(form) < 0],
        "lattice": [list(map(written, row)) for row in region.lattice],
    }
