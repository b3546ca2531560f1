"""Taking a path on a copy of the registers, to see how they grow."""

from collections.abc import Sequence

from pglb.accelerator.proof.stretch import Stretch
from pglb.accelerator.proof.stride import Stride
from pglb.accelerator.search.moves import Arc, Arcs, Move
from pglb.machine.graph import open_edge


def rehearse(path: Sequence[Move], registers: list[int]) -> bool:
    """Make the moves on these registers, for as long as each is one that the run could make."""
    for move in path:
        if isinstance(move, Arc):
            if open_edge(move.edges, registers) != move.index:
                return False
            move.edge.take(registers)
        elif not (move.is_polynomial and move.polynomial.rehearse(registers)):
            return False
    return True


def stride_of(path: Sequence[Move], registers: Sequence[int], peaks: Sequence[int]) -> Stride | None:
    stretch = Stretch()
    for move in path:
        if not isinstance(move, Arc) or not move.only_shifts:
            return None
        stretch.take(move.edge, move.passed_over)
    return Stride(stretch, registers, peaks)


def next_move(arcs: Arcs, node: int, registers: list[int]) -> tuple[Move, int] | None:
    """Make the move that a run would, without its cost, and give it with the node that it leads to."""
    if (index := open_edge(arcs.graph[node], registers)) is None:
        return None
    arc = arcs[node][index]
    for site in arc.sites:
        if site.is_polynomial and (site.loop.plan(registers) or 0) >= site.fewest_turns and rehearse([site], registers):
            return site, node
    arc.edge.take(registers)
    return arc, arc.edge.target
