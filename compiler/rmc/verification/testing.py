"""Running two programs on the same inputs, in search of one on which they differ."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, takewhile
from random import Random

from pglb.engines.budget import Budget
from pglb.numbers.effort import count as count_work
from pglb.sequences.sequence import InstructionSequence
from pglb.symbolic.region import small_tuples
from rmc import tuning
from rmc.running.result import Result
from rmc.running.runner import result_within
from rmc.running.subjects import Runnable
from rmc.verification.domain import Domain, Inputs


class Tests:
    """The runs of two programs on `count` inputs, and what they have shown so far.

    Inputs outside the domain are passed over. Any run may raise TimeoutError, once `effort` is spent.
    """

    def __init__(self, first: Runnable, second: Runnable, count: int, domain: Domain | None, effort: Budget) -> None:
        self.agreed: list[Inputs] = []
        self.undecided: set[Inputs] = set()  # the inputs on which a program gave no answer within its work
        self.difference: tuple[Inputs, Result, Result] | None = None
        # A compiled file may not say how many inputs it takes, so it is told.
        self._programs = [
            replace(p, inputs=max(count, 1)) if isinstance(p, InstructionSequence) else p for p in (first, second)
        ]
        self._count, self._domain, self._effort = count, domain, effort

    def small_inputs(self) -> Iterator[Inputs]:
        """Return the first few inputs of the domain, in order of their largest number."""
        every = self._domain.small_inputs(self._count) if self._domain else small_tuples(self._count)
        return islice(every, tuning.SMALL_INPUTS)

    def larger_inputs(self, size: int) -> Iterator[Inputs]:
        """Yield some random inputs, and then each number up to `size` in each place: a program could count that far."""
        random = Random(0)
        for digits in (1, 1, 2, 2, 3, 3, 6, 30):
            yield tuple(random.randrange(10**digits) for _ in range(self._count))
        for number in range(size + 1):
            for place in range(self._count):
                yield tuple(number if at == place else random.randrange(3) for at in range(self._count))

    def run(self, inputs: Iterable[Inputs], work: int = tuning.TEST_WORK) -> None:
        """Run both programs on each of the inputs, and stop as soon as a difference is known."""
        if self.difference:
            return
        for numbers in inputs:
            if self._differ_on(numbers, work):
                return

    def _differ_on(self, numbers: Inputs, work: int = tuning.TEST_WORK) -> bool:
        """Run both programs on these inputs, unless that has been done, and record and return whether they differ."""
        if numbers in self.agreed or numbers in self.undecided or (self._domain and not self._domain.has(numbers)):
            return False
        first_program, second_program = self._programs
        first = self._result(first_program, numbers, work)
        second = first and self._result(second_program, numbers, 4 * work)  # more work, since it may be compiled
        if not first or not second:
            self.undecided.add(numbers)
        elif (first.reply, first.value) == (second.reply, second.value):
            self.agreed.append(numbers)
        else:
            self.difference = numbers, first, second
            return True
        return False

    def _result(self, program: Runnable, numbers: Inputs, work: int) -> Result | None:
        """Return the result of one run, or None if it reaches a limit."""
        count_work(tuning.TEST_SET_UP)
        self._effort.check()
        return result_within(program, numbers, Budget(work=work))

    def make_difference_small(self) -> None:
        """Look for smaller inputs that show a difference: first among the small ones, then by lowering each number."""
        if not self.difference:
            return
        known, _, _ = self.difference
        largest, stop_at = max(known, default=0), self._effort.meter.spent + tuning.TEST_WORK
        for numbers in takewhile(lambda numbers: max(numbers, default=0) < largest, self.small_inputs()):
            if self._effort.meter.spent > stop_at or self._differ_on(numbers):
                break
        bisection_work = 2 * tuning.TEST_WORK
        stop_at = self._effort.meter.spent + bisection_work
        for place in range(self._count):
            low = 0  # no difference is looked for below this
            while self._effort.meter.spent < stop_at:
                known, _, _ = self.difference  # `_differ_on` replaces it whenever it finds one
                if low >= known[place]:
                    break
                # Double at first and bisect later, since a long number can mostly be made short.
                middle = min(2 * low, (low + known[place]) // 2)
                if not self._differ_on((*known[:place], middle, *known[place + 1 :])):
                    low = middle + 1
