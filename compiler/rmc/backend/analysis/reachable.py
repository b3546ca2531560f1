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
        return ((reply, self._past_tests(target, after), after) for reply, target, after in super().exits(state, signs))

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

    def shortened(self) -> Thread:
        def expand(state: int) -> int | tuple[Action, int, int, int]:
            if state < 0:
                return state
            after = {reply: target for reply, target, _ in self.exits(state)}
            yes = after[True] if True in after else after[False]
            return self.thread.actions[state], yes, after.get(False, yes), self.thread.origins[state]

        return unfold(self.start(), expand)


def pruned(thread: Thread, inputs: Sequence[str], output: str) -> Facts:
    """The facts of the thread, once every node that is left can be reached."""
    while True:
        facts = Facts(thread := _Skipping(thread, inputs, output).shortened(), inputs, output)
        if all(node in facts.signs for node in range(len(thread))):
            return facts
