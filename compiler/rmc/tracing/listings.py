"""The texts that stand side by side on a page, and which of their lines a move is at."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from pglb.errors import InputError
from pglb.sequences.sequence import InstructionSequence
from pglb.text.decoding import printable
from pglb.text.display import percent
from pglb.text.source import Source, Span
from rmc import tuning
from rmc.backend.pipeline import Compiled, comment_of, compile, part_of
from rmc.running.launch import FamilyLaunch, Launch, UnitLaunch
from rmc.running.profile import Profile
from rmc.tracing.jumps import DEADLOCK, END, abridged, jumps_in_source
from rmc.tracing.lines import compiler_comment

_PLAIN, _COMPILED = range(2)  # the first panes, where there is compiled code


class Listings:
    """The *panes* of a page: the plain RML and the compiled code, if there are any, and then each source file.

    A *block* is one line of the compiled code. Block 0 takes the input, so line i of the plain RML is block i + 1.
    """

    def __init__(self, ready: Launch, profile: Profile | None) -> None:
        self.compiled = _compiled(ready)
        self.panes: list[dict[str, Any]] = []
        self._shares = Counter[tuple[str, int]]()  # each line's steps, with the compiler's work that it causes
        for branch in profile.tree if profile else ():
            for row in [branch.row] if branch.row.line else [inner.row for inner in branch.inside]:
                if row.line:
                    self._shares[row.file, row.line] += row.steps
        self.charged = self._shares.total()  # the steps that belong to some line
        self._sources: dict[str, int] = {}  # the pane of each file
        self._room = tuning.PAGE_TEXT_BYTES  # the bytes that are left for all source files together
        self._blocks: dict[Span | str, list[int]] = defaultdict(list)  # the blocks that each origin became
        if compiled := self.compiled:
            self._add_compiled(compiled)
        self._add_source(ready)

    def _add_source(self, ready: Launch) -> None:
        """Add the pane of the file that the code begins in, and the targets of the jumps that the user wrote."""
        spans: Sequence[Span | None]
        written: InstructionSequence | None  # the user's own instructions
        if isinstance(ready, UnitLaunch | FamilyLaunch):
            spans = [*(origin for origin in self._blocks if isinstance(origin, Span)), ready.sequence.span_at(0)]
            program = ready.origin if isinstance(ready, UnitLaunch) else None
            written = None if self.compiled else ready.sequence
            if program:
                written = program.sequence
        else:
            spans = [row[0] for row in (ready.program.turing or ready.program.machine).spans[:1]]
            program, written = ready.program, None if ready.program.turing else ready.program.sequence
        if spans and spans[0]:
            self._pane_of(spans[0].outermost.source)
        if not written:
            return
        for jump, target in islice(jumps_in_source(written, may_end=bool(program)), tuning.PAGE_JUMPS):
            pane, *place = self._mark(jump)
            self.panes[pane]["jumps"].append([*place, self._mark(target) if isinstance(target, Span) else target])

    def _add_compiled(self, compiled: Compiled) -> None:
        """Add the panes of the plain RML and of the compiled code, with the targets of their jumps."""
        assert compiled._plain
        plain, code = compiled._plain.instructions, compiled.sequence.instructions
        texts = (
            f"{step!s:<12}// {comment_of(origin)}" for step, origin in zip(plain, compiled._plain.origins, strict=True)
        )
        self._add("plain", "plain RML", texts)
        for line, step in enumerate(plain[: len(self.panes[_PLAIN]["lines"])]):
            _, written = abridged([step], line)
            for start, end, target in written:
                is_inside = target is not None and 0 <= target < len(plain)
                outside = END if target == len(plain) else DEADLOCK
                landing = [_PLAIN, target] if is_inside else outside
                self.panes[_PLAIN]["jumps"].append([line, start, end, landing])
        jumps: list[list[object]] = []

        def lines() -> Iterator[str]:
            """Yield each line, and note its jumps as it goes, so that none is noted past where the pane is cut."""
            for line, (count, origin) in enumerate(compiled._lines):
                first = compiled._ends[line] - count
                text, written = abridged(code[first : first + count], first)
                for start, end, target in written:
                    is_inside = target is not None and 0 <= target < len(code)
                    jumps.append([line, start, end, [_COMPILED, self.block_at(target or 0)] if is_inside else DEADLOCK])
                yield f"{text:<23}// {comment_of(origin)}"

        self._add("compiled", f"compiled for {compiled.target}", lines())
        self.panes[_COMPILED]["jumps"] = jumps[: tuning.PAGE_JUMPS]
        for block, (_, origin) in enumerate(compiled._lines):
            self._blocks[origin].append(block)

    def _add(self, kind: str, title: str, lines: Iterable[str], room: int = tuning.PAGE_TEXT_BYTES) -> int:
        """Add a pane with as many of the lines as fit in `room` bytes. Return the room left, negative if it is cut."""
        kept = []
        for line in lines:
            line = printable(line.replace("\t", " "))
            # In JSON, a character that is escaped may take up to twelve bytes.
            room -= 4 + sum(1 if c.isascii() and c not in '<"\\' else 12 for c in line)
            if room < 0:
                kept.append(line[: tuning.PAGE_CHARACTERS])
                break
            kept.append(line)
        self.panes.append({"kind": kind, "title": printable(title), "lines": kept, "isCut": room < 0, "jumps": []})
        return room

    def _pane_of(self, source: Source) -> int:
        """Return the number of a file's pane, which is added on first use."""
        if source.name not in self._sources:
            self._sources[source.name] = len(self.panes)
            self._room = self._add("source", source.name, source.text.rstrip("\n").split("\n"), max(self._room, 0))
            self.panes[-1]["shares"] = {
                line: percent(steps, self.charged)
                for (file, line), steps in self._shares.items()
                if file == source.name and line <= len(self.panes[-1]["lines"])
            }
        return self._sources[source.name]

    def block_at(self, position: int) -> int:
        return self.compiled._line_at(position) if self.compiled else 0

    def purpose_at(self, position: int | None, span: Span | None) -> str | None:
        """Return what a profile calls the instruction, if it is the compiler's own work and not a statement's."""
        origin: Span | str | None = span and compiler_comment(span)
        if self.compiled and position is not None:
            _, origin = self.compiled._lines[self.block_at(position)]
        return part_of(origin) if isinstance(origin, str) else None

    def cause_at(self, position: int | None) -> Span | None:
        """Return the statement that the compiler added this instruction for, if that is known."""
        return self.compiled._cause_of(self.block_at(position)) if self.compiled and position is not None else None

    def _mark(self, span: Span) -> list[int]:
        first = span.column - 1
        return [self._pane_of(span.source), span.line - 1, first, first + span.end - span.start]

    def marks(self, span: Span | None, positions: Iterable[int]) -> list[list[int]]:
        """Return what to highlight for a move: the calls that its span lies in, the span, and then its compiled code.

        A mark is a pane and a line, both from 0. In a source it also has the columns at which it begins and ends.
        """
        marks = [self._mark(place) for place in (*span.calls, span)] if span else []
        if self.compiled:
            # A run of the source has no positions. It is at all the code that its statement became.
            blocks = sorted({*map(self.block_at, positions)}) or self._blocks[span or ""]
            for block in blocks[: tuning.PAGE_MARKS]:
                marks += [[_PLAIN, block - 1], [_COMPILED, block]]
        return marks


def _compiled(ready: Launch) -> Compiled | None:
    """Return the compiled code to show, if any. A small source that runs as it is gets compiled just for the page."""
    if isinstance(ready, UnitLaunch | FamilyLaunch):
        compiled = ready.compiled if isinstance(ready, UnitLaunch) else None
        return compiled if compiled and compiled._plain and compiled.target != "pga" else None
    if not ready.program.turing and len(ready.program.machine.graph) <= tuning.PAGE_COMPILED_NODES:
        with suppress(InputError):
            return compile(ready.program)
    return None
