"""Where a run's steps went."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pglb.numbers.factored import show
from pglb.text.decoding import printable
from pglb.text.display import as_html_table, shortened
from pglb.units.univ import METHODS


class ProfileRow(NamedTuple):
    """The steps of one line. Work that the compiler added has no line, and a `part` in its place."""

    file: str
    line: int | None
    steps: int
    part: str | None = None
    text: str = ""


@dataclass(frozen=True, repr=False)
class Profile:
    """`rows` add up to the run's steps. On a universal unit, `methods` says how often each of Univ's was performed."""

    rows: Sequence[ProfileRow]
    methods: dict[str, int]

    def report(self) -> dict[str, object]:
        rows = [
            {"file": file, "line": line, **({"part": part} if part else {}), "steps": show(steps)}
            for file, line, steps, part, _ in self.rows
        ]
        methods = {method: show(count) for method, count in self.methods.items()}
        return {"profile": rows} | ({"methods": methods} if methods else {})

    def _tables(self) -> Iterator[tuple[list[str], list[list[str]]]]:
        def cells(count: int, total: int) -> list[str]:
            return [shortened(show(count)), f"{(2000 * count // total + 1) // 2 / 10:.1f}%"]

        steps, performed = sum(row.steps for row in self.rows), sum(self.methods.values())
        places = [row.part or f"{printable(os.path.basename(row.file))}:{row.line}" for row in self.rows]
        rows = [[*cells(row.steps, steps), place, row.text] for row, place in zip(self.rows, places, strict=True)]
        yield ["steps", "share", "line", ""], rows
        if performed:
            methods = [[*cells(n, performed), f"M{METHODS.index(name)}", name] for name, n in self.methods.items()]
            yield ["times", "share", "method", ""], methods

    def __str__(self) -> str:
        blocks = []
        for headings, rows in self._tables():
            count, _, place, _ = (max(map(len, column)) for column in zip(headings, *rows, strict=True))
            blocks.append(
                "\n".join(f"{a:>{count}}  {b:>6}  {c:<{place}}  {d}".rstrip() for a, b, c, d in [headings, *rows])
            )
        return "\n\n".join(blocks)

    def __repr__(self) -> str:
        return f"<Profile: {len(self.rows)} rows>"

    def _repr_html_(self) -> str:
        return "".join(as_html_table(*table) for table in self._tables())


class LoopRow(NamedTuple):
    """`text` is the loop's summary, or the reason that it has none."""

    file: str
    line: int | None
    iterations: int
    has_summary: bool
    text: str

    def __str__(self) -> str:
        count = f"{shortened(show(self.iterations))} iteration{'s' * (self.iterations != 1)}"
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
