"""Running ahead on a copy of the registers, with no count of steps. All the search's looking ahead is done by this."""

from collections.abc import Iterable, Sequence

from pglb.accelerator.moves import Arc, Arcs, Move
from pglb.graphs.graph import open_edge
from pglb.numbers.effort import count


class DryRun:
    def __init__(self, arcs: Arcs, node: int, registers: Sequence[int]) -> None:
        self._arcs, self.node, self.registers = arcs, node, list(registers)

    def longest(self) -> int:
        """The length of the longest register, in bits."""
        return max(self.registers, default=0).bit_length()

    def step(self) -> Move | None:
        """Make the move that the run would, and give it. None if the run ends."""
        if (index := open_edge(self._arcs.graph[self.node], self.registers)) is None:
            return None
        arc = self._arcs[self.node][index]
        for site in arc.sites:
            if site.loop.is_polynomial and (site.loop.plan(self.registers) or 0) >= site.fewest_iterations:
                return site if self.follow([site]) else None
        return arc if self.follow([arc]) else None

    def follow(self, path: Iterable[Move]) -> bool:
        """Make these moves, for as long as each is one that the run could make. Says whether all were."""
        work = 1
        for move in path:
            if isinstance(move, Arc):
                if open_edge(move.edges, self.registers) != move.index:
                    return False
                move.edge.take(self.registers)
                self.node, work = move.edge.target, work + 1
            elif move.loop.skip(self.registers):
                count(move.loop.price, self.longest())
            else:
                return False
        count(work)
        return True
