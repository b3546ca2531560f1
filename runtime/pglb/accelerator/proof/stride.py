"""The *stride*: the commonest loop, in which every iteration shifts the registers by the same amounts.

In `while +x.decr { y.incr; y.incr }` an iteration needs x >= 1, and shifts x by -1 and y by 2. Each need is linear in
the iteration's number, so one division tells how long it lasts. That takes integers alone, at a small part of the price
of a general summary.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pglb.accelerator.proof.paths import Path, Taken
from pglb.accelerator.proof.stretch import Stretch
from pglb.numbers.integers import check_total_bits

if TYPE_CHECKING:
    from pglb.accelerator.proof.summary import Summary

_WORD = 2**64


class Stride:
    """A repeated path of edges with no `equal` and no `copies`. Its methods are those of `Loop`."""

    price, is_polynomial = 1, True

    def __init__(self, path: Sequence[Taken], sample: Sequence[int], peaks: Sequence[int]) -> None:
        assert path and all(map(only_shifts, path))
        stretch = Stretch()
        for (edges,) in path:
            stretch.take(edges[-1], edges[:-1])
        lows, highs, shifts = stretch.lows, stretch.highs(sample.__getitem__, peaks), stretch.shifts
        # Each is a register, the least or the most that it may hold when an iteration starts, and its shift.
        self.lows = [(register, low, shifts.get(register, 0)) for register, low in lows.items() if low > 0]
        self.highs = [(register, high, shifts.get(register, 0)) for register, high in highs.items()]
        self.shifts = [(register, shift) for register, shift in shifts.items() if shift]
        self.cost = stretch.cost
        self.paths: Sequence[Path] = [tuple(path)]
        self._summary: Summary | None = None

    def plan(self, registers: Sequence[int]) -> int | None:
        iterations = None  # the number of the last iteration that can start, counting from 0
        for register, low, shift in self.lows:
            room = registers[register] - low
            if room < 0:
                return 0
            if shift < 0 and (iterations is None or room // -shift < iterations):
                iterations = room // -shift
        for register, high, shift in self.highs:
            room = high - registers[register]
            if room < 0:
                return 0
            if shift > 0 and (iterations is None or room // shift < iterations):
                iterations = room // shift
        return None if iterations is None else iterations + 1

    def skip(self, registers: list[int]) -> bool:
        if (iterations := self.plan(registers)) is not None:
            self.apply(registers, iterations, None)
        return iterations is not None

    def apply(
        self, registers: list[int], iterations: int | None, fuel: int | None, poll: object = None
    ) -> tuple[int, int]:
        if fuel is not None and (iterations is None or iterations * self.cost > fuel):
            iterations = fuel // self.cost
        assert iterations is not None
        if iterations > _WORD:
            check_total_bits(iterations.bit_length() * len(self.shifts))
        for register, shift in self.shifts:
            registers[register] += iterations * shift
        return iterations, iterations * self.cost

    def summary(self) -> Summary:
        """The same loop in polynomials, which a short run has no need to import."""
        if self._summary is None:
            from pglb.accelerator.proof.summary import linear_summary

            self._summary = linear_summary(self.lows, self.highs, self.shifts, self.cost, self.paths[0])
        return self._summary


def only_shifts(step: Taken) -> bool:
    return not step.edges[-1].copies and not any(edge.equal for edge in step.edges)
