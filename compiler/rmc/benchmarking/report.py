"""The rows and the ranking of `rmc bench`, as text, JSON or CSV."""

import json
from collections.abc import Iterator, Sequence

from pglb.numbers.factored import show
from pglb.text.decoding import printable
from pglb.text.display import as_columns, csv_line, table_line
from pglb.units.univ import METHODS
from rmc.benchmarking.measuring import SOURCE, Row
from rmc.benchmarking.ranking import Rank, ranking, unranked_runs
from rmc.benchmarking.sources import short_names

_SHORT_DIGITS = 12
_TARGETS_ACROSS = 6  # in the table of methods
_HEADINGS = ["input", "target", "instructions", "steps", "overhead", "per Univ", "peak state", "fast", "literal"]


def _from_log(power: float, decimals: int = 1) -> str:
    """Write 10^power, with an exponent if it is very large or small. Below 1, more decimals are given."""
    if power < 0 or power >= 5:
        mantissa, _, carry = f"{10 ** (power % 1):.{decimals}e}".partition("e")
        exponent = int(power // 1) + int(carry)  # the carry is 1 if the mantissa was rounded up to 10
        if not -4 < exponent <= 0:
            return f"{mantissa}e{exponent}"
        decimals -= exponent
    return f"{10**power:.{decimals}f}"


def _precisely(power: float | None) -> str | None:
    return None if power is None else _from_log(power, 3)


def _times(power: float | None, decimals: int = 1) -> str:
    return "" if power is None else f"{_from_log(power, decimals)}x"


def _short(digits: str) -> str:
    """Shorten a long decimal number to a form like ~1.23e45."""
    if len(digits) <= _SHORT_DIGITS or not digits.isdigit():
        return digits
    return f"~{digits[0]}.{digits[1:3]}e{len(digits) - 1}"


def record(row: Row) -> dict[str, object]:
    """Return the row's fields for JSON: those of the CSV, and the nested ones."""
    fields = _flat_record(row)
    if row.target.name != SOURCE:
        uses = row.methods.items() if row.methods else ()
        fields["methods"] = {
            name: {"times": show(times), "steps": show(steps)} for name, (times, steps) in uses
        } or None
    return fields | ({"trusted": row.trusted} if row.trusted else {})


def _flat_record(row: Row) -> dict[str, object]:
    result = row.result
    return {
        "target": row.target.name,
        "optimised": row.target.optimised,
        "input": row.input,
        "reply": result and result.reply,
        "value": None if result is None or result.value is None else show(result.value),
        "instructions": row.instructions,
        "steps": result and show(result.steps),
        "overhead": None if (overhead := row.overhead()) is None else _from_log(overhead),
        "peak_state": row.peak and str(row.peak.size),
        "peak_is_exact": bool(row.peak and row.peak.is_exact),
        "seconds": round(row.seconds, 6),
        "literal_seconds": row.literal if isinstance(row.literal, str) else round(row.literal, 6),
        "cost": row.cost,
        "program": row.program,
        "univ_overhead": _precisely(row.univ_overhead()),
    }


def rank_record(rank: Rank) -> dict[str, object]:
    return {
        "target": rank.target.name,
        "optimised": rank.target.optimised,
        "overhead": _precisely(rank.overhead),
        "univ_overhead": _precisely(rank.univ_overhead),
    }


def as_json(rows: Sequence[Row], notes: Sequence[str]) -> str:
    ranks = list(map(rank_record, ranking(rows)))
    return json.dumps({"rows": list(map(record, rows)), "ranking": ranks, "notes": [*notes, *omissions(rows)]})


def as_csv(row: Row, is_first: bool) -> str:
    fields = _flat_record(row)
    line = csv_line(fields.values())
    return f"{csv_line(fields.keys())}\n{line}" if is_first else line


class RowTable:
    """The table of rows. Its widths are fixed before any row is measured, so that each can be printed as it comes."""

    def __init__(self, programs: Sequence[str], inputs: Sequence[str], targets: Sequence[str]) -> None:
        self._programs = {name: printable(short) for name, short in short_names(programs).items()}
        self._first_column = 0 if len(self._programs) > 1 else 1  # a lone program needs no column
        self.headings = ["program", *_HEADINGS][self._first_column :]
        texts = [["program", *self._programs.values()], map(_short_inputs, inputs), (f"{to} -O" for to in targets)]
        self._widths = [*(max([9, *map(len, column)]) for column in texts), 12, 12, 8, 8, 18, 9, 9][
            self._first_column :
        ]

    def cells(self, row: Row) -> list[str]:
        return [
            self._programs[row.program],
            _short_inputs(row.input),
            str(row.target),
            str(row.instructions),
            _steps_cell(row),
            _times(row.overhead()),
            _times(row.univ_overhead()),
            str(row.peak or ""),
            f"{row.seconds * 1000:.1f} ms",
            row.literal if isinstance(row.literal, str) else f"{row.literal * 1000:.1f} ms",
        ][self._first_column :]

    def line(self, row: Row, is_first: bool) -> str:
        lines = [self.headings, self.cells(row)] if is_first else [self.cells(row)]
        return "\n".join(table_line(cells, "<<<>>>>>>>"[self._first_column :], self._widths) for cells in lines)


def _steps_cell(row: Row) -> str:
    if not row.result:
        return "no answer"
    return "D" if row.result.reply == "D" else _short(show(row.result.steps))


def _short_inputs(text: str) -> str:
    return ",".join(map(_short, text.split(",")))


def grounds(rows: Sequence[Row]) -> list[str]:
    """Return a note for each thing that some rows take on trust."""
    return list(dict.fromkeys(f"Some rows rest on {ground}." for row in rows for ground in row.trusted))


def omissions(rows: Sequence[Row]) -> list[str]:
    """Return notes on the runs that are not ranked, and on the rows whose methods were not counted."""
    notes = []
    if left_out := unranked_runs(rows):
        notes.append(
            f"The ranking leaves out {len(left_out)} run(s) that have no overhead on some target, "
            "since they did not halt in time or took no step."
        )
    halted = (row for row in rows if row.target.name != SOURCE and row.result and row.result.status == "halted")
    if uncounted := sum(row.methods is None for row in halted):
        notes.append(f"The methods of {uncounted} row(s) were not counted within the timeout.")
    return notes


def summary(rows: Sequence[Row], notes: Sequence[str]) -> list[str]:
    """Return the paragraphs that follow the rows."""
    notes = [*map(printable, notes), *omissions(rows), *grounds(rows)]
    if any(row.peak and not row.peak.is_exact for row in rows):
        notes.append(">= marks a lower bound: the largest state among those sampled.")
    ranks = ranking(rows)
    return [*filter(None, [_costs(rows), "\n".join(notes), _ranking(ranks), *_methods(ranks)])]


def _costs(rows: Sequence[Row]) -> str:
    """Return the table of cost formulas, or "" for several programs, whose formulas would bury the ranking."""
    costs = {str(row.target): row.cost for row in rows if row.cost}
    if not costs or len({row.program for row in rows}) > 1:
        return ""
    title = f"steps for all inputs ({', '.join(rows[0].names) or 'there are none'})"
    return f"{title}\n{as_columns(list(costs.items()), '<<')}"


def _ranking(ranks: Sequence[Rank]) -> str:
    if len(ranks) < 2:
        return ""
    lines = [
        [str(place), str(rank.target), _times(rank.overhead, 2), _times(rank.univ_overhead, 2)]
        for place, rank in enumerate(ranks, 1)
    ]
    table = as_columns([["", "target", "overhead", "per Univ"], *lines], "><>>")
    return f"ranking, by the geometric mean over {len(ranks[0].rows)} run(s)\n{table}"


def _methods(ranks: Sequence[Rank]) -> Iterator[str]:
    """Yield the table of what each method costs, in parts that have a few targets each."""
    columns = [(str(rank.target), costs) for rank in ranks if (costs := rank.method_costs())]
    performed = [method for method in METHODS if any(method in costs for _, costs in columns)]
    title = "what each method costs: its steps for one time, and its share of a run's steps on average\n"
    for first in range(0, len(columns), _TARGETS_ACROSS):
        some = columns[first : first + _TARGETS_ACROSS]
        lines = [["method", "", *(label for label, _ in some)]]
        for method in performed:
            cells = ["{:.3g} {:6.1%}".format(*costs[method]) if method in costs else "" for _, costs in some]
            lines.append([f"M{METHODS.index(method)}", method, *(f"  {cell}" for cell in cells)])
        table = as_columns(lines, "<<" + ">" * len(some))
        yield title + table if first == 0 else table
