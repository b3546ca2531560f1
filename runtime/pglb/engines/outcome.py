"""What a run is allowed, and how it came out."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic
from typing import Literal, NamedTuple

from pglb.errors import InputError, Notice
from pglb.units.services import Family, Reply

Engine = Literal["fast", "literal"]
Status = Literal["halted", "diverged", "stopped"]


class Budget:
    """The limits of one run. `watch` gets the steps so far many times a second; True stops the run."""

    def __init__(
        self,
        max_steps: int | None = None,
        timeout: float | None = None,
        watch: Callable[[int], bool | None] | None = None,
    ) -> None:
        if (max_steps is not None and max_steps < 0) or (timeout is not None and not timeout >= 0):
            raise InputError("a step limit or a timeout must be a number that is not negative")
        self.max_steps = max_steps
        self.reason = Notice("the step limit was reached")
        self._deadline = None if timeout is None else monotonic() + timeout
        self._watch = watch

    def is_spent(self, steps: int) -> bool:
        if self._watch is not None and self._watch(steps):
            self.reason = Notice("interrupted")
        elif self._deadline is not None and monotonic() >= self._deadline:
            self.reason = Notice("the time limit was reached")
        else:
            return False
        return True


def status_of(reply: Reply | None) -> Status:
    return "stopped" if reply is None else "diverged" if reply == "D" else "halted"


class Outcome(NamedTuple):
    """The paper's reply and apply together. A run that was stopped has no reply."""

    reply: Reply | None
    family: Family
    steps: int
    reason: Notice | None = None

    @property
    def status(self) -> Status:
        return status_of(self.reply)
