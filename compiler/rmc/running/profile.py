"""Where a run's steps went."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pglb.numbers.factored import show
from pglb.text.decoding import printable
from pglb.text.display import as_columns, as_html_table, percent, shortened
from pglb.units.univ import METHODS


class ProfileRow(NamedTuple):
    """The steps of one line. Work that the compiler added has no line, and a `part` in its place."""

    file: str
    line: int | None
    steps: int
    part: str | None = None
    text: str = ""


class Branch(NamedTuple):
    """A row, with the branches `inside` it that its steps divide into. A row for one instruction has a `column`."""

    row: ProfileRow
    inside: Sequence[Branch]
    column: int | None

    def report(self) -> dict[str, object]:
        file, line, steps, part, text = self.row
        report: dict[str, object] = {"file": file, "line": line}
        if part:
            report["part"] = part
        if self.column:
            report |= {"column": self.column, "text": text}
        report["steps"] = show(steps)
        if self.inside:
            report["inside"] = [branch.report() for branch in self.inside]
        return report

    def listed(self, indent: str = "") -> Iterator[tuple[int, str, str]]:
        """Yield the steps, place and text of this row and of all those inside it."""
        file, line, steps, part, text = self.row
        place = part or f"{printable(os.path.basename(file))}:{line}" + (f":{self.column}" if self.column else "")
        yield steps, indent + place, text
        for branch in self.inside:
            yield from branch.listed(indent + "· ")


@dataclass(frozen=True, repr=False)
class Profile:
    """Where a run's steps went. `rows` add up to all of them.

    On a universal unit, `methods` says how often each of Univ's methods was performed.
    """

    rows: Sequence[ProfileRow]
    methods: dict[str, int]
    tree: Sequence[Branch] = ()  # the same rows, with what is inside each

    def _branches(self) -> Sequence[Branch]:
        return self.tree or [Branch(row, inside=(), column=None) for row in self.rows]

    def report(self) -> dict[str, object]:
        methods = {method: show(count) for method, count in self.methods.items()}
        return {"profile": [branch.report() for branch in self._branches()]} | ({"methods": methods} if methods else {})

    def _tables(self) -> Iterator[tuple[list[str], list[list[str]]]]:
        """Yield the headings and rows of the table of lines, and then of the table of methods if any was performed."""

        def cells(count: int, total: int) -> list[str]:
            return [shortened(show(count)), f"{percent(count, total):.1f}%"]

        total, performed = sum(row.steps for row in self.rows), sum(self.methods.values())
        listed = (entry for branch in self._branches() for entry in branch.listed())
        yield ["steps", "share", "line", ""], [[*cells(steps, total), place, text] for steps, place, text in listed]
        if performed:
            methods = [[*cells(n, performed), f"M{METHODS.index(name)}", name] for name, n in self.methods.items()]
            yield ["times", "share", "method", ""], methods

    def __str__(self) -> str:
        return "\n\n".join(as_columns([headings, *rows], ">><<") for headings, rows in self._tables())

    def __repr__(self) -> str:
        return f"<Profile: {len(self.rows)} rows>"

    def _repr_html_(self) -> str:
        return "".join(as_html_table(*table) for table in self._tables())


class LoopRow(NamedTuple):
    """One loop of a run. `text` is its summary, a formula for all its iterations, or the reason that it has none."""

    file: str
    line: int | None
    iterations: int
    has_summary: bool
    text: str

    def __str__(self) -> str:
        count = f"{shortened(show(self.iterations))} {'iteration' if self.iterations == 1 else 'iterations'}"
        lead = "" if self.has_summary else "no summary: "
        return f"{printable(os.path.basename(self.file))}:{self.line}: {count}; {lead}{self.text}"


class Loops(NamedTuple):
    rows: Sequence[LoopRow]
    note: str | None

    def report(self) -> dict[str, object]:
        rows = [
            {"file": file, "line": line, "iterations": show(iterations), "summary" if has_summary else "reason": text}
            for file, line, iterations, has_summary, text in self.rows
        ]
        return {"loops": rows} | ({"loops_note": self.note} if self.note else {})

    def __str__(self) -> str:
        return "\n".join([*map(str, self.rows), *filter(None, [self.note])]) or "no loop went round"
