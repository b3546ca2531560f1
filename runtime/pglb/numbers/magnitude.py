"""The rough size of a number, readable and comparable at any scale."""

from __future__ import annotations

from math import inf, log2
from typing import NamedTuple

from pglb.numbers.factored import Factored, Natural, bits


class Magnitude(NamedTuple):
    """About 2^2^...^top, with `height` twos."""

    height: int
    top: float

    def __str__(self) -> str:
        if self.top < 1e6:
            text = f"{self.top:.0f}"
        else:
            mantissa, _, exponent = f"{self.top:.1e}".partition("e")
            text = f"{mantissa}e{int(exponent)}"
        for _ in range(self.height):
            text = f"2^{text}" if text.isdigit() else f"2^({text})"
        return text


def magnitude(number: Natural) -> Magnitude:
    length = bits(number)
    if length <= 64:
        return Magnitude(0, float(int(number)))
    if not isinstance(number, Factored):
        return Magnitude(1, log2(int(number)))
    if length < inf:
        return Magnitude(1, length)
    height, top = max(magnitude(exponent) for _, exponent in number.powers)
    return Magnitude(height + 1, top)
