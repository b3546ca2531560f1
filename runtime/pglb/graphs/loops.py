"""The loops of a counter graph as it is written, and the registers that are empty at each node.

A depth-first search finds the *back edges*, which lead to a node that is still on its stack. That node is a loop's
head, and its body is what leads to the edge without passing the head: the natural loop of the textbooks.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from pglb.graphs.graph import Edge, Graph


class WrittenLoop(NamedTuple):
    head: int
    nodes: frozenset[int]
    back_edges: frozenset[tuple[int, int]]  # each a node, and which of its edges


def written_loops(graph: Graph, start: int, is_inner: Callable[[int, frozenset[int]], bool]) -> list[WrittenLoop]:
    """The loops that can be reached from `start`, the smallest first.

    The back edges to one head make one loop, except that those whose bodies are `is_inner` make another inside it.
    """
    sources = defaultdict(list)
    for node, edges in enumerate(graph):
        for edge in edges:
            sources[edge.target].append(node)
    order: dict[int, int] = {}
    loops: dict[tuple[int, bool], WrittenLoop] = {}
    for source, index in list(_back_edges(graph, start, order)):
        head = graph[source][index].target
        body, pending = {head}, [source]
        while pending:
            if (node := pending.pop()) not in body and order.get(node, -1) > order[head]:
                body.add(node)
                pending += sources[node]
        key = head, is_inner(head, frozenset(body))
        _, nodes, back_edges = loops.get(key) or WrittenLoop(head, frozenset(), frozenset())
        loops[key] = WrittenLoop(head, nodes | body, back_edges | {(source, index)})
    for (head, inner), loop in loops.items():
        if not inner and (head, True) in loops:
            loops[head, inner] = loop._replace(nodes=loop.nodes | loops[head, True].nodes)
    return sorted(loops.values(), key=lambda loop: (len(loop.nodes), loop.head))


def _back_edges(graph: Graph, start: int, order: dict[int, int]) -> Iterator[tuple[int, int]]:
    """Yield each back edge as (node, index), and fill `order` with the depth-first number of each node."""
    # The dict is the search's stack. It holds, for each node, the edges that are still to be followed.
    stack, order[start] = {start: enumerate(graph[start])}, 0
    while stack:
        for index, edge in stack[node := next(reversed(stack))]:
            if edge.target in stack:
                yield node, index
            elif edge.target not in order:
                stack[edge.target], order[edge.target] = enumerate(graph[edge.target]), len(order)
                break
        else:
            del stack[node]


def empty_registers(graph: Graph, start: int, at_start: Iterable[int]) -> dict[int, frozenset[int]]:
    """For each node that can be reached, the registers that are 0 on every path there, given those `at_start`."""
    empty, pending = {start: frozenset(at_start)}, [start]
    while pending:
        node = pending.pop()
        for target, after in emptied_by_edges(graph[node], empty[node]):
            if target not in empty or not empty[target] <= after:
                empty[target] = after & empty.get(target, after)
                pending.append(target)
    return empty


def emptied_by_edges(edges: Iterable[Edge], empty: frozenset[int]) -> Iterator[tuple[int, frozenset[int]]]:
    """Yield the target of each edge that can be open while `empty` are 0, and the registers that are 0 there."""
    for edge in edges:
        if empty.isdisjoint(register for register, least in edge.needs if least):
            after = set(empty.difference(register for register, _ in edge.shifts))
            for register, source in edge.copies:
                (after.add if source is None or source in after else after.discard)(register)
            yield edge.target, frozenset(after)
        if (tested := edge.zero_if_closed()) is not None:
            empty |= {tested}  # a later edge is taken only if this one is closed
