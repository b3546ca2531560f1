"""What a run is allowed."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic
from typing import Literal, SupportsFloat

from pglb.errors import InputError, Notice, Place
from pglb.numbers.effort import Meter, settle
from pglb.numbers.expression import whole_number
from pglb.numbers.factored import Natural
from pglb.tuning import TUNING

Engine = Literal["fast", "literal"]

_STEP_LIMIT = Notice("the step limit was reached")


class Budget:
    """The limits of one run or proof. `watch` gets the steps so far many times a second; True stops the run.

    The clock is read only to stop at the timeout. `work` is a limit that is the same on every machine.
    """

    head_start = 0  # work that the search for reply D may do ahead of its share
    guard: Callable[[int], None] | None = None  # gets the steps at each poll, and may refuse the run by raising
    aside: Callable[[], bool] | None = None  # other work, which gets a turn at each poll; True stops the run

    def __init__(
        self,
        max_steps: Natural | str | float | None = None,
        timeout: float | None = None,
        watch: Callable[[int], bool | None] | None = None,
        work: float = inf,
    ) -> None:
        if timeout is not None and not (isinstance(timeout, SupportsFloat) and timeout >= 0):
            raise InputError("a timeout must be a number that is not negative")
        if watch is not None and not callable(watch):
            raise TypeError("watch must be a function of the steps so far")
        self.max_steps = None if max_steps in (None, inf) else whole_number(max_steps, "the step limit")
        self.reason = _STEP_LIMIT
        self.meter = Meter()  # whoever does the work must open this meter
        self.most_work = work
        self._timeout = inf if timeout is None else float(min(timeout, sys.maxsize))
        self._watch = watch
        self.slow_loop: Callable[[], Place | None] = lambda: None  # an engine that knows of one sets this
        self.start_clock()

    def start_clock(self) -> None:
        self._began = monotonic()

    def seconds_left(self) -> float:
        return max(self._began + self._timeout - monotonic(), 0)

    def slow_loop_note(self) -> Notice | None:
        """A note on the loop that held up a stopped run, if one is known. A step limit that came quickly gets none."""
        is_slow = self.reason is not _STEP_LIMIT or self.meter.spent > TUNING.long_run
        place = self.slow_loop() if is_slow else None
        return (
            Notice("no summary was found for this loop, so it runs one iteration at a time", place) if place else None
        )

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Raise TimeoutError within the `with` statement at any limit. This is for work that has no steps to report."""
        with self.meter, Meter(self.check):
            yield

    def check(self) -> None:
        if self.is_spent(0):
            raise TimeoutError

    def is_spent(self, steps: int) -> bool:
        """Poll, and say whether the run must stop. A limit sets `reason`. The engine itself tests `max_steps`."""
        settle()
        if self.guard:
            self.guard(int(steps))
        if self._watch is not None and self._watch(int(steps)):
            self.reason = Notice("interrupted")
        elif self.meter.spent > self.most_work:
            self.reason = Notice("the limit on work was reached")
        elif monotonic() - self._began >= self._timeout:
            self.reason = Notice("the time limit was reached")
        else:
            return self.aside is not None and self.aside()
        return True


def check_engine(engine: str) -> None:
    if engine not in ("fast", "literal"):
        raise InputError("the engine must be 'fast' or 'literal'")
