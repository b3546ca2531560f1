"""Cutting a thread down to what can happen."""

from collections.abc import Sequence

from pglb.sequences.instructions import Action
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold
from rmc import tuning
from rmc.backend.analysis.facts import Facts, Signs


def _skip_known_tests(facts: Facts) -> Thread:
    """r3.incr; +r3.iszero; A; B  →  r3.incr; B"""
    thread = facts.thread

    def past_tests(state: int, signs: Signs) -> int:
        """Skip the tests that change nothing, and whose reply is known on this way in."""
        seen: set[int] = set()
        while state >= 0 and len(seen) < tuning.LOOK_AHEAD:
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


def pruned(thread: Thread, inputs: Sequence[str], output: str) -> Facts:
    """The facts of the thread, once every node that is left can be reached."""
    facts = Facts(thread, inputs, output)
    while True:
        facts = Facts(_skip_known_tests(facts), inputs, output)
        if all(node in facts.signs for node in range(len(facts.thread))):
            return facts
