"""Choosing the nodes to compile, within a limit on the size of their code."""

from collections import Counter
from collections.abc import Iterable, Sequence

from pglb.accelerator.moves import Arcs, Move, Site


class HotNodes:
    def __init__(self, arcs: Arcs, most: float, small_graph: int) -> None:
        self._small_graph = small_graph
        self._arcs = arcs
        self._most = most
        self.sites: frozenset[Site] = frozenset()  # the sites that are to be compiled
        self._of_late: frozenset[int] | None = None  # the nodes last chosen; None for as long as all fit

    def choose(self, history: Sequence[Move]) -> frozenset[int]:
        """Choose all of a small graph, or all the visited nodes. If those are too many, choose the recently run."""
        arcs = self._arcs
        if self._of_late is None:
            nodes = frozenset(range(len(arcs.graph)) if len(arcs.graph) < self._small_graph else arcs)
            if self.size(nodes) <= self._most:
                return nodes
            self._of_late = frozenset()
        # Code that has run only once is not hot, however recent.
        recent = {node for node, times in Counter(move.order[0] for move in history).items() if times > 1}
        if not recent <= self._of_late:
            fresh = self._around(recent)
            self._of_late = both if self.size(both := self._of_late | fresh) <= self._most else fresh
        return self._of_late

    def size(self, nodes: Iterable[int]) -> int:
        """Estimate the size of the nodes' code, in edges."""
        arcs = (arc for node in nodes for arc in self._arcs[node])
        return sum(1 + sum(2 + site.loop.price for site in arc.sites if site in self.sites) for arc in arcs)

    def _around(self, nodes: set[int]) -> frozenset[int]:
        """The nodes, with the nearest of those that follow: a hot loop takes its rare branches in the end."""
        found, seen = list(nodes), set(nodes)
        for node in found:  # a worklist: it grows as we go
            if len(found) < self._small_graph:
                found += (targets := {edge.target for edge in self._arcs.graph[node]} - seen)
                seen |= targets
        return frozenset(found)
