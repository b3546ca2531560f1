"""Counter: one natural number, which can be cleared, counted up and down, and tested for zero."""

from pglb.graphs.graph import counter_edges
from pglb.units.definition import Definition


def _setzero(x: int) -> tuple[bool, int]:
    return True, 0


def _incr(x: int) -> tuple[bool, int]:
    return True, x + 1


def _decr(x: int) -> tuple[bool, int]:
    return (True, x - 1) if x > 0 else (False, 0)


def _iszero(x: int) -> tuple[bool, int]:
    return x == 0, x


DEFINITION = Definition(
    "counter", {"setzero": _setzero, "incr": _incr, "decr": _decr, "iszero": _iszero}, counter_edges
)
