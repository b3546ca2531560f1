"""The commonest loop, in which every turn shifts the registers by the same amounts.

It is found and applied with integers alone, at a small part of the price of a general summary.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from pglb.counters.graph import Edge
from pglb.counters.polynomial import constant, variable
from pglb.counters.summary import TURNS, Summary


class Stride:
    """A turn runs if each register starts within its `lows` and `highs`."""

    def __init__(self, lows: dict[int, int], highs: dict[int, int], shifts: dict[int, int], cost: int) -> None:
        self.lows = [(register, low, shifts.get(register, 0)) for register, low in lows.items() if low > 0]
        self.highs = [(register, high, shifts.get(register, 0)) for register, high in highs.items()]
        self.shifts = [(register, shift) for register, shift in shifts.items() if shift]
        self.cost = cost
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

    def apply(self, registers: list[int], turns: int | None, fuel: int | None) -> tuple[int, int]:
        if fuel is not None and (turns is None or turns * self.cost > fuel):
            turns = fuel // self.cost
        assert turns is not None
        for register, shift in self.shifts:
            registers[register] += turns * shift
        return turns, turns * self.cost

    @cached_property
    def summary(self) -> Summary:
        rooms = [(variable(register) - low, shift) for register, low, shift in self.lows]
        rooms += [(-variable(register) + high, -shift) for register, high, shift in self.highs]
        turns = variable(TURNS)
        return Summary(
            guards=tuple(room for room, _ in rooms),
            wholes=(),
            held=(),
            bounds=tuple((room, constant(slope)) for room, slope in rooms if slope < 0),
            updates={register: variable(register) + turns * shift for register, shift in self.shifts},
            cost=turns * self.cost,
        )


def as_summary(loop: Stride | Summary) -> Summary:
    return loop.summary if isinstance(loop, Stride) else loop


def find_stride(
    path: Iterable[tuple[Edge, Sequence[Edge]]], after: Sequence[int], peaks: Sequence[int]
) -> Stride | None:
    """The stride of a turn that has just ended in `after`, given each edge and those it passed over."""
    lows: dict[int, int] = {}
    shifts: dict[int, int] = {}
    closed: dict[tuple[tuple[int, int], ...], None] = {}
    cost = 0
    for edge, passed_over in path:
        if edge.equal or edge.copies:
            return None
        for other in passed_over:
            if other.equal:
                return None
            closed[tuple([(r, amount - 1 - shifts.get(r, 0)) for r, amount in other.needs])] = None
        for register, amount in edge.needs:
            lows[register] = max(lows.get(register, 0), amount - shifts.get(register, 0))
        for register, amount in edge.shifts:
            shifts[register] = shifts.get(register, 0) + amount
        cost += edge.cost
    # An edge is closed if any one need is unmet. Rely on the one that is likeliest to stay so.
    highs: dict[int, int] = {}
    for choices in sorted(closed, key=len):
        unmet = [(r, high) for r, high in choices if after[r] - shifts.get(r, 0) <= high]
        if len(unmet) > 1:
            unmet.sort(key=lambda c: (shifts.get(c[0], 0) > 0, highs.get(c[0], c[1] + 1) > c[1], peaks[c[0]]))
        register, high = unmet[0]
        highs[register] = min(high, highs.get(register, high))
    return Stride(lows, highs, shifts, cost)
