"""The smallest thread with a given behaviour, by Hopcroft's partition refinement, as in DFA minimisation.

Nodes start in one *block* if they look alike. A block is split whenever the same reply takes some of its nodes into
a certain block, the *splitter*, and others not. When nothing splits any more, each block becomes one node.
"""

from collections import defaultdict

from pglb.errors import expect
from pglb.threads.specification import without_cause
from pglb.threads.thread import Thread, redirect


def minimise(thread: Thread) -> Thread:
    """An equal thread in which no two nodes behave alike, and each is reachable."""
    expect(thread, Thread, "minimise takes a thread, as extract gives it")
    thread = redirect(thread, lambda node: node)  # redirects nothing, but drops the unreachable nodes
    block_of = _partition(thread)
    first_of: dict[int, int] = {}
    for node, block in enumerate(block_of):
        first_of.setdefault(block, node)
    return redirect(thread, lambda node: first_of[block_of[node]])


def _ending(state: int) -> int | None:
    """Return the constant at which the thread has ended, or None if the state is a node."""
    return without_cause(state) if state < 0 else None


def _partition(thread: Thread) -> list[int]:
    """Return the number of each node's block. Two nodes share a block just if they behave alike."""
    # Nodes look alike if they have the same action, and each reply ends both in the same way or ends neither.
    looks = [(action, _ending(yes), _ending(no)) for action, yes, no in thread.nodes()]
    numbers = {look: number for number, look in enumerate(dict.fromkeys(looks))}
    block_of = [numbers[look] for look in looks]
    blocks: list[set[int]] = [set() for _ in numbers]
    for node, block in enumerate(block_of):
        blocks[block].add(node)
    predecessors_by_reply = []
    for targets in (thread.on_true, thread.on_false):
        predecessors = defaultdict(list)
        for node, target in enumerate(targets):
            predecessors[target].append(node)
        predecessors_by_reply.append(predecessors)

    pending = list(range(len(blocks)))  # the blocks that have yet to serve as the splitter
    while pending:
        splitter = list(blocks[pending.pop()])
        for predecessors in predecessors_by_reply:
            touched = defaultdict(set)  # for each block, its nodes that this reply takes into the splitter
            for target in splitter:
                for node in predecessors.get(target, ()):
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
