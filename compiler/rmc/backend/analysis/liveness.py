"""Solving for the registers that are live, backwards from where they are read. Sets of registers are bit masks."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush

from rmc import tuning

Live = dict[int, int]


def solve_backwards(
    targets: Mapping[int, Iterable[int]], at_ends: Live, live_before: Callable[[int, Live], int], everything: int
) -> Live:
    """`live_before` gives a node's registers from those of its targets. Nodes are numbered depth first.

    Each sweep goes from the last node to the first, so it takes as many as loops are nested. Where it would take far
    more, as in FRACTRAN, every register is taken to be live.
    """
    sources = defaultdict(set)
    for node, following in targets.items():
        for target in following:
            sources[target].add(node)
    live, later = dict.fromkeys(targets, 0) | at_ends, set(targets)
    for _ in range(tuning.MOST_ROUNDS):
        pending, queued, later = sorted(-node for node in later), later, set()
        while pending:
            node = -heappop(pending)
            if (found := live_before(node, live)) == live[node]:
                continue
            live[node] = found
            for source in sources[node]:
                if source >= node:
                    later.add(source)
                elif source not in queued:
                    queued.add(source)
                    heappush(pending, -source)
    return dict.fromkeys(targets, everything) | at_ends if later else live
