"""Cutting a thread down to what can happen."""

from collections.abc import Iterator, Sequence
from functools import cache

from pglb.sequences.instructions import Action
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold
from rmc import tuning
from rmc.backend.analysis.facts import Facts, Signs


class _Skipping(Facts):
    """r3.incr; +r3.iszero; A; B  →  r3.incr; B

    Each way on leads past the tests that change nothing and whose reply it knows, before it meets any other way.
    """

    def __init__(self, thread: Thread, inputs: Sequence[str], output: str) -> None:
        self._zero_tests = cache(self._find_zero_tests)
        super().__init__(thread, inputs, output)

    def start(self) -> int:
        return self._past_tests(self.thread.start, self.at_start)

    def exits(self, state: int, signs: Signs | None = None) -> Iterator[tuple[bool, int, Signs]]:
        ways = list(super().exits(state, signs))
        if len(ways) == 2 and ways[0][1] == ways[1][1]:  # a plain decrement must not become a branch
            either = Signs(ways[0][2].positive | ways[1][2].positive, ways[0][2].zero | ways[1][2].zero)
            ways = [(reply, target, either) for reply, target, _ in ways]
        return ((reply, self._past_tests(target, after), after) for reply, target, after in ways)

    def _past_tests(self, state: int, signs: Signs) -> int:
        skipped = 0
        for _ in range(tuning.LOOK_AHEAD):
            if state < 0 or (action := self.thread.actions[state]).method == "incr":
                break
            if not signs.positive & (bit := self.bit[action.focus]):
                level = 0  # FRACTRAN passes over hundreds of such tests, so they go in strides that double
                while skipped <= len(self.thread):
                    tested, end = self._zero_tests(state, level)
                    if tested < 0 or tested & signs.positive:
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
        """The registers of the next 2^level tests, and where those lead if all are 0. It is -1 if they are fewer."""
        if level:
            first, middle = self._zero_tests(state, level - 1)
            second, end = self._zero_tests(middle, level - 1)
            return first | second, end
        if state < 0 or (action := self.thread.actions[state]).method == "incr":
            return -1, state
        return self.bit[action.focus], self.thread.after(state, action.method == "iszero")


def _shortened(facts: Facts) -> Thread:
    def expand(state: int) -> int | tuple[Action, int, int, int]:
        if state < 0:
            return state
        after = {reply: target for reply, target, _ in facts.exits(state)}
        yes = after[True] if True in after else after[False]
        return facts.thread.actions[state], yes, after.get(False, yes), facts.thread.origins[state]

    return unfold(facts.start(), expand)


def pruned(thread: Thread, inputs: Sequence[str], output: str) -> Facts:
    """The facts of the thread, once known tests are skipped and every node that is left can be reached."""
    while True:
        facts = Facts(thread := _shortened(_Skipping(thread, inputs, output)), inputs, output)
        if all(node in facts.signs for node in range(len(thread))):
            return facts


def reachable_part(thread: Thread, inputs: Sequence[str], output: str) -> Facts:
    """The same with no test skipped, so that each loop keeps the shape by which `verify` knows it."""
    while True:
        facts = Facts(thread, inputs, output)
        if all(node in facts.signs for node in range(len(thread))):
            return facts
        thread = _shortened(facts)
