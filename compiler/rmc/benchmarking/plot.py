"""The rows of `rmc bench` as a plot."""

import io
from collections import defaultdict
from collections.abc import Sequence
from math import log10

from rmc.benchmarking.measuring import SOURCE, Row
from rmc.benchmarking.report import grounds, overhead_of


def as_plot(rows: Sequence[Row], title: str, file_format: str) -> bytes:
    """Steps and overhead against the input. The axes hold logarithms, so any scale fits."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    series = defaultdict(list)
    for row in rows:
        if row.result and row.result.steps:
            largest = max(row.input.split(","), key=lambda digits: (len(digits), digits))
            size = len(largest) - len(largest[:15]) + log10(max(int(largest[:15]), 1)) if largest.isdigit() else 0
            series[row.target, row.optimised].append((size, log10(row.result.steps), overhead_of(row)))
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    if notes := grounds(rows):
        figure.supxlabel("\n".join(notes), fontsize="x-small", parse_math=False)
    colours = {unit: f"C{index}" for index, unit in enumerate(dict.fromkeys(row.target for row in rows), -1)} | {
        SOURCE: "black"
    }
    for column, (axes, name) in enumerate(zip(figure.subplots(1, 2), ("steps", "steps per source step"), strict=True)):
        for (target, optimised), points in series.items():
            known = sorted((point[0], point[column + 1]) for point in points if point[column + 1] is not None)
            style = ".--" if optimised else ".-"
            label = target + " -O" * optimised if column == 0 else None
            axes.plot([x for x, _ in known], [y for _, y in known], style, color=colours[target], label=label)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
            axis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:g}}}$"))
        axes.set(xlabel="largest input", ylabel=name)
        axes.grid(alpha=0.3)
    if series:
        figure.legend(loc="outside right center")
    image = io.BytesIO()
    figure.savefig(image, format=file_format, dpi=110)
    return image.getvalue()
