"""Numbers kept as products of powers, whose exponents may be such numbers too."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf, log2

from pglb import limits
from pglb.errors import TooLargeError
from pglb.numbers.integers import big, check_bits, fitted, remove, to_decimal
from pglb.text.display import brief
from pglb.tuning import TUNING

_SHOWN_PRIMES = (2, 3, 5, 7, 11, 13)


@dataclass(frozen=True, slots=True)
class Factored:
    """The product of `base^exponent` over `powers`, plus `addend`.

    `==` compares this form, not the value: one number can be written in several ways.
    """

    powers: tuple[Power, ...]
    addend: int = 0
    height: int = field(default=1, compare=False, repr=False)  # of the tower: 1 if no exponent is itself `Factored`

    def __int__(self) -> int:
        return int(multiply_out(self))

    def __str__(self) -> str:
        return show_factored(self)

    def __repr__(self) -> str:
        return brief(f"Factored({self}", ")")


Natural = int | Factored
Power = tuple[int, Natural]


def product(powers: Iterable[Power]) -> Natural:
    """The product of powers of positive bases: a plain integer if it is small."""
    kept = tuple((base, exponent) for base, exponent in powers if exponent != 0 and base != 1)
    height = 1 + max((exponent.height for _, exponent in kept if isinstance(exponent, Factored)), default=0)
    if height > limits.TOWER_HEIGHT:
        raise TooLargeError(f"a tower of powers would be higher than the limit of {limits.TOWER_HEIGHT}")
    number = Factored(kept, 0, height)
    return multiply_out(number) if bits(number) <= TUNING.word_bits else number


def plus(number: Natural, amount: int) -> Natural:
    if isinstance(number, Factored):
        return Factored(number.powers, number.addend + amount, number.height)
    return number + amount


def bits(number: Natural) -> float:
    """About log2 of the number: infinite where a float cannot hold that."""
    if not isinstance(number, Factored):
        return number.bit_length()
    total = 0.0
    for base, exponent in number.powers:
        if bits(exponent) > 900:
            return inf
        total += int(exponent) * (log2(int(base)) if base.bit_length() < 900 else base.bit_length())
    return max(total, number.addend.bit_length())


def fits(number: Natural) -> bool:
    """Whether the number is short enough to be multiplied out."""
    return not isinstance(number, Factored) or bits(number) <= limits.NUMBER_BITS


def multiply_out(number: Natural, what: str = "a number") -> int:
    if not isinstance(number, Factored):
        return number
    check_bits(bits(number), what)
    total = big(1)
    for base, exponent in number.powers:
        total *= big(base) ** multiply_out(exponent)
    return fitted(total + number.addend)


def written_out(number: Natural) -> Natural:
    """The form that users get: a Python integer, unless it is too large to write out."""
    if isinstance(number, Factored):
        return int(number) if fits(number) else number
    return int(number)


def powers_of(number: Natural) -> tuple[Power, ...]:
    """The (base, exponent) pairs of a positive number. One that has an addend is multiplied out first."""
    if isinstance(number, Factored) and not number.addend:
        return number.powers
    return ((multiply_out(number), 1),)


def times(left: Natural, right: Natural) -> Natural:
    if left == 0 or right == 0:
        return 0
    if left == 1 or right == 1:
        return right if left == 1 else left
    return product(powers_of(left) + powers_of(right))


def split(number: Natural, primes: Sequence[int]) -> tuple[list[Natural], tuple[Power, ...]]:
    """The exponent of each prime in a positive number, and the powers that are left."""
    exponents: dict[int, Natural] = dict.fromkeys(primes, 0)
    rest = []
    for base, exponent in powers_of(number):
        if base in exponents:
            exponents[base] = _sum(exponents[base], exponent)
            continue
        for prime in primes:
            base, count = remove(base, prime)
            if count:
                exponents[prime] = _sum(exponents[prime], times(count, exponent))
        if base != 1:
            rest.append((base, exponent))
    return list(exponents.values()), tuple(rest)


def join(primes: Sequence[int], exponents: Sequence[Natural], rest: Iterable[Power] = ()) -> Natural:
    """The inverse of `split`."""
    return product([*zip(primes, exponents, strict=True), *rest])


def _sum(left: Natural, right: Natural) -> Natural:
    """Add two numbers. If neither is short enough to be multiplied out, raise TooLargeError."""
    if left == 0:
        return right
    return plus(left, multiply_out(right)) if fits(right) else plus(right, multiply_out(left))


def show(number: Natural, decimal_bits: int | None = None) -> str:
    """Write the number in decimal, or factored if that would be millions of digits: `2^(2^100) * 3`."""
    if (length := bits(number)) > (decimal_bits or limits.DECIMAL_BITS):
        factored = show_factored(number)
        if length > limits.NUMBER_BITS or len(factored) < length / 10:
            return factored
    return to_decimal(multiply_out(number))


def show_factored(number: Natural) -> str:
    if number in (0, 1):
        return str(number)
    addend = number.addend if isinstance(number, Factored) else 0
    exponents, rest = split(plus(number, -addend), _SHOWN_PRIMES)
    text = " * ".join(
        to_decimal(base) if exponent == 1 else f"{to_decimal(base)}^{_show_exponent(exponent)}"
        for base, exponent in [*zip(_SHOWN_PRIMES, exponents, strict=True), *rest]
        if exponent != 0
    )
    return f"{text} {'+' if addend > 0 else '-'} {to_decimal(abs(addend))}" if addend else text


def _show_exponent(exponent: Natural) -> str:
    """Write an exponent in decimal or factored. Its value decides, so that every engine prints a state alike."""
    if bits(exponent) > 2**20:
        text = show_factored(exponent)
        return text if text.isdigit() else f"({text})"
    value = multiply_out(exponent)
    decimal = to_decimal(value)
    return decimal if value < 10**9 else min(decimal, f"({show_factored(value)})", key=len)
