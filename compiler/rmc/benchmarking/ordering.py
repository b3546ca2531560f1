"""The order of M0 to M19 that makes Univ3 cheapest for some runs.

The method in place i takes i + 2 steps. For one run it is therefore best to sort the methods by how often they are
performed. For several, the measure is the ranking's: the geometric mean of their steps. The search starts from the
order that suits the runs on average, and from the best of those that suit one run. It swaps two methods for as long as
that helps.
"""

import re
from collections.abc import Sequence
from importlib.resources import files
from itertools import combinations
from math import log
from pathlib import Path
from statistics import fmean
from string import Template

from pglb.errors import InputError
from pglb.services.encoding import is_free_name
from pglb.units.univ import METHODS
from rmc.benchmarking.measuring import Row
from rmc.benchmarking.ranking import ranking

Shares = dict[str, float]  # each method's fraction of the steps that one run takes on Univ
_ROUNDING = 1e-12  # a smaller gain may be only a rounding error


def encoding_file(rows: Sequence[Row], path: str) -> str:
    """Return the text of a Python file that makes the reordered encoding, which takes its name from the path."""
    runs = _shares(rows)
    if not runs:
        raise InputError("the best order needs a run that halted on every target, and whose methods were counted")
    order = best_order(runs)
    name = re.sub("[^a-z0-9]+", "_", Path(path).stem.lower())
    lines = (
        f'    "{method}",'.ljust(18) + f"# {place + 2:>2} steps; {_mean_share(runs, method):5.1%}"
        for place, method in enumerate(order)
    )
    template = Template(files(__package__).joinpath("reordered.py.template").read_text("utf-8"))
    return template.substitute(name=name if is_free_name(name) else "best_order", order="\n".join(lines))


def _shares(rows: Sequence[Row]) -> list[Shares]:
    """Return the shares of each ranked run, once with -O and once without. All units perform the same methods."""
    ranked = (row for rank in ranking(rows) for row in rank.rows)
    uses = {(row.program, row.input, row.target.optimised): row.methods for row in ranked if row.methods}
    totals = [(run, sum(use.times for use in run.values())) for run in uses.values()]
    return [{method: use.times / total for method, use in run.items()} for run, total in totals]


def _mean_share(runs: Sequence[Shares], method: str) -> float:
    return fmean(run[method] for run in runs)


def best_order(runs: Sequence[Shares]) -> list[str]:
    """Return the cheapest order of the methods that hill climbing finds. For several runs it may not be the best."""

    def cost(order: Sequence[str]) -> float:
        return fmean(log(sum(run[method] * (place + 2) for place, method in enumerate(order))) for run in runs)

    def improved(order: list[str]) -> list[str]:
        while True:
            swaps = (_swapped(order, *places) for places in combinations(range(len(order)), 2))
            best = min(swaps, key=cost)
            if cost(best) > cost(order) - _ROUNDING:
                return order
            order = best

    on_average = sorted(METHODS, key=lambda method: -_mean_share(runs, method))
    for_one_run = min((sorted(on_average, key=run.__getitem__, reverse=True) for run in runs), key=cost)
    return min(improved(on_average), improved(for_one_run), key=cost)


def _swapped(order: list[str], one: int, other: int) -> list[str]:
    swapped = order.copy()
    swapped[one], swapped[other] = order[other], order[one]
    return swapped
