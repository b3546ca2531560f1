"""A value that cannot reach the result is never built."""

from collections import defaultdict
from heapq import heappop, heappush

from pglb.threads.specification import STOP_FALSE, STOP_TRUE
from pglb.threads.thread import Thread
from rmc.backend.analysis.counting import drain_at
from rmc.backend.analysis.facts import Facts
from rmc.backend.builder import Builder


def drop_dead_values(facts: Facts, width: int) -> Thread:
    """while +s.decr { x.incr; y.incr }  →  while +s.decr { y.incr }, where x is not needed again"""
    thread, needed = facts.thread, _needed(facts)
    builder = Builder()
    nodes = [builder.hole() for _ in range(len(thread))]
    for node, ((register, method), *after) in enumerate(thread.nodes()):
        builder.origin = thread.origins[node]
        yes, no = (state if state < 0 else nodes[state] for state in after)
        if needed[node] & facts.bit[register]:
            builder.fill(nodes[node], builder.act(register, method, yes, no))
        elif needed[after[1]] & facts.bit[register]:  # it is cleared here, to be used again
            builder.fill(nodes[node], builder.drain(register, [], no))
        else:
            builder.fill(nodes[node], no)
    return builder.thread(thread.start if thread.start < 0 else nodes[thread.start])


def _needed(facts: Facts) -> dict[int, int]:
    """At each state, the registers whose value can matter. A loop that only adds its counter to others is no test."""
    thread, sources = facts.thread, defaultdict(list)
    needed: dict[int, int] = defaultdict(int, dict.fromkeys((STOP_TRUE, STOP_FALSE), facts.bit[facts.output]))
    for node, (_, yes, no) in enumerate(thread.nodes()):
        sources[yes].append(node)
        sources[no].append(node)
    drains = [drain_at(thread, node) for node in range(len(thread))]
    pending = sorted(-node for node in range(len(thread)))
    while pending:
        node = -heappop(pending)
        (register, method), yes, no = thread.actions[node], thread.on_true[node], thread.on_false[node]
        bit = facts.bit[register]
        if drain := drains[node]:
            mask = needed[no] & ~bit | (bit if any(needed[no] & facts.bit[target] for target in drain.once) else 0)
        else:
            mask = needed[yes] | needed[no] | (bit if method != "incr" and yes != no else 0)
        if mask != needed[node]:
            needed[node] = mask
            for source in sources[node]:
                heappush(pending, -source)
    return needed
