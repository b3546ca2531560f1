"""Univ, Univ3 and Univ2 on one integer, each method as its definition reads."""

from functools import partial

from pglb import limits
from pglb.errors import TooLargeError
from pglb.numbers.integers import big, divexact, is_divisible, remove, trailing_ones, trailing_zeros
from pglb.units.unit import FunctionalUnit, Operation

PRIMES = (2, 3, 5, 7, 11, 13)
REGISTER_METHODS = {"succ": "incr", "pred": "decr", "iszero": "iszero"}  # each with its name in Counter
METHODS = ("exp2", "fact5", *(f"r{i}:{method}" for i in range(6) for method in REGISTER_METHODS))


def check_state(bits: int) -> None:
    if bits > limits.LITERAL_STATE_BITS:
        raise TooLargeError(
            f"the state is too large for the literal engine, whose limit is {limits.LITERAL_STATE_BITS:,} bits"
        )


def _exp2(x: int) -> tuple[bool, int]:
    check_state(x + 1)
    return True, big(1) << x


def _fact5(x: int) -> tuple[bool, int]:
    return True, remove(x, 5)[1] if x else 0


def _succ(prime: int, x: int) -> tuple[bool, int]:
    check_state(x.bit_length() + prime.bit_length())
    return True, prime * x


def _pred(prime: int, x: int) -> tuple[bool, int]:
    return (True, divexact(x, prime)) if is_divisible(x, prime) else (False, x)


def _iszero(prime: int, x: int) -> tuple[bool, int]:
    return not is_divisible(x, prime), x


_M: tuple[Operation[int], ...] = (
    _exp2,
    _fact5,
    *(partial(operation, prime) for prime in PRIMES for operation in (_succ, _pred, _iszero)),
)


def _g2(x: int) -> tuple[bool, int]:
    if x == 0:
        return False, 0
    other_factors, threes = remove(x >> trailing_zeros(x), 3)
    if other_factors != 1 or threes >= 20:
        return False, 0
    return (True, divexact(x, 3**19)) if threes == 19 else _succ(3, x)


def _g3(x: int) -> tuple[bool, int]:
    if x == 0:
        return False, 0
    twos = trailing_zeros(x)
    threes = remove(x >> twos, 3)[1]
    return _M[threes](twos) if threes < 20 else (False, 0)


def _h1(x: int) -> tuple[bool, int]:
    check_state(x.bit_length() + 1)
    return True, 2 * x + 1


def _h2(y: int) -> tuple[bool, int]:
    ones = trailing_ones(y)
    return (True, 2 * (y >> 20)) if ones >= 20 else _M[ones](y >> (ones + 1))


UNIV = FunctionalUnit(dict(zip(METHODS, _M, strict=True)), "univ")
UNIV3 = FunctionalUnit({"g1": _exp2, "g2": _g2, "g3": _g3}, "univ3")
UNIV2 = FunctionalUnit({"h1": _h1, "h2": _h2}, "univ2")
