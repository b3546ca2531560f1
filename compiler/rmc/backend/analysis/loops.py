"""The loop nest of a thread whose nodes are numbered depth first."""

from collections.abc import Iterator

from pglb.threads.thread import Thread
from rmc import tuning

Flow = dict[int, list[int]]


def loop_nest(thread: Thread) -> Iterator[list[int]]:
    """The nodes of each loop, outer loops before the ones inside them."""
    level: Flow = {node: [yes, no] for node, (_, yes, no) in enumerate(thread.nodes())}
    for _ in range(tuning.DEEPEST_LOOPS):
        inner: Flow = {}
        for loop in _cycles(level):
            yield loop
            # Without the last way back to its head, what still cycles is an inner loop.
            head, members = min(loop), set(loop)
            last = max(node for node in loop if head in level[node])
            for node in loop:
                inner[node] = [to for to in level[node] if to in members and (node, to) != (last, head)]
        level = inner


def outer_loops(thread: Thread) -> Iterator[list[int]]:
    return _cycles({node: [yes, no] for node, (_, yes, no) in enumerate(thread.nodes())})


def _cycles(flow: Flow) -> Iterator[list[int]]:
    """The strongly connected components that hold a cycle, by Tarjan's method without recursion."""
    low: dict[int, int] = {}
    stack: list[int] = []
    finished = len(flow)
    for root in flow:
        if root in low:
            continue
        low[root] = 0
        stack.append(root)
        path = [(root, 0, iter(flow[root]))]
        while path:
            node, place, targets = path[-1]
            for target in targets:
                if target in flow and target not in low:
                    low[target] = len(stack)
                    path.append((target, len(stack), iter(flow[target])))
                    stack.append(target)
                    break
            else:
                path.pop()
                low[node] = min(low.get(target, finished) for target in (node, *flow[node]))
                if low[node] == place:
                    component, stack[place:] = stack[place:], []
                    low.update(dict.fromkeys(component, finished))
                    if len(component) > 1 or node in flow[node]:
                        yield component
