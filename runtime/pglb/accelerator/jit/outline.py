"""The part of a graph that a run has visited, with its arithmetic loops as single operations, cut into blocks.

An operation may be right only if some registers are 0, as a product's spare register must be. So this finds which are 0
at each node, and takes the largest reading of a loop that they allow. A block begins at each loop's head. Where paths
merely join, the code that follows is copied into both if it is short, so that an iteration is one block.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from pglb.accelerator.jit.summary_code import is_compilable
from pglb.accelerator.moves import Arcs, Site
from pglb.arithmetic.operations import Operation
from pglb.arithmetic.raising import Raiser
from pglb.graphs.loops import emptied_by_edges
from pglb.tuning import TUNING

Empty = frozenset[int]


class Outline:
    """The plan of a routine over `nodes`: each node's `empty` registers and operation, and the `heads` of the blocks.

    `starts` has the nodes at which the run has been started, each with the registers that were 0.
    """

    def __init__(self, arcs: Arcs, raiser: Raiser, nodes: frozenset[int], starts: Mapping[int, Empty]) -> None:
        self.graph, self.nodes, self._raiser = arcs.graph, nodes, raiser
        self._sites = {
            node: [site for site in arcs.sites_at(node) if pays(site) and is_compilable(site.loop.summary())]
            for node in nodes
        }
        self.empty, self.operations = dict(starts), dict[int, Operation | None]()
        self._find_empty(nodes | arcs.keys())
        self.heads = self._find_heads()

    def sites_at(self, node: int) -> list[Site]:
        """The node's sites that are to be compiled: those that cover more than its operation does."""
        inside = operation.nodes if (operation := self.operations[node]) else frozenset()
        return [site for site in self._sites[node] if not site.nodes <= inside]

    def _find_empty(self, reached: Collection[int]) -> None:
        """Fill `empty` and `operations`, by a worklist that runs to a fixed point. Correctness depends on `empty`."""
        pending = sorted(self.empty)
        while pending:
            node = pending.pop()
            readings = self._raiser.operations_at(node) if node in self.nodes else ()
            self.operations[node] = next((found for found in readings if self._suits(node, found)), None)
            for target, after in self._ways_on(node):
                if target in reached and (target not in self.empty or not self.empty[target] <= after):
                    self.empty[target] = after & self.empty.get(target, after)
                    pending.append(target)

    def _suits(self, head: int, operation: Operation) -> bool:
        """Whether the operation can be used: its steps are known, its zeros hold, and it hides no larger summary."""
        passed = (site for node in operation.nodes - {head} for site in self._sites.get(node, ()) if site.depth > 1)
        is_known = bool(operation.costs) and operation.zeros <= self.empty[head]
        return is_known and all(site.nodes <= operation.nodes for site in passed)

    def _ways_on(self, node: int) -> Iterator[tuple[int, Empty]]:
        """Yield each successor of the node, by its operation or its edges, with the registers that are 0 there."""
        before = self.empty[node]
        if (operation := self.operations[node]) is None:
            yield from emptied_by_edges(self.graph[node], before)
            return
        for target, updates in operation.exits:
            still = {r for r, new in updates.items() if all(not before.isdisjoint(term) for term in new.terms)}
            yield target, before.difference(updates) | still

    def _find_heads(self) -> set[int]:
        """The nodes that begin blocks: loop heads, joins too long to copy, and any with a site or no predecessor."""
        inside = sorted(self.nodes & self.empty.keys())
        targets = {node: [to for to, _ in self._ways_on(node) if to in self.nodes] for node in inside}
        entries = Counter(target for node in inside for target in targets[node])
        heads = {node for node in inside if not entries[node] or self.sites_at(node)}
        sizes: dict[int, int] = {}  # of the tree of code from a node on, as far as the next heads
        for root in inside:  # depth first, so a node that is still on the stack is a loop's head
            stack = {} if root in sizes else {root: iter(targets[root])}
            while stack:
                node = next(reversed(stack))
                if (target := next(stack[node], None)) is None:
                    del stack[node]
                    sizes[node] = 1 + sum(1 if to in heads else sizes[to] for to in targets[node])
                    if sizes[node] * (entries[node] - 1) > TUNING.copied_operations:
                        heads.add(node)
                elif target in stack:
                    heads.add(target)
                elif target not in sizes:
                    stack[target] = iter(targets[target])
        return heads


def pays(site: Site) -> bool:
    """Whether the site is worth compiling. A nest that takes few iterations at a time is slower than its operations."""
    goes_far = site.depth == 1 or site.arc.chooses_by_flags or 2 * site.iterations >= TUNING.window * site.uses
    return goes_far and site.loop.is_polynomial


def is_arithmetic(site: Site, raiser: Raiser) -> bool:
    """Whether the site's loop lies within some operation, and so is most likely not compiled."""
    readings = (found for node in site.nodes for found in raiser.operations_at(node))
    return site.depth <= 2 and any(found.costs and site.nodes <= found.nodes for found in readings)
