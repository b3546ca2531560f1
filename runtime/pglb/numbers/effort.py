"""Keeping an eye on long algebra, which knows nothing of clocks or budgets itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

from pglb.tuning import TUNING


class TooComplexError(Exception):
    """The polynomial would cost more than it could save."""


class _Meter:
    def __init__(self, look: Callable[[], None] | None, allowance: float, outer: "_Meter | None") -> None:
        self.look, self.allowance, self.outer = look, allowance, outer
        self.unreported = 0


_METER: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered(look: Callable[[], None] | None = None, allowance: float = inf) -> Iterator[None]:
    """Within this, `look` is called now and then, and work on more terms than the allowance is too complex."""
    token = _METER.set(_Meter(look, allowance, _METER.get()))
    try:
        yield
    finally:
        _METER.reset(token)


def spend(terms: int, bits: int = 0) -> None:
    """Count work on so many terms, whose numbers are up to `bits` long."""
    if terms > TUNING.most_products:
        raise TooComplexError
    if (meter := _METER.get()) is None:
        return
    meter.unreported += terms * (1 + bits // TUNING.bits_per_move)
    if (work := meter.unreported) > TUNING.terms_between_looks:
        meter.unreported = 0
        while meter:
            meter.allowance -= work
            if meter.allowance < 0:
                raise TooComplexError
            if meter.look:
                meter.look()
            meter = meter.outer


def look() -> None:
    """Let each meter look at its limits, during a wait that does no counted work."""
    meter = _METER.get()
    while meter:
        if meter.look:
            meter.look()
        meter = meter.outer


def paced(count: int) -> Iterator[int]:
    """`range`, for work whose price is not known: it looks often. More than the allowance is refused at once."""
    meter = _METER.get()
    if meter and count > meter.allowance:
        raise TooComplexError
    for done in range(count):
        if meter and meter.look and not done % TUNING.moves_between_looks:
            meter.look()
        yield done
