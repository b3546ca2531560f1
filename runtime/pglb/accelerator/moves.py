"""The moves that a run is made of: an edge taken, or a proved loop applied.

An `Arc` is an edge at its place in the graph, and a `Site` is a proved loop attached to the arc that it starts with.
The search proposes loops, and only this file attaches them. A `Site` cannot be made unless its loop's path is in the
graph. Credit, worth and the other measures here affect only speed.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from pglb.accelerator.proof.loop import Loop, is_at
from pglb.accelerator.proof.paths import Taken, shape_of
from pglb.graphs.graph import Graph
from pglb.tuning import Tuning

_CODE_POINTS = 0x110000


class Arc:
    """An edge at its place in the graph, with the loops that start by taking it."""

    __slots__ = ("edge", "edges", "index", "node", "order", "sites", "step", "symbol")

    def __init__(self, arcs: Arcs, node: int, index: int) -> None:
        self.node, self.index = node, index
        self.edges = arcs.graph[node]
        self.edge = self.edges[index]
        self.step = Taken(self.edges[: index + 1])
        self.sites: tuple[Site, ...] = ()
        self.order = (node, index, 0)  # sorts moves; for an arc or a site, order[0] is the node
        self.symbol = arcs.new_symbol()

    @property
    def chooses_by_flags(self) -> bool:
        """Whether the node's edges lead back to it, as in FRACTRAN, so that control lies in the registers.

        The last of three or more edges may leave. At such a node a path may repeat once or twice by chance.
        """
        return all(edge.target == self.node for edge in self.edges[: max(len(self.edges) - 1, 2)])

    def drop(self, site: Site) -> None:
        self.sites = tuple(other for other in self.sites if other is not site)

    def shape(self) -> object:
        """A key with all that a summary needs of this move, so that equal code in two places is learnt once."""
        return shape_of(self.step.edges)


class Site:
    """A loop at the arc that it starts with. Its `depth` is 1 if it has no inner loop, else 1 more than the deepest.

    `credit` is the work that it has saved, less that of trying it. The interpreter drops it once that is negative.
    """

    __slots__ = (
        "arc",
        "credit",
        "depth",
        "fewest_iterations",
        "iterations",
        "length",
        "loop",
        "nodes",
        "order",
        "symbol",
        "uses",
        "worth",
    )

    def __init__(self, arcs: Arcs, loop: Loop, moves: Sequence[Move], tuning: Tuning) -> None:
        self.arc, self.loop = first_arc(moves[0]), loop
        if not is_at(loop, arcs.graph, self.arc.node):
            raise AssertionError("the search has proposed a loop that is not there")
        self.nodes = nodes_of(moves)
        self.depth: int = 1 + max((move.depth for move in moves if isinstance(move, Site)), default=0)
        self.length: int = sum(
            move.loop.price if isinstance(move, Site) else 1 for move in moves
        )  # the interpreter's work on one iteration
        # The work saved for each iteration. That is less for a deep nest, which compiled code would run as arithmetic.
        self.worth = self.length if self.depth < 3 or self.arc.chooses_by_flags else 1 + self.length // tuning.window
        self.credit = tuning.first_credit * loop.price
        self.uses = self.iterations = 0  # how often the interpreter has applied it, and the iterations in all
        fewest_iterations = tuning.fewest_iterations if self.depth == 1 else 2
        self.fewest_iterations = fewest_iterations if self.arc.chooses_by_flags else tuning.fewest_written_iterations
        self.order: tuple[int, int, int] = (self.arc.node, self.arc.index, -self.depth)
        self.symbol = arcs.new_symbol()

    def takes_roots(self) -> bool:
        """Whether a count of its iterations is the root of a polynomial, as in the loop that opens a pair."""
        if self.depth == 1 or not self.loop.is_polynomial:
            return False
        summary = self.loop.summary()
        return any(len(bound) > 2 for bound in (*summary.bounds, *dict(summary.counts).values()))

    def shape(self) -> object:
        return self.loop


Move = Arc | Site


def nodes_of(path: Sequence[Move]) -> frozenset[int]:
    return frozenset().union(*[move.nodes if isinstance(move, Site) else (move.node,) for move in path])


def first_arc(move: Move) -> Arc:
    return move.arc if isinstance(move, Site) else move


class Arcs(dict[int, tuple[Arc, ...]]):
    """The arcs of each node that the run has reached."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.attached: list[Site] = []  # every site so far, including any that were dropped again
        self._new: list[int] = []
        self._symbols = count()

    def new_symbol(self) -> str:
        """A character for a new move, since histories are searched as strings. A collision does no harm."""
        return chr(next(self._symbols) % _CODE_POINTS)

    def attach(self, loop: Loop, moves: Sequence[Move], tuning: Tuning) -> bool:
        """Put the loop where these moves, which are an iteration of it, begin. False if it is there already."""
        arc = first_arc(moves[0])
        if any(other.loop is loop for other in arc.sites):
            return False
        # A new recurrence replaces the one before, since it has all that one's iterations.
        kept = [site for site in arc.sites if site.loop.is_polynomial or loop.is_polynomial]
        if len(kept) >= tuning.most_sites:
            kept.remove(min(kept, key=lambda site: site.credit))
        kept.append(new := Site(self, loop, moves, tuning))
        arc.sites = tuple(sorted(kept, key=lambda site: (-site.depth, -site.length)))
        self.attached.append(new)
        return True

    def newly_reached(self) -> list[int]:
        new, self._new = self._new, []
        return new

    def sites_at(self, node: int) -> list[Site]:
        """The node's sites whose loops have a summary, the outermost first."""
        sites = [site for arc in self[node] for site in arc.sites if site.loop.is_polynomial]
        return sorted(sites, key=lambda site: -site.depth)

    def __missing__(self, node: int) -> tuple[Arc, ...]:
        self._new.append(node)
        self[node] = tuple(Arc(self, node, index) for index in range(len(self.graph[node])))
        return self[node]
