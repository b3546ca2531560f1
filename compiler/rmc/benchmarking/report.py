"""The rows of `rmc bench` as a table, JSON or CSV."""

import csv
import io
import json
from collections.abc import Sequence
from math import log10

from pglb.numbers.factored import show
from rmc.benchmarking.measuring import Row

_SHORT_DIGITS = 12
HEADINGS = ["input", "target", "instructions", "steps", "overhead", "peak state", "fast", "literal"]


def overhead_of(row: Row) -> float | None:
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


def record(row: Row) -> dict[str, object]:
    result, overhead = row.result, overhead_of(row)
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
    } | ({"trusted": row.trusted} if row.trusted else {})


def as_json(rows: Sequence[Row]) -> str:
    return json.dumps({"rows": list(map(record, rows))})


def csv_line(row: Row, is_first: bool) -> str:
    text = io.StringIO()
    fields = {name: value for name, value in record(row).items() if name != "trusted"}
    csv.writer(text, lineterminator="\n").writerows([list(fields)] * is_first + [list(fields.values())])
    return text.getvalue().rstrip("\n")


def cells(row: Row) -> list[str]:
    overhead = overhead_of(row)
    return [
        ",".join(map(_short, row.input.split(","))),
        row.label(),
        str(row.instructions),
        _short(show(row.result.steps)) if row.result else "no answer",
        "" if overhead is None else f"{_from_log(overhead)}x",
        f"{'' if row.peak_is_exact else '>= '}{row.peak}" if row.peak else "",
        f"{row.seconds * 1000:.1f} ms",
        row.literal if isinstance(row.literal, str) else f"{row.literal * 1000:.1f} ms",
    ]


class TextTable:
    """Its widths are fixed before any row is measured, so that each can be printed as it comes."""

    def __init__(self, inputs: Sequence[str], targets: Sequence[str]) -> None:
        shown = [",".join(map(_short, text.split(","))) for text in inputs]
        self._widths = [max(9, *map(len, ["", *shown])), max(5, *map(len, ["", *targets])) + 3, 12, 12, 8, 18, 9, 9]

    def line(self, row: Row, is_first: bool) -> str:
        lines = [HEADINGS] * is_first + [cells(row)]
        return "\n".join(
            "  ".join(
                cell.ljust(width) if at < 2 else cell.rjust(width)
                for at, (cell, width) in enumerate(zip(line, self._widths, strict=True))
            )
            for line in lines
        )


def grounds(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(f"Some rows rest on {ground}." for row in rows for ground in row.trusted))


def footnotes(rows: Sequence[Row]) -> list[str]:
    lines = []
    if costs := {row.label(): row.cost for row in rows if row.cost}:
        lines += [
            "",
            f"steps for all inputs ({', '.join(rows[0].names) or 'there are none'})",
            *(f"{label:<{max(map(len, costs))}}  {cost}" for label, cost in costs.items()),
        ]
    notes = grounds(rows)
    if any(row.peak and not row.peak_is_exact for row in rows):
        notes.append(">= marks a lower bound: the largest state among those sampled.")
    return [*lines, *[""] * bool(notes), *notes]
