"""The texts that stand side by side on a page, and which of their lines a move is at."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, islice
from typing import Any

from pglb.errors import InputError
from pglb.text.decoding import printable
from pglb.text.source import Source, Span
from rmc import tuning
from rmc.backend.pipeline import Compiled, comment_of, compile
from rmc.running.launch import FamilyLaunch, Launch, UnitLaunch
from rmc.running.profile import Profile


class Listings:
    """A line is known by its pane's number and its own. Line i of the plain RML is line i + 1 of the compiled code."""

    def __init__(self, ready: Launch, profile: Profile | None) -> None:
        self.compiled = _compiled(ready)
        self.panes: list[dict[str, Any]] = []
        self._shares = {(row.file, row.line): row.steps for row in profile.rows} if profile else {}
        self._total = sum(row.steps for row in profile.rows if row.line) if profile else 0
        self._sources: dict[str, int] = {}
        self._room = tuning.PAGE_TEXT_BYTES
        self._blocks: dict[Span | str, list[int]] = defaultdict(list)
        if compiled := self.compiled:
            assert compiled._plain
            plain = zip(compiled._plain.instructions, compiled._plain.origins, strict=True)
            self._add("plain", "plain RML", (f"{step!s:<12}// {comment_of(origin)}" for step, origin in plain))
            self._add("compiled", f"compiled for {compiled.target}", _abridged(compiled))
            for block, (_, origin) in enumerate(compiled._lines):
                self._blocks[origin].append(block)
        spans: Sequence[Span | None]
        if isinstance(ready, UnitLaunch | FamilyLaunch):
            spans = [*(origin for origin in self._blocks if isinstance(origin, Span)), ready.sequence.span_at(0)]
        else:
            spans = [row[0] for row in (ready.program.turing or ready.program.machine).spans[:1]]
        if spans and spans[0]:
            self._pane_of(spans[0].outermost.source)

    def _add(self, kind: str, title: str, lines: Iterable[str], room: int = tuning.PAGE_TEXT_BYTES) -> int:
        """Gives the room that is left. JSON may take six bytes for a character, and twelve for a rare one."""
        kept = []
        for line in lines:
            line = printable(line.replace("\t", " "))
            if (room := room - 4 - sum(1 if c.isascii() and c not in '<"\\' else 12 for c in line)) < 0:
                kept.append(line[: tuning.PAGE_CHARACTERS])
                break
            kept.append(line)
        self.panes.append({"kind": kind, "title": printable(title), "lines": kept, "isCut": room < 0})
        return room

    def _pane_of(self, source: Source) -> int:
        if source.name not in self._sources:
            self._sources[source.name] = len(self.panes)
            self._room = self._add("source", source.name, source.text.rstrip("\n").split("\n"), max(self._room, 0))
            self.panes[-1]["shares"] = {
                line: (2000 * steps // self._total + 1) // 2 / 10
                for (file, line), steps in self._shares.items()
                if file == source.name and line and line <= len(self.panes[-1]["lines"])
            }
        return self._sources[source.name]

    def block_at(self, position: int) -> int:
        return self.compiled._line_at(position) if self.compiled else 0

    def marks(self, span: Span | None, position: int | None) -> list[list[int]]:
        """Each is a pane and a line from 0, and perhaps columns. In the source, the calls come first."""
        marks = []
        for place in (*span.calls, span) if span else ():
            first = place.column - 1
            marks.append([self._pane_of(place.source), place.line - 1, first, first + place.end - place.start])
        if self.compiled:
            # A run of the source is at all the code that its statement became.
            blocks = (
                [self.block_at(position)] if position is not None else self._blocks[span or ""][: tuning.PAGE_MARKS]
            )
            marks += [[pane, block - 1 + pane] for block in blocks for pane in (0, 1)]
        return marks


def _abridged(compiled: Compiled) -> Iterator[str]:
    """f.g2; f.g2; f.g2  →  f.g2^3, so that a line fits in its pane."""
    instructions = iter(compiled.sequence.instructions)
    for count, origin in compiled._lines:
        runs = [(step, len(list(same))) for step, same in groupby(islice(instructions, count))]
        yield "{:<23}// {}".format(
            "; ".join(f"{step}^{n}" if n > 1 else str(step) for step, n in runs), comment_of(origin)
        )


def _compiled(ready: Launch) -> Compiled | None:
    if isinstance(ready, UnitLaunch | FamilyLaunch):
        compiled = ready.compiled if isinstance(ready, UnitLaunch) else None
        return compiled if compiled and compiled._plain and compiled.target != "pga" else None
    if not ready.program.turing and len(ready.program.machine.graph) <= tuning.PAGE_COMPILED_NODES:
        with suppress(InputError):
            return compile(ready.program)
    return None
