"""What a run is allowed."""

from __future__ import annotations

import sys
from collections.abc import Callable
from math import inf
from time import monotonic
from typing import Literal, SupportsFloat

from pglb.errors import InputError, Notice
from pglb.numbers.expression import whole_number
from pglb.numbers.factored import Natural

Engine = Literal["fast", "literal"]


class Budget:
    """The limits of one run. `watch` gets the steps so far many times a second; True stops the run."""

    def __init__(
        self,
        max_steps: Natural | str | float | None = None,
        timeout: float | None = None,
        watch: Callable[[int], bool | None] | None = None,
    ) -> None:
        if timeout is not None and not (isinstance(timeout, SupportsFloat) and timeout >= 0):
            raise InputError("a timeout must be a number that is not negative")
        if watch is not None and not callable(watch):
            raise TypeError("watch must be a function of the steps so far")
        self.max_steps = None if max_steps in (None, inf) else whole_number(max_steps, "the step limit")
        self.reason = Notice("the step limit was reached")
        self._timeout = inf if timeout is None else float(min(timeout, sys.maxsize))
        self._watch = watch
        self.start_clock()

    def start_clock(self) -> None:
        self._deadline = monotonic() + self._timeout

    def is_spent(self, steps: int) -> bool:
        if self._watch is not None and self._watch(int(steps)):
            self.reason = Notice("interrupted")
        elif monotonic() >= self._deadline:
            self.reason = Notice("the time limit was reached")
        else:
            return False
        return True


def check_engine(engine: str) -> None:
    if engine not in ("fast", "literal"):
        raise InputError("the engine must be 'fast' or 'literal'")
