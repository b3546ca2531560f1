"""Typed access to gmpy2. Its integers mix freely with Python's, so both are annotated `int`."""

from collections.abc import Callable, Sequence

import gmpy2

from pglb import limits
from pglb.errors import TooLargeError

big: Callable[[int | str], int] = gmpy2.mpz
isqrt: Callable[[int], int] = gmpy2.isqrt
remove: Callable[[int, int], tuple[int, int]] = gmpy2.remove
divexact: Callable[[int, int], int] = gmpy2.divexact
is_divisible: Callable[[int, int], bool] = gmpy2.is_divisible
trailing_zeros: Callable[[int], int] = gmpy2.bit_scan1
trailing_ones: Callable[[int], int] = gmpy2.bit_scan0


def fitted(n: int) -> int:
    """Convert to the type that is quicker at this size: Python's integer below 64 bits, and else GMP's."""
    return int(n) if n.bit_length() < 64 else big(n)


def gcd(*numbers: int) -> int:
    """GMP's gcd. Python's own takes quadratic time, which on numbers of a million digits is minutes."""
    return fitted(gmpy2.gcd(*numbers))


def lcm(*numbers: int) -> int:
    return fitted(gmpy2.lcm(*numbers))


def from_decimal(digits: str) -> int:
    """Read decimal digits. Python's own conversions are quadratic, and refuse more than 4300 digits."""
    return int(digits) if len(digits) < 19 else fitted(big(digits))


def to_decimal(n: int) -> str:
    return str(big(n))


def check_bits(bits: float, what: str, refusal: type[TooLargeError] = TooLargeError) -> None:
    """Raise `refusal` if a number of so many bits is too long. Call it first: GMP aborts when memory runs out."""
    if bits > limits.NUMBER_BITS:
        raise refusal(f"{what} would be longer than the limit of {limits.NUMBER_BITS:,} bits")


def check_total_bits(bits: float) -> None:
    if bits > limits.TOTAL_BITS:
        raise TooLargeError(f"the numbers of the run would together pass the limit of {limits.TOTAL_BITS:,} bits")


def safe_moves(registers: Sequence[int], wanted: int) -> int:
    """Check the registers' total size, and give how many of the moves may come before the next check."""
    longest = max(registers, default=0).bit_length()
    if longest * len(registers) <= limits.TOTAL_BITS:
        return wanted
    check_total_bits(sum(register.bit_length() for register in registers))
    return min(wanted, limits.TOTAL_BITS // (4 * longest) + 1)  # each may copy the longest


def pair_all(numbers: Sequence[int]) -> int:
    """Cantor's pair, nested to the right: π(a, π(b, c))."""
    paired = big(numbers[-1])
    for first in reversed(numbers[:-1]):
        total = first + paired
        check_bits(2 * total.bit_length(), "the paired inputs")
        paired += total * (total + 1) // 2
    return fitted(paired)


def unpair(paired: int) -> tuple[int, int]:
    """The a and b for which Cantor's π(a, b) is `paired`."""
    diagonal = (isqrt(8 * paired + 1) - 1) // 2
    right = paired - diagonal * (diagonal + 1) // 2
    return fitted(diagonal - right), fitted(right)
