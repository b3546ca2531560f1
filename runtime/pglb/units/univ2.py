"""Univ2, a universal unit with two methods. docs/pglb.md has the proof.

h1 appends a one bit. h2 counts the ones that the state ends in. After 20 or more, it replaces the last 20 bits by a
zero. After i < 20, it drops them and the zero before them, and performs Mi on what is left.
"""

from pglb.numbers.factored import Factored, Natural, bits, multiply_out, plus, split
from pglb.numbers.integers import trailing_ones
from pglb.units.definition import Definition, Universal, spelling_tree
from pglb.units.univ import FACTORED_M, M, check_state, scale


def _h1(x: int) -> tuple[bool, int]:
    check_state(x.bit_length() + 1)
    return True, 2 * x + 1


def _h2(y: int) -> tuple[bool, int]:
    ones = trailing_ones(y)
    return (True, 2 * (y >> 20)) if ones >= 20 else M[ones](y >> (ones + 1))


def _times_two_to(power: int, x: Natural) -> Natural:
    return scale(2, power, x)[1]


def _factored_h1(x: Natural) -> tuple[bool, Natural]:
    """Return 2x + 1, kept as a product plus the low bits that h1 has appended."""
    low = x.addend if isinstance(x, Factored) else 0
    high = _times_two_to(1, plus(x, -low))
    return True, plus(high, 2 * low + 1)


def _factored_h2(y: Natural) -> tuple[bool, Natural]:
    """Perform h2 on the low bits alone where they decide it, so that the product need not be multiplied out."""
    high: Natural = 0
    low, zeros = 0, -1  # y = high + low, where high ends in at least `zeros` zero bits; -1 if y is not split
    if isinstance(y, Factored):
        high, low = plus(y, -y.addend), y.addend
        (twos,), _ = split(high, [2])
        zeros = int(twos) if bits(twos) < 64 else 2**64  # more than `low` could ever fill
    # The split is of use only if `low`, and all the bits that h2 drops, lie within those zeros.
    if low < 0 or max(low.bit_length(), min(trailing_ones(low) + 1, 20)) > zeros:
        high, low = 0, multiply_out(y, "the state")
    ones = trailing_ones(low)
    dropped = min(ones + 1, 20)
    rest = plus(_times_two_to(-dropped, high), low >> dropped)
    if ones >= 20:
        return True, plus(_times_two_to(1 - dropped, high), 2 * (low >> dropped))
    return FACTORED_M[ones](rest)


def _spelling(index: int) -> tuple[str, ...]:
    return (*["h1"] * 20, "h2", *["h1"] * index, "h2")


DEFINITION = Definition(
    "univ2",
    {"h1": _h1, "h2": _h2},
    universal=Universal(_spelling, spelling_tree(_spelling), {"h1": _factored_h1, "h2": _factored_h2}),
)
