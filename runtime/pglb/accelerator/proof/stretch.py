"""Edges in a row, gathered in integers. This is the one place where the proof says what needs and shifts do."""

from collections.abc import Callable, Iterable, Sequence

from pglb.graphs.graph import Edge

Ceiling = tuple[int, int]  # a register, and the most that it may hold when the stretch begins


class Stretch:
    """Edges in a row. They can be taken if each register starts within `lows` and `highs`, and then add `shifts`.

    The caller must see to their `equal` and `copies`.
    """

    def __init__(self) -> None:
        self.lows: dict[int, int] = {}
        self.shifts: dict[int, int] = {}
        self.cost = 0
        self._closed: dict[tuple[Ceiling, ...], None] = {}  # for each edge passed over, the ceilings that close it

    def take(self, edge: Edge, passed_over: Iterable[Edge]) -> None:
        shifts = self.shifts
        for other in passed_over:
            self._closed[tuple([(r, amount - 1 - shifts.get(r, 0)) for r, amount in other.needs])] = None
        for register, amount in edge.needs:
            self.lows[register] = max(self.lows.get(register, 0), amount - shifts.get(register, 0))
        for register, amount in edge.shifts:
            shifts[register] = shifts.get(register, 0) + amount
        self.cost += edge.cost

    def highs(self, sample: Callable[[int], int], peaks: Sequence[int]) -> dict[int, int]:
        """Choose a ceiling that closes each edge passed over, and return the lowest for each register.

        Any one unmet need closes an edge, so any choice is sound. `risk` prefers one that is likely to stay unmet.
        """
        highs: dict[int, int] = {}

        def risk(ceiling: Ceiling) -> tuple[bool, bool, bool, int]:
            register, high = ceiling
            is_new = highs.get(register, high + 1) > high
            return sample(register) > high, self.shifts.get(register, 0) > 0, is_new, peaks[register]

        for ceilings in sorted(self._closed, key=len):
            register, high = ceilings[0] if len(ceilings) == 1 else min(ceilings, key=risk)
            highs[register] = min(high, highs.get(register, high))
        return highs
