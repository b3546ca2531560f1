"""The rows of `rmc bench` as a table, JSON, CSV or a plot."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Sequence
from math import log10

from pglb.numbers.factored import show
from pglb.units.table import UNIVERSAL
from rmc.benchmarking.measuring import Row

_SHORT_DIGITS = 12


def _label(row: Row) -> str:
    return row.target + " -O" * row.optimised


def _overhead(row: Row) -> float | None:
    """As a power of ten, since the ratio can outgrow a float."""
    if row.result is None or not row.source_steps or not row.result.steps:
        return None
    return log10(row.result.steps) - log10(row.source_steps)


def _from_log(power: float) -> str:
    return f"{10**power:.1f}" if power < 5 else f"{10 ** (power % 1):.1f}e{int(power)}"


def _short(digits: str) -> str:
    if len(digits) <= _SHORT_DIGITS or not digits.isdigit():
        return digits
    return f"~{digits[0]}.{digits[1:3]}e{len(digits) - 1}"


def _record(row: Row) -> dict[str, object]:
    result, overhead = row.result, _overhead(row)
    return {
        "target": row.target,
        "optimised": row.optimised,
        "input": row.input,
        "reply": result and result.reply,
        "value": None if result is None or result.value is None else show(result.value),
        "instructions": row.instructions,
        "steps": result and show(result.steps),
        "overhead": None if overhead is None else _from_log(overhead),
        "peak_state": row.peak and str(row.peak),
        "peak_is_exact": row.peak_is_exact,
        "seconds": round(row.seconds, 6),
        "literal_seconds": row.literal if isinstance(row.literal, str) else round(row.literal, 6),
        "cost": row.cost,
    }


def as_json(rows: Sequence[Row]) -> str:
    return json.dumps({"rows": list(map(_record, rows))})


def as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(_record(rows[0])), lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(_record, rows))
    return text.getvalue().rstrip("\n")


def as_table(rows: Sequence[Row]) -> str:
    lines = [["input", "target", "instructions", "steps", "overhead", "peak state", "fast", "literal"]]
    for row in rows:
        overhead = _overhead(row)
        lines.append(
            [
                ",".join(map(_short, row.input.split(","))),
                _label(row),
                str(row.instructions),
                _short(show(row.result.steps)) if row.result else "no answer",
                "" if overhead is None else f"{_from_log(overhead)}x",
                f"{'' if row.peak_is_exact else '>= '}{row.peak or ''}" if row.peak else "",
                f"{row.seconds * 1000:.1f} ms",
                row.literal if isinstance(row.literal, str) else f"{row.literal * 1000:.1f} ms",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = [
        "  ".join(cell.ljust(widths[at]) if at < 2 else cell.rjust(widths[at]) for at, cell in enumerate(line))
        for line in lines
    ]
    has_bounds = any(row.peak and not row.peak_is_exact for row in rows)
    if costs := {_label(row): row.cost for row in rows if row.cost}:
        aligned += ["", "steps for all inputs", *(f"{label:<9} {cost}" for label, cost in costs.items())]
    return "\n".join([*aligned, *["", ">= marks a lower bound: the largest state among those sampled."] * has_bounds])


def as_plot(rows: Sequence[Row], title: str, file_format: str) -> bytes:
    """Steps and overhead against the input. The axes hold logarithms, so any scale fits."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    series = defaultdict(list)
    for row in rows:
        if row.result and row.result.steps:
            largest = max(row.input.split(","), key=lambda digits: (len(digits), digits))
            size = len(largest) - len(largest[:15]) + log10(max(int(largest[:15]), 1)) if largest.isdigit() else 0
            series[row.target, row.optimised].append((size, log10(row.result.steps), _overhead(row)))
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    figure.suptitle(title, parse_math=False)
    colours = {"source": "black"} | {unit: f"C{index}" for index, unit in enumerate(UNIVERSAL)}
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
