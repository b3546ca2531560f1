"""Cutting a thread down to what can happen."""

from collections.abc import Iterator, Sequence
from functools import cache

from pglb.sequences.instructions import Action
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold
from rmc import tuning
from rmc.backend.analysis.facts import Facts, Signs

_TOO_FEW = -1  # in place of a mask of tested registers. It has every bit set, so a union with it is itself


class _Skipping(Facts):
    """Facts whose exits lead past each test that changes nothing and whose reply is known on that exit.

    r3.incr; +r3.iszero; A; B  →  r3.incr; B, even if other paths reach the test with r3 at 0.
    """

    def __init__(self, thread: Thread, inputs: Sequence[str], output: str) -> None:
        self._zero_tests = cache(self._find_zero_tests)
        super().__init__(thread, inputs, output)

    def start(self) -> int:
        return self._past_tests(self.thread.start, self.at_start)

    def exits(self, state: int, signs: Signs | None = None) -> Iterator[tuple[bool, int, Signs]]:
        exits = list(super().exits(state, signs))
        if len(exits) == 2:
            (_, first_target, first), (_, second_target, second) = exits
            if first_target == second_target:  # a plain decrement must not become a branch
                either = Signs(first.positive | second.positive, first.zero | second.zero)
                exits = [(reply, target, either) for reply, target, _ in exits]
        return ((reply, self._past_tests(target, after), after) for reply, target, after in exits)

    def _past_tests(self, state: int, signs: Signs) -> int:
        """Return the state after the tests from here on that the signs decide, or DEADLOCK if those form a cycle."""
        skipped = 0
        for _ in range(tuning.LOOK_AHEAD):
            if state < 0 or (action := self.thread.actions[state]).method == "incr":
                break
            if not signs.positive & (bit := self.bit[action.focus]):
                level = 0  # FRACTRAN passes over hundreds of such tests, so they go in strides that double
                while skipped <= len(self.thread):
                    tested, end = self._zero_tests(state, level)
                    if tested == _TOO_FEW or tested & signs.positive:
                        break
                    state, skipped, level = end, skipped + 2**level, level + 1
            elif action.method == "iszero" and not signs.zero & bit:
                state, skipped = self.thread.on_false[state], skipped + 1
            else:
                break
            if state >= 0 and skipped > len(self.thread):
                return DEADLOCK
        return state

    def _find_zero_tests(self, state: int, level: int) -> tuple[int, int]:
        """Return the registers of the next 2^level tests, or `_TOO_FEW`, and where the tests lead if all are 0."""
        if level:
            first, middle = self._zero_tests(state, level - 1)
            second, end = self._zero_tests(middle, level - 1)
            return first | second, end
        if state < 0 or (action := self.thread.actions[state]).method == "incr":
            return _TOO_FEW, state
        return self.bit[action.focus], self.thread.after(state, action.method == "iszero")


def _shortened(facts: Facts) -> Thread:
    """Rebuild the thread from `facts.exits`. A reply that cannot come leads where the other does."""

    def expand(state: int) -> int | tuple[Action, int, int, int]:
        if state < 0:
            return state
        after = {reply: target for reply, target, _ in facts.exits(state)}
        yes = after[True] if True in after else after[False]
        return facts.thread.actions[state], yes, after.get(False, yes), facts.thread.origins[state]

    return unfold(facts.start(), expand)


def pruned(thread: Thread, inputs: Sequence[str], output: str) -> Facts:
    """Skip known tests and drop unreachable nodes until every node can be reached. Return that thread's facts."""
    while True:
        thread = _shortened(_Skipping(thread, inputs, output))
        facts = Facts(thread, inputs, output)
        if all(node in facts.signs for node in range(len(thread))):
            return facts


def reachable_part(thread: Thread, inputs: Sequence[str], output: str) -> Facts:
    """Do as `pruned` does but skip no test, so that each loop keeps the shape by which `verify` knows it."""
    while True:
        facts = Facts(thread, inputs, output)
        if all(node in facts.signs for node in range(len(thread))):
            return facts
        thread = _shortened(facts)
