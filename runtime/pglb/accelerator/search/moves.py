"""The moves that a run is made of: an edge taken, or a learnt loop applied."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import TYPE_CHECKING, TypeAlias, cast

from pglb.accelerator.proof.stride import Stride
from pglb.machine.graph import Edge, Graph
from pglb.tuning import Tuning

if TYPE_CHECKING:
    from pglb.accelerator.proof.geometric.recurrence import Recurrence
    from pglb.accelerator.proof.summary import Summary

Loop: TypeAlias = "Stride | Summary"

_SYMBOLS = count()
_CODE_POINTS = 0x110000


def _symbol() -> str:
    """Histories are searched as strings. A match is checked on the moves, so symbols may collide."""
    return chr(next(_SYMBOLS) % _CODE_POINTS)


class Arc:
    """An edge at its place in the graph, with the loops that start by taking it."""

    __slots__ = ("edge", "edges", "index", "node", "only_shifts", "order", "sites", "symbol")

    def __init__(self, node: int, edges: tuple[Edge, ...], index: int) -> None:
        self.node = node
        self.edges = edges
        self.index = index
        self.edge = edges[index]
        self.only_shifts = not self.edge.copies and not any(edge.equal for edge in edges[: index + 1])
        self.sites: list[Site] = []
        self.order = (node, index, 0)
        self.symbol = _symbol()

    @property
    def passed_over(self) -> tuple[Edge, ...]:
        return self.edges[: self.index]

    @property
    def chooses_by_flags(self) -> bool:
        """Where control lies in the registers, as FRACTRAN's does, a path may repeat once or twice by chance."""
        return all(edge.target == self.node for edge in self.edges[: max(len(self.edges) - 1, 2)])

    def drop(self, site: Site) -> None:
        self.sites = [other for other in self.sites if other is not site]

    def shape(self) -> object:
        """All that matters to a summary, so that equal code in two places is learnt once."""
        return self.edge[1:], tuple([(edge.needs, edge.equal) for edge in self.passed_over])


class Site:
    """A loop at the arc that it starts with. `credit` is the moves it saved, less what trying it cost."""

    __slots__ = (
        "arc",
        "credit",
        "depth",
        "fewest_turns",
        "is_polynomial",
        "length",
        "loop",
        "nodes",
        "order",
        "price",
        "symbol",
    )

    def __init__(self, loop: Loop | Recurrence, path: Sequence[Move], tuning: Tuning) -> None:
        self.arc = first_arc(path[0])
        self.loop = loop
        self.nodes = nodes_of(path)
        self.is_polynomial = hasattr(loop, "rehearse")  # only such a loop can be part of another, or be compiled
        self.depth: int = 1 + max((move.depth for move in path if isinstance(move, Site)), default=0)
        self.length: int = sum(move.price if isinstance(move, Site) else 1 for move in path)
        self.price: int = 1 if isinstance(loop, Stride) else tuning.summary_price
        self.credit = tuning.first_credit * self.price
        fewest_turns = tuning.fewest_turns if self.depth == 1 else 2
        self.fewest_turns = fewest_turns if self.arc.chooses_by_flags else tuning.fewest_written_turns
        self.order: tuple[int, int, int] = (self.arc.node, self.arc.index, -self.depth)
        self.symbol = _symbol()

    @property
    def polynomial(self) -> Loop:
        assert self.is_polynomial
        return cast(Loop, self.loop)

    def takes_roots(self) -> bool:
        """As unpairing does."""
        if not self.is_polynomial or isinstance(loop := self.polynomial, Stride):
            return False
        return any(len(bound) > 2 for bound in (*loop.bounds, *dict(loop.counts).values()))

    def shape(self) -> object:
        return self.loop


Move = Arc | Site


def nodes_of(path: Sequence[Move]) -> frozenset[int]:
    return frozenset().union(*[move.nodes if isinstance(move, Site) else (move.node,) for move in path])


def first_arc(move: Move) -> Arc:
    return move.arc if isinstance(move, Site) else move


class Arcs(dict[int, list[Arc]]):
    """The arcs of each node that the run has reached."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._new: list[int] = []

    def newly_reached(self) -> list[int]:
        new, self._new = self._new, []
        return new

    def loops_at(self, node: int) -> list[Site]:
        """The loops that the program spells out at this node, the outermost first."""
        sites = [site for arc in self[node] if arc.sites and not arc.chooses_by_flags for site in arc.sites]
        sites = [site for site in sites if site.is_polynomial]
        return sorted(sites, key=lambda site: -site.depth)

    def __missing__(self, node: int) -> list[Arc]:
        self._new.append(node)
        edges = self.graph[node]
        self[node] = [Arc(node, edges, index) for index in range(len(edges))]
        return self[node]
