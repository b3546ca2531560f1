"""Counter, and the units of Proposition 1."""

from functools import cache

from pglb.errors import InputError
from pglb.numbers.integers import to_decimal
from pglb.units.unit import FunctionalUnit


def _setzero(x: int) -> tuple[bool, int]:
    return True, 0


def _incr(x: int) -> tuple[bool, int]:
    return True, x + 1


def _decr(x: int) -> tuple[bool, int]:
    return (True, x - 1) if x > 0 else (False, 0)


def _iszero(x: int) -> tuple[bool, int]:
    return x == 0, x


COUNTER = FunctionalUnit({"setzero": _setzero, "incr": _incr, "decr": _decr, "iszero": _iszero}, "counter")


@cache
def decr_unit(n: int) -> FunctionalUnit[int]:
    """H_n, with `iszero` and a method such as `decr3`, which subtracts n or else clears."""
    if n < 0:
        raise InputError("Decr_n needs a natural number n")
    name = f"decr{to_decimal(n)}"
    return FunctionalUnit({name: lambda x: (True, x - n) if x >= n else (False, 0), "iszero": _iszero}, name)
