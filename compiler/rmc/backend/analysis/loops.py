"""The loop nest of a thread whose nodes are numbered depth first.

A loop is a strongly connected component with a cycle, and its head is its lowest node. The loops inside it are what
still cycles once its last back edge to the head is cut. That choice is a heuristic: it affects steps, never results.
"""

from collections.abc import Iterator

from pglb.threads.thread import Thread
from rmc import tuning

Successors = dict[int, list[int]]  # a graph; a successor that is not a key is outside it


def loop_nest(thread: Thread) -> Iterator[list[int]]:
    """Yield the nodes of each loop, outer loops first. Any that are nested deeper than DEEPEST_LOOPS are left out."""
    graph: Successors = {node: [yes, no] for node, (_, yes, no) in enumerate(thread.nodes())}
    for _ in range(tuning.DEEPEST_LOOPS):
        inner: Successors = {}
        for loop in _cycles(graph):
            yield loop
            head, members = min(loop), set(loop)
            last = max(node for node in loop if head in graph[node])
            for node in loop:
                inner[node] = [to for to in graph[node] if to in members and (node, to) != (last, head)]
        graph = inner


def outer_loops(thread: Thread) -> Iterator[list[int]]:
    return _cycles({node: [yes, no] for node, (_, yes, no) in enumerate(thread.nodes())})


def _cycles(graph: Successors) -> Iterator[list[int]]:
    """Yield the strongly connected components that hold a cycle, by Tarjan's method without recursion.

    Unlike the textbook's, it numbers a node by its place on the stack, and finds its low link only on leaving it, from
    those of all its successors. A node whose component is finished gets an infinite one, in place of a flag.
    """
    low: dict[int, int] = {}  # the lowest place on the stack that each visited node is known to reach
    stack: list[int] = []
    infinity = len(graph)  # higher than any place
    for root in graph:
        if root in low:
            continue
        low[root] = 0
        stack.append(root)
        path = [(root, 0, iter(graph[root]))]  # the call stack: a node, its place, and the successors left to try
        while path:
            node, place, targets = path[-1]
            for target in targets:
                if target in graph and target not in low:
                    low[target] = len(stack)
                    path.append((target, len(stack), iter(graph[target])))
                    stack.append(target)
                    break
            else:
                path.pop()
                low[node] = min(low.get(target, infinity) for target in (node, *graph[node]))
                if low[node] == place:
                    component = stack[place:]
                    del stack[place:]
                    low.update(dict.fromkeys(component, infinity))
                    if len(component) > 1 or node in graph[node]:
                        yield component
