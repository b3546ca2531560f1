"""Solving for the registers that are live, backwards from where they are read. Sets of registers are bit masks."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush

from rmc import tuning

Live = dict[int, int]  # for each state, the registers whose value can still matter


def solve_backwards(
    targets: Mapping[int, Iterable[int]], at_ends: Live, live_before: Callable[[int, Live], int], everything: int
) -> Live:
    """Return the live registers of each state. `live_before` gives a node's from those of its successors, `targets`.

    Nodes are numbered depth first and each sweep goes from the last to the first, so it takes about as many sweeps as
    loops are nested. Where it would take far more, as in FRACTRAN, `everything` is taken to be live, which is safe.
    """
    predecessors = defaultdict(set)
    for node, following in targets.items():
        for target in following:
            predecessors[target].add(node)
    live, later = dict.fromkeys(targets, 0) | at_ends, set(targets)
    for _ in range(tuning.MOST_ROUNDS):
        # Nodes are negated in the heap, so that the highest comes out first.
        pending, queued, later = sorted(-node for node in later), later, set()
        while pending:
            node = -heappop(pending)
            if (found := live_before(node, live)) == live[node]:
                continue
            live[node] = found
            for source in predecessors[node]:
                if source >= node:  # this sweep has passed it
                    later.add(source)
                elif source not in queued:
                    queued.add(source)
                    heappush(pending, -source)
    return dict.fromkeys(targets, everything) | at_ends if later else live
