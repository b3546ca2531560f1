"""The rewrites of -O on a thread over registers.

Two of them come with the thread itself. Extraction threads the jumps (`#2; x; #3` → `#5; x; #3`), and
each rewrite keeps only what is reachable (`!t; r0.incr` → `!t`).
"""

from collections.abc import Sequence
from dataclasses import replace

from pglb.sequences.instructions import Action
from pglb.threads.minimal import minimise
from pglb.threads.thread import DEADLOCK, Thread, redirect, unfold
from rmc.backend.facts import Facts, Signs

_LONGEST_LOOK_AHEAD = 64


def settle_known_replies(facts: Facts) -> Thread:
    """r3.incr; +r3.iszero; A; B  →  r3.incr; B"""
    thread = facts.thread

    def past_tests(state: int, signs: Signs) -> int:
        """Skip the tests that change nothing, and whose reply is known on this way in."""
        seen: set[int] = set()
        while state >= 0 and len(seen) < _LONGEST_LOOK_AHEAD:
            (reply, target, _), *others = facts.exits(state, signs)
            if others or (reply and thread.actions[state].method != "iszero"):
                break
            seen.add(state)
            state = DEADLOCK if target in seen else target
        return state

    def expand(state: int) -> int | tuple[Action, int, int, int]:
        if state < 0:
            return state
        after = {reply: past_tests(target, signs) for reply, target, signs in facts.exits(state)}
        yes = after[True] if True in after else after[False]
        return thread.actions[state], yes, after.get(False, yes), thread.origins[state]

    return unfold(past_tests(thread.start, facts.at_start), expand)


def settled(thread: Thread, inputs: Sequence[str], output: str) -> Facts:
    """The facts of the thread, once every node that is left can be reached."""
    facts = Facts(thread, inputs, output)
    while True:
        facts = Facts(settle_known_replies(facts), inputs, output)
        if all(node in facts.signs for node in range(len(facts.thread))):
            return facts


def fuse_test_with_decrement(thread: Thread) -> Thread:
    """+r0.iszero; #A; r0.decr; B  →  -r0.decr; #A; B"""
    actions, on_true, on_false = list(thread.actions), list(thread.on_true), list(thread.on_false)
    for node, ((register, method), if_zero, following) in enumerate(thread.nodes()):
        if method == "iszero" and following >= 0 and thread.actions[following] == (register, "decr"):
            actions[node] = thread.actions[following]
            on_true[node], on_false[node] = thread.on_true[following], if_zero
    return replace(thread, actions=actions, on_true=on_true, on_false=on_false)


def drop_idle_tests(thread: Thread) -> Thread:
    """r0.iszero; A  →  A"""

    def past_idle(node: int) -> int:
        for _ in range(_LONGEST_LOOK_AHEAD):
            if node < 0 or thread.actions[node].method != "iszero" or thread.on_true[node] != thread.on_false[node]:
                break
            node = thread.on_true[node]
        return node

    return redirect(thread, past_idle)


def merge_equal_threads(thread: Thread) -> Thread:
    """+r0.decr; #3; r2.incr; !t; r2.incr; !t  →  r0.decr; r2.incr; !t"""
    return minimise(thread)
