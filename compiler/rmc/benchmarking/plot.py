"""A bench as a plot. The axes hold logarithms, so that numbers of any size fit."""

from __future__ import annotations

import io
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from math import ceil, floor, log10
from typing import TYPE_CHECKING

from pglb.numbers.expression import read_number
from pglb.numbers.factored import Factored, bits
from pglb.text.decoding import printable
from rmc import tuning
from rmc.benchmarking.measuring import SOURCE, Row, Target
from rmc.benchmarking.ranking import Rank, mean, ranking
from rmc.benchmarking.report import grounds
from rmc.benchmarking.sources import short_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TICKS = 6
_MOST_LINES = 11
_MARKERS = "os^DvP"
_LONGEST_LABEL = 24  # characters of a program's name


def as_plot(rows: Sequence[Row], title: str, file_format: str) -> bytes:
    """Return an image of one program's growth; or of the ranking, if there are several programs or many targets."""
    from matplotlib.figure import Figure

    figure, ranks = Figure(layout="constrained"), ranking(rows)
    if ranks and (len({row.program for row in rows}) > 1 or len(ranks) > _MOST_LINES):
        _draw_ranking(figure, ranks)
    else:
        _draw_growth(figure, rows)
    figure.suptitle(title, parse_math=False)
    if trusting := {row.target.name for row in rows if row.trusted}:
        many = f"The rows of {len(trusting)} encodings rest on derivations that were checked, and not proved."
        figure.supxlabel(many if len(trusting) > 1 else grounds(rows)[0], fontsize="x-small", parse_math=False)
    image = io.BytesIO()
    figure.savefig(image, format=file_format, dpi=110)
    return image.getvalue()


def _draw_growth(figure: Figure, rows: Sequence[Row]) -> None:
    """Draw steps and overhead against the input. An encoding has a colour and a marker, and its -O line is dashed."""
    names = list(dict.fromkeys(row.target.name for row in rows))
    figure.set_size_inches(10, max(4, 1.2 + 0.23 * len(names)))
    panels = figure.subplots(1, 2)
    heights = {"steps": _log_steps, "steps for each step of the source": Row.overhead}
    for axes, (label, height_of) in zip(panels, heights.items(), strict=True):
        series: dict[Target, list[tuple[float, float]]] = defaultdict(list)
        for row in rows:
            if (height := height_of(row)) is not None:
                series[row.target].append((_log_largest_input(row), height))
        for target, points in series.items():
            index = names.index(target.name) - 1  # the source is first, and takes no colour
            axes.plot(
                *zip(*sorted(points), strict=True),
                color="black" if target.name == SOURCE else f"C{index}",
                marker=_MARKERS[index % len(_MARKERS)],
                markersize=4,
                linestyle="--" if target.optimised else "-",
                markerfacecolor="white" if target.optimised else None,
                label=target.name if label == "steps" and not target.optimised else None,
            )
        if everything := [point for points in series.values() for point in points]:
            for side, values in zip("xy", zip(*everything, strict=True), strict=True):
                _scale(axes, side, min(values), max(values))
        axes.set(xlabel="largest input", ylabel=label)
        axes.grid(alpha=0.3)
    panels[0].plot([], [], "o--", color="grey", markersize=4, markerfacecolor="white", label="with -O")
    figure.legend(loc="outside right center")


def _log_steps(row: Row) -> float | None:
    return log10(row.result.steps) if row.result and row.result.status == "halted" and row.result.steps else None


def _log_largest_input(row: Row) -> float:
    """Return the log10 of the row's largest input. An input of 0 is drawn at 1."""
    numbers = [read_number(text) for text in row.input.split(",") if text]
    sizes = (min(bits(n), 1e300) * log10(2) if isinstance(n, Factored) else log10(max(int(n), 1)) for n in numbers)
    return max(sizes, default=0)


def _draw_ranking(figure: Figure, ranks: Sequence[Rank]) -> None:
    """Draw a line for each target: its mean overhead as a bar, then a shaded cell for each program, or else input."""
    names = short_names([row.program for row in ranks[0].rows])

    def column_of(row: Row) -> str:
        return names[row.program] if len(names) > 1 else row.input

    columns = list(dict.fromkeys(map(column_of, ranks[0].rows)))
    means = [
        {name: mean([row.overhead() for row in rank.rows if column_of(row) == name]) or 0.0 for name in columns}
        for rank in ranks
    ]
    if len(names) > 1:
        columns.sort(key=means[-1].__getitem__)
    is_labelled = len(columns) <= tuning.PLOTTED_PROGRAMS
    width = 0.55 * max(min(len(columns), tuning.PLOTTED_PROGRAMS), 4)
    figure.set_size_inches(5 + width, 2.2 + 0.3 * len(ranks))
    bars, cells = figure.subplots(1, 2, sharey=True, width_ratios=[3.4, width])

    lowest, highest = min(ranks[0].overhead, 0), ranks[-1].overhead
    _scale(bars, "x", lowest - 0.1, highest + 0.2 * (highest - lowest) + 0.05)
    start = bars.get_xlim()[0]
    colours = [_bar_colour(rank.target) for rank in ranks]
    drawn = bars.barh(range(len(ranks)), [rank.overhead - start for rank in ranks], 0.7, left=start, color=colours)
    bars.bar_label(drawn, [_rounded(rank.overhead) for rank in ranks], padding=3)
    bars.set_yticks(range(len(ranks)), [str(rank.target) for rank in ranks])
    bars.set_title("overhead: geometric mean of all runs", fontsize="medium")

    table = [[of_rank[name] for name in columns] for of_rank in means]
    image = cells.imshow(table, cmap="YlOrRd", aspect="auto", interpolation="nearest")
    labels = [printable(name)[-_LONGEST_LABEL:] for name in columns] if is_labelled else []
    cells.set_xticks(range(len(labels)), labels, rotation=40, ha="right", rotation_mode="anchor", parse_math=False)
    cells.set_title(f"and of each {'program' if len(names) > 1 else 'input'}", fontsize="medium")
    if is_labelled:
        for y, line in enumerate(table):
            for x, overhead in enumerate(line):
                colour = "white" if image.norm(overhead) > 0.65 else "black"
                cells.text(x, y, _rounded(overhead), ha="center", va="center", fontsize="small", color=colour)


def _bar_colour(target: Target) -> str:
    if target.name == SOURCE:
        return "grey"
    return "C1" if target.optimised else "C0"


def _rounded(power: float) -> str:
    """Write 10^power as a short label."""
    if power >= 4:
        return f"$10^{{{power:.0f}}}$"
    if power >= 2:
        return f"{10**power:.0f}"
    return f"{10**power:.3g}" if power >= 0 else f"{10**power:.2g}"


def _scale(axes: Axes, side: str, low: float, high: float) -> None:
    """Give an axis of logarithms a few round ticks, and a range that reaches from the first to the last."""
    marks = ticks(low, high)
    places = [power + log10(digit) for digit, power in marks]
    margin = (places[-1] - places[0]) / 25
    getattr(axes, f"set_{side}ticks")(places, [_tick_label(*mark) for mark in marks])
    getattr(axes, f"set_{side}lim")(places[0] - margin, places[-1] + margin)


def ticks(low: float, high: float) -> list[tuple[int, int]]:
    """Return two or more round numbers, each as a digit and a power of ten, whose logarithms enclose the range."""
    # Widen a range that is almost a point. Narrow any other a little, so that a rounding error adds no tick.
    low, high = (low - 0.01, high + 0.01) if high - low < 0.01 else (low + 1e-9, high - 1e-9)
    if high - low < _MOST_TICKS:
        for digits in (range(1, 10), (1, 2, 5), (1, 3)):  # the finest that gives few enough ticks
            marks = [(digit, power) for power in range(floor(low), floor(high) + 2) for digit in digits]
            places = [power + log10(digit) for digit, power in marks]
            first, last = bisect_right(places, low) - 1, bisect_left(places, high)
            if last - first < _MOST_TICKS + 1:
                return marks[first : last + 1]
    # Only powers of ten fit, so take every `stride`th.
    wanted = (high - low) / (_MOST_TICKS - 1)
    scale = 10 ** max(floor(log10(wanted)), 0)
    stride = next(digit * scale for digit in (1, 2, 5, 10) if digit * scale >= wanted)
    return [(1, stride * index) for index in range(floor(low / stride), ceil(high / stride) + 1)]


def _tick_label(digit: int, power: int) -> str:
    if -2 <= power <= 3:
        return f"{digit * 10.0**power:g}"
    exponent = power if power < 10**6 else f"{power:.1e}".replace("e+", "e").replace("e0", "e")
    factor = f"{digit}·" if digit > 1 else ""
    return f"${factor}10^{{{exponent}}}$"
