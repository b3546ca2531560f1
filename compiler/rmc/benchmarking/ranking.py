"""Which encoding is best over all the runs of a bench, and where its steps go.

Each run counts the same, however long it is, so overheads are averaged geometrically.
"""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from pglb.units.univ import METHODS
from rmc.benchmarking.measuring import Row, Target


class Rank(NamedTuple):
    """A target's mean overheads. They are logarithms, as a row's are."""

    target: Target
    rows: Sequence[Row]  # the rows that the means are taken over
    overhead: float
    univ_overhead: float | None

    def method_costs(self) -> dict[str, tuple[float, float]]:
        """Map each method that was performed to its mean steps for one time, and its mean share of a run's steps."""
        counted = [(row.methods, row.result.steps) for row in self.rows if row.methods and row.result]
        costs = {}
        for method in METHODS:
            if each := [uses[method].steps / uses[method].times for uses, _ in counted if uses[method].times]:
                costs[method] = fmean(each), fmean(uses[method].steps / steps for uses, steps in counted)
        return costs


def unranked_runs(rows: Sequence[Row]) -> set[tuple[str, str]]:
    """Return the program and input of each run that lacks an overhead on some target. The ranking leaves those out."""
    measured = {(row.program, row.input, row.target) for row in rows if row.overhead() is not None}
    runs, targets = {(row.program, row.input) for row in rows}, {row.target for row in rows}
    return {run for run in runs if any((*run, target) not in measured for target in targets)}


def ranking(rows: Sequence[Row]) -> list[Rank]:
    """Return a rank for each target, with the lowest overhead first."""
    left_out, by_target = unranked_runs(rows), defaultdict(list)
    for row in rows:
        if (row.program, row.input) not in left_out:
            by_target[row.target].append(row)
    ranks = []
    for target, own in by_target.items():
        overhead, univ_overhead = mean([row.overhead() for row in own]), mean([row.univ_overhead() for row in own])
        assert overhead is not None
        ranks.append(Rank(target, own, overhead, univ_overhead))
    return sorted(ranks, key=lambda rank: rank.overhead)


def mean(logarithms: Sequence[float | None]) -> float | None:
    """Return the mean, or None if there are no numbers or any is unknown."""
    known = [number for number in logarithms if number is not None]
    return fmean(known) if known and len(known) == len(logarithms) else None
