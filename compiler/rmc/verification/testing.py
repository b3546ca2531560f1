"""Running two programs on the same inputs, in search of one on which they differ."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from random import Random

from pglb.engines.budget import Budget
from pglb.errors import TooLargeError
from pglb.numbers.effort import count as count_work
from pglb.sequences.sequence import InstructionSequence
from pglb.symbolic.region import small_tuples
from rmc import tuning
from rmc.running.launch import launch
from rmc.running.result import Result
from rmc.running.runner import run_launched
from rmc.running.subjects import Runnable
from rmc.verification.domain import Domain, Inputs


class Tests:
    """Inputs outside the domain are passed over. Any run may raise TimeoutError, once the effort is spent."""

    def __init__(self, first: Runnable, second: Runnable, count: int, domain: Domain | None, effort: Budget) -> None:
        self.agreed: list[Inputs] = []
        self.undecided: set[Inputs] = set()
        self.difference: tuple[Inputs, Result, Result] | None = None
        self._programs = [
            replace(p, inputs=max(count, 1)) if isinstance(p, InstructionSequence) else p for p in (first, second)
        ]
        self._count, self._domain, self._effort = count, domain, effort

    def small_inputs(self) -> Iterator[Inputs]:
        """By their largest number."""
        every = self._domain.small_inputs(self._count) if self._domain else small_tuples(self._count)
        return islice(every, tuning.SMALL_INPUTS)

    def larger_inputs(self, size: int) -> Iterator[Inputs]:
        """Random ones, and then each number that a program of this size could count to."""
        random = Random(0)
        for digits in (1, 1, 2, 2, 3, 3, 6, 30):
            yield tuple(random.randrange(10**digits) for _ in range(self._count))
        for number in range(size + 1):
            for place in range(self._count):
                yield tuple(number if at == place else random.randrange(3) for at in range(self._count))

    def run(self, inputs: Iterable[Inputs], work: int = tuning.TEST_WORK) -> None:
        """Until a difference is known."""
        for numbers in () if self.difference else inputs:
            if self._differ_on(numbers, work):
                return

    def _differ_on(self, numbers: Inputs, work: int = tuning.TEST_WORK) -> bool:
        """The second program gets four times the work, since it may be compiled."""
        if numbers in self.agreed or numbers in self.undecided or (self._domain and not self._domain.has(numbers)):
            return False
        if not (first := self._result(0, numbers, work)) or not (second := self._result(1, numbers, 4 * work)):
            self.undecided.add(numbers)
        elif (first.reply, first.value) == (second.reply, second.value):
            self.agreed.append(numbers)
        else:
            self.difference = numbers, first, second
            return True
        return False

    def _result(self, which: int, numbers: Inputs, work: int) -> Result | None:
        count_work(tuning.TEST_SET_UP)
        self._effort.check()
        with suppress(TooLargeError):
            result = run_launched(launch(self._programs[which], numbers, None, None), Budget(work=work))
            return result if result.reply else None
        return None

    def make_difference_small(self) -> None:
        """Try the small inputs in order. If none of them shows it, lower each number of the known one by bisection."""
        if not self.difference:
            return
        top, goal = max(self.difference[0], default=0), self._effort.meter.spent + tuning.TEST_WORK
        for numbers in takewhile(lambda numbers: max(numbers, default=0) < top, self.small_inputs()):
            if self._effort.meter.spent > goal or self._differ_on(numbers):
                break
        goal = self._effort.meter.spent + 2 * tuning.TEST_WORK
        for place in range(self._count):
            low = 0  # below which no difference is looked for any more
            while low < (numbers := self.difference[0])[place] and self._effort.meter.spent < goal:
                # It doubles at first, since a long number can mostly be made short.
                middle = min(2 * low, (low + numbers[place]) // 2)
                if not self._differ_on((*numbers[:place], middle, *numbers[place + 1 :])):
                    low = middle + 1
