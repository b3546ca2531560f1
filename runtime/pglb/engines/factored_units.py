"""The methods of the built-in units on factored numbers, where they are arithmetic on exponents."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pglb.numbers.factored import Factored, Natural, bits, fits, join, multiply_out, plus, product, split
from pglb.numbers.integers import trailing_ones
from pglb.units.catalogue import find_unit
from pglb.units.unit import FunctionalUnit, Operation
from pglb.units.universal import METHODS, PRIMES

Result = tuple[bool, Natural]


def _shifted(exponent: Natural, amount: int) -> Natural:
    """An exponent is kept as a sum only when it is too large to multiply out."""
    return multiply_out(exponent) + amount if fits(exponent) else plus(exponent, amount)


def _exp2(x: Natural) -> Result:
    return True, product([(2, x)])


def _fact5(x: Natural) -> Result:
    return True, 0 if x == 0 else split(x, [5])[0][0]


def _scale(prime: int, by: int, x: Natural) -> Result:
    """Multiply by the prime, or divide by it if it goes."""
    if x == 0:
        return True, 0
    (exponent,), rest = split(x, [prime])
    if exponent == 0 and by < 0:
        return False, x
    return True, product(sorted([(prime, _shifted(exponent, by)), *rest], key=lambda power: power[0]))


def _iszero(prime: int, x: Natural) -> Result:
    return x != 0 and split(x, [prime])[0] == [0], x


_M: list[Operation[Natural]] = [_exp2, _fact5]
for _prime in PRIMES:
    _M += [partial(_scale, _prime, 1), partial(_scale, _prime, -1), partial(_iszero, _prime)]


def _index(threes: Natural) -> int | None:
    return int(threes) if bits(threes) < 6 and int(threes) < 20 else None


def _g2(x: Natural) -> Result:
    if x == 0:
        return False, 0
    (twos, threes), rest = split(x, [2, 3])
    index = _index(threes)
    return (False, 0) if rest or index is None else (True, join([2, 3], [twos, (index + 1) % 20]))


def _g3(x: Natural) -> Result:
    if x == 0:
        return False, 0
    (twos, threes), _ = split(x, [2, 3])
    index = _index(threes)
    return (False, 0) if index is None else _M[index](twos)


def _times_two_to(power: int, x: Natural) -> Natural:
    return _scale(2, power, x)[1]


def _h1(x: Natural) -> Result:
    """The state is kept as a product plus the low bits that h1 has appended."""
    low = x.addend if isinstance(x, Factored) else 0
    high = _times_two_to(1, plus(x, -low))
    return True, plus(high, 2 * low + 1)


def _h2(y: Natural) -> Result:
    high: Natural = 0
    low, zeros = 0, -1  # y = high + low, where high ends in at least `zeros` zero bits
    if isinstance(y, Factored):
        high, low = plus(y, -y.addend), y.addend
        twos = split(high, [2])[0][0]
        zeros = int(twos) if bits(twos) < 64 else 2**64
    if low < 0 or max(low.bit_length(), min(trailing_ones(low) + 1, 20)) > zeros:
        high, low = 0, multiply_out(y, "the state")
    ones = trailing_ones(low)
    dropped = min(ones + 1, 20)
    rest = plus(_times_two_to(-dropped, high), low >> dropped)
    if ones >= 20:
        return True, plus(_times_two_to(1 - dropped, high), 2 * (low >> dropped))
    return _M[ones](rest)


_OPERATIONS: dict[str, dict[str, Operation[Natural]]] = {
    "univ": dict(zip(METHODS, _M, strict=True)),
    "univ3": {"g1": _exp2, "g2": _g2, "g3": _g3},
    "univ2": {"h1": _h1, "h2": _h2},
}


def is_built_in(unit: FunctionalUnit[Any]) -> bool:
    """Whether this is a built-in unit, or a restriction of one. A name alone proves nothing."""
    whole = find_unit(unit.name)
    return whole is not None and whole.extends(unit)


def is_universal(unit: FunctionalUnit[Any]) -> bool:
    return unit.name in _OPERATIONS and is_built_in(unit)


def factored_operations(unit: FunctionalUnit[Any]) -> Mapping[str, Operation[Any]]:
    if not is_universal(unit):
        return unit.operations
    return {method: _OPERATIONS[unit.name][method] for method in unit.operations}
