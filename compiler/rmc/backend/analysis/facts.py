"""What is known about the registers at each state of a thread. Sets of registers are bit masks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, reduce
from heapq import heappop, heappush
from math import inf
from operator import or_
from typing import NamedTuple

from pglb.threads.specification import STOP_FALSE, STOP_TRUE
from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.analysis.liveness import Live, solve_backwards


class Signs(NamedTuple):
    """The registers that may be positive, and those that may be zero."""

    positive: int
    zero: int


class Facts:
    """A thread with `signs`, which maps each state that may be reached to what the registers may be there.

    At the start the inputs may be anything, and the other registers are 0. The analysis errs only towards "may".
    """

    def __init__(self, thread: Thread, inputs: Iterable[str], output: str) -> None:
        self.thread = thread
        inputs = list(inputs)
        self.names = list(dict.fromkeys([*inputs, output, *(action.focus for action in thread.actions)]))
        self.bit = {name: 1 << index for index, name in enumerate(self.names)}
        self.output = output
        self.at_start = Signs(sum(self.bit[name] for name in inputs), (1 << len(self.names)) - 1)
        # Where each round finds just one more register that can be positive, as in FRACTRAN, that takes quadratic time.
        if not self._spread(tuning.MOST_ROUNDS, trusts_signs=True):
            self._spread(inf, trusts_signs=False)

    def _spread(self, rounds: float, trusts_signs: bool) -> bool:
        """Carry signs forwards until nothing changes, and return whether that took at most so many rounds.

        A round visits states in rising order, and leaves what a back edge changes to the next round. Without
        `trusts_signs`, each test can go both ways, which gives a rougher answer sooner.
        """
        thread = self.thread
        signs = self.signs = {self.start(): self.at_start}
        later = set(signs)
        while later and rounds > 0:
            rounds -= 1
            pending, queued, later = sorted(later), later, set()
            while pending:
                state = heappop(pending)
                given = signs[state]
                if not trusts_signs and state >= 0:
                    bit = self.bit[thread.actions[state].focus]
                    given = Signs(given.positive | bit, given.zero | bit)
                for _, target, after in self.exits(state, given):
                    known = signs.get(target)
                    if known and not after.positive & ~known.positive and not after.zero & ~known.zero:
                        continue
                    signs[target] = Signs(known.positive | after.positive, known.zero | after.zero) if known else after
                    if target <= state:
                        later.add(target)
                    elif target not in queued:
                        queued.add(target)
                        heappush(pending, target)
        return not later

    def start(self) -> int:
        return self.thread.start

    def exits(self, state: int, signs: Signs | None = None) -> Iterator[tuple[bool, int, Signs]]:
        """Yield each reply that a node can get, with the next state and what is known there."""
        if state < 0:
            return
        positive, zero = signs or self.signs[state]
        register, method = self.thread.actions[state]
        bit = self.bit[register]
        if method == "incr":
            yield True, self.thread.on_true[state], Signs(positive | bit, zero & ~bit)
            return
        if positive & bit:
            reply = method == "decr"  # which may leave 0, whereas a failed iszero shows that the register is not 0
            yield reply, self.thread.after(state, reply), Signs(positive, zero | bit if reply else zero & ~bit)
        if zero & bit:
            reply = method == "iszero"
            yield reply, self.thread.after(state, reply), Signs(positive & ~bit, zero)

    @cached_property
    def arrivals(self) -> dict[int, list[tuple[int | None, Signs]]]:
        """Each state's predecessors, each with the signs on coming from it. None stands for the start of the run."""
        found: dict[int, list[tuple[int | None, Signs]]] = defaultdict(list)
        found[self.thread.start].append((None, self.at_start))
        for state in self.signs:
            for _, target, after in self.exits(state):
                found[target].append((state, after))
        return found

    def members(self, mask: int) -> list[str]:
        """Return the names of the registers in a mask, from the lowest bit up."""
        names = []
        while mask:
            names.append(self.names[(mask & -mask).bit_length() - 1])
            mask &= mask - 1
        return names

    def _clears(self, state: int) -> bool:
        """Return whether the node is `while +x.decr {}`. That ends alike whatever x was, so it does not read x."""
        return self.thread.actions[state].method == "decr" and self.thread.on_true[state] == state

    def live(self) -> Live:
        """Map each state to its live registers: those whose value can still matter."""
        exits_of = {state: list(self.exits(state)) for state in self.signs if state >= 0}

        def live_before(state: int, live: Live) -> int:
            register, method = self.thread.actions[state]
            read = 0 if method == "incr" or self._clears(state) else self.bit[register]
            # A register that is known to be 0 on an exit has no value to keep for the successor.
            return reduce(or_, (live[target] & after.positive for _, target, after in exits_of[state]), read)

        targets = {state: [target for _, target, _ in exits] for state, exits in exits_of.items()}
        return solve_backwards(targets, self.live_at_ends(), live_before, everything=self.at_start.zero)

    def live_at_ends(self) -> Live:
        """Map each end to its live registers: the output where the reply is T or F, and else none."""
        ends = {self.thread.start, *self.thread.on_true, *self.thread.on_false}
        return {end: self.bit[self.output] if end in (STOP_TRUE, STOP_FALSE) else 0 for end in ends if end < 0}
