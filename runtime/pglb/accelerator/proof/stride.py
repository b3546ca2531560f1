"""The commonest loop, in which every turn shifts the registers by the same amounts.

It is found and applied with integers alone, at a small part of the price of a general summary.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pglb.accelerator.proof.stretch import Stretch
from pglb.numbers.integers import check_total_bits

_WORD = 2**64


class Stride:
    """A stretch of edges with no `equal` and no `copies`, repeated."""

    def __init__(self, stretch: Stretch, sample: Sequence[int], peaks: Sequence[int]) -> None:
        lows, highs, shifts = stretch.lows, stretch.highs(sample.__getitem__, peaks), stretch.shifts
        self.lows = [(register, low, shifts.get(register, 0)) for register, low in lows.items() if low > 0]
        self.highs = [(register, high, shifts.get(register, 0)) for register, high in highs.items()]
        self.shifts = [(register, shift) for register, shift in shifts.items() if shift]
        self.cost, self.edges = stretch.cost, stretch.edges
        self.summary: Any = None  # the same loop in polynomials, once that has been needed
        self.size = len(self.lows) + len(self.highs) + len(self.shifts)

    def plan(self, registers: Sequence[int]) -> int | None:
        turns = None
        for register, low, shift in self.lows:
            room = registers[register] - low
            if room < 0:
                return 0
            if shift < 0 and (turns is None or room // -shift < turns):
                turns = room // -shift
        for register, high, shift in self.highs:
            room = high - registers[register]
            if room < 0:
                return 0
            if shift > 0 and (turns is None or room // shift < turns):
                turns = room // shift
        return None if turns is None else turns + 1

    def rehearse(self, registers: list[int]) -> bool:
        """Take all the turns, which may be none."""
        if (turns := self.plan(registers)) is not None:
            self.apply(registers, turns, None)
        return turns is not None

    def apply(
        self, registers: list[int], turns: int | None, fuel: int | None, breathe: object = None
    ) -> tuple[int, int]:
        if fuel is not None and (turns is None or turns * self.cost > fuel):
            turns = fuel // self.cost
        assert turns is not None
        if turns > _WORD:
            check_total_bits(turns.bit_length() * len(self.shifts))
        for register, shift in self.shifts:
            registers[register] += turns * shift
        return turns, turns * self.cost
