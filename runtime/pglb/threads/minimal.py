"""The minimal linear recursive specification of a thread, by Hopcroft's partition refinement."""

from collections import defaultdict

from pglb.errors import expect
from pglb.threads.specification import without_cause
from pglb.threads.thread import Thread, redirect


def minimise(thread: Thread) -> Thread:
    """An equal thread in which no two nodes behave alike, and each is reachable."""
    expect(thread, Thread, "minimise takes a thread, as extract gives it")
    thread = redirect(thread, lambda node: node)
    block_of = _equal_behaviours(thread)
    first_of: dict[int, int] = {}
    for node, block in enumerate(block_of):
        first_of.setdefault(block, node)
    return redirect(thread, lambda node: first_of[block_of[node]])


def _equal_behaviours(thread: Thread) -> list[int]:
    kinds: dict[object, int] = {}
    block_of = [
        kinds.setdefault((action, min(without_cause(yes), 0), min(without_cause(no), 0)), len(kinds))
        for action, yes, no in thread.nodes()
    ]
    blocks: list[set[int]] = [set() for _ in kinds]
    for node, block in enumerate(block_of):
        blocks[block].add(node)
    sources_by_reply = []
    for targets in (thread.on_true, thread.on_false):
        sources = defaultdict(list)
        for node, target in enumerate(targets):
            sources[target].append(node)
        sources_by_reply.append(sources)

    pending = list(range(len(blocks)))
    while pending:
        splitter = list(blocks[pending.pop()])
        for sources in sources_by_reply:
            touched = defaultdict(set)
            for target in splitter:
                for node in sources.get(target, ()):
                    touched[block_of[node]].add(node)
            for block, inside in touched.items():
                if len(inside) == len(blocks[block]):
                    continue
                # The smaller half moves, which is what bounds the work by n log n.
                moved = inside if 2 * len(inside) <= len(blocks[block]) else blocks[block] - inside
                blocks[block] -= moved
                for node in moved:
                    block_of[node] = len(blocks)
                pending.append(len(blocks))
                blocks.append(moved)
    return block_of
