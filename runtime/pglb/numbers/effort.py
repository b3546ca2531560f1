"""Counting work, so that no choice has to depend on a clock.

A unit of work is about one edge interpreted, or one term of a polynomial handled: a microsecond or so. Code that does
work reports it with `count`, and knows nothing of limits. Each `Meter` that is open around it adds that up, calls its
`poll` now and then, and breaks the work off once it passes its allowance. PyPy's JIT counts in the same way, and for
the same reason: a run can be repeated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from math import inf

from pglb.tuning import TUNING


class TooComplexError(Exception):
    """The work would cost more than it is allowed."""


class Meter:
    """Adds up the work that is counted inside a `with` statement. Meters nest, and one may be opened again and again.

    At each poll, TooComplexError is raised if `spent` is past `allowance`, and else `poll` is called, which may raise
    too.
    """

    def __init__(self, poll: Callable[[], None] | None = None, allowance: float = inf) -> None:
        self.poll, self.allowance = poll, allowance
        self.spent = 0
        self.spared = 0  # the part of `spent` that machine code has made nearly free
        self.unreported = 0  # work not yet passed to the outer meters, so that `count` need not visit them all
        self.outer: Meter | None = None

    def add(self, work: int) -> None:
        """Count work with no poll, for a caller that polls when it suits it."""
        self.spent += work
        self.unreported += work

    def __enter__(self) -> Meter:
        self.outer = _INNERMOST.get()
        _INNERMOST.set(self)
        return self

    def __exit__(self, *failure: object) -> None:
        _INNERMOST.set(self.outer)
        if self.outer:
            self.outer.add(self.unreported)
        self.unreported, self.outer = 0, None


_INNERMOST: ContextVar[Meter | None] = ContextVar("meter", default=None)


def _open_meters() -> Iterator[Meter]:
    meter = _INNERMOST.get()
    while meter:
        yield meter
        meter = meter.outer


def count(work: int, bits: int = 0) -> None:
    """Count `work` operations on numbers up to `bits` long. This may poll the meters, and so may raise."""
    if meter := _INNERMOST.get():
        work = weighted(work, bits) if bits else work
        meter.spent += work
        meter.unreported += work
        if meter.unreported > TUNING.poll_work:
            poll()


def weighted(work: int, bits: int) -> int:
    return work * (1 + bits // TUNING.bits_per_work)


def spend(terms: int, bits: int = 0) -> None:
    """Count one step of algebra on so many terms. Raise TooComplexError if it is too long to be waited for."""
    if terms > TUNING.proof_work:
        raise TooComplexError
    count(terms, bits)


def spare(work: int) -> None:
    """Note that machine code has made so much of the counted work nearly free."""
    for meter in _open_meters():
        meter.spared += work


def settle() -> None:
    """Pass all unreported work outwards, so that each open meter's `spent` is up to date."""
    for meter in _open_meters():
        if meter.outer:
            meter.outer.add(meter.unreported)
        meter.unreported = 0


def poll() -> None:
    """Raise TooComplexError if an open meter is past its allowance, and call the `poll` of each."""
    settle()
    for meter in _open_meters():
        if meter.spent > meter.allowance:
            raise TooComplexError
        if ask := meter.poll:
            meter.poll = None  # so that work which it does itself cannot call it again
            try:
                ask()
            finally:
                meter.poll = ask


def paced(steps: int, bits: int = 0) -> Iterator[int]:
    """Yield `range(steps)`, and count each step. Raise TooComplexError at the start if they pass an allowance."""
    if any(steps > meter.allowance for meter in _open_meters()):
        raise TooComplexError
    for done in range(steps):
        count(1, bits)
        yield done
