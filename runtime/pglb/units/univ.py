"""Univ, the universal unit whose state holds six registers as the exponents of 2, 3, 5, 7, 11 and 13.

`exp2` puts the input in r0, and `fact5` takes the result from r2. Each method is here twice: `M[i]` is the paper's Mi
on plain integers, and `FACTORED_M[i]` does the same on numbers that are kept as products of powers.
"""

from functools import partial

from pglb import limits
from pglb.errors import TooLargeError
from pglb.numbers.factored import Natural, fits, multiply_out, plus, product, split
from pglb.numbers.integers import big, divexact, is_divisible, remove
from pglb.units.definition import Definition, Operation, Universal, spelling_tree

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


M: tuple[Operation[int], ...] = (
    _exp2,
    _fact5,
    *(partial(operation, prime) for prime in PRIMES for operation in (_succ, _pred, _iszero)),
)


def _shifted(exponent: Natural, amount: int) -> Natural:
    """Return exponent + amount. It is left as a sum only when the exponent is too large to multiply out."""
    return multiply_out(exponent) + amount if fits(exponent) else plus(exponent, amount)


def _factored_exp2(x: Natural) -> tuple[bool, Natural]:
    return True, product([(2, x)])


def _factored_fact5(x: Natural) -> tuple[bool, Natural]:
    if x == 0:
        return True, 0
    (fives,), _ = split(x, [5])
    return True, fives


def scale(prime: int, by: int, x: Natural) -> tuple[bool, Natural]:
    """Multiply x by prime^by, with reply T. If `by` is negative and the prime does not divide x, reply F and keep x."""
    if x == 0:
        return True, 0
    (exponent,), rest = split(x, [prime])
    if exponent == 0 and by < 0:
        return False, x
    return True, product(sorted([(prime, _shifted(exponent, by)), *rest], key=lambda power: power[0]))


def _factored_iszero(prime: int, x: Natural) -> tuple[bool, Natural]:
    return x != 0 and split(x, [prime])[0] == [0], x


FACTORED_M: list[Operation[Natural]] = [_factored_exp2, _factored_fact5]
for _prime in PRIMES:
    FACTORED_M += [partial(scale, _prime, 1), partial(scale, _prime, -1), partial(_factored_iszero, _prime)]


def _spelling(index: int) -> tuple[str, ...]:
    return (METHODS[index],)


DEFINITION = Definition(
    "univ",
    dict(zip(METHODS, M, strict=True)),
    universal=Universal(_spelling, spelling_tree(_spelling), dict(zip(METHODS, FACTORED_M, strict=True))),
)
