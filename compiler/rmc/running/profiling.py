"""Running a program with its steps counted by line."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from pglb.engines.budget import Budget, Engine
from pglb.engines.tally import Tally
from pglb.text.source import Source, Span
from pglb.units.univ import METHODS
from rmc import tuning
from rmc.running.launch import Launch, SourceLaunch, TuringLaunch, UnitLaunch
from rmc.running.profile import Profile, ProfileRow
from rmc.running.result import Result
from rmc.running.runner import run_launched


class _Line(NamedTuple):
    source: Source | None
    number: int = 0
    part: str | None = None


def profiled(ready: Launch, budget: Budget, engine: Engine) -> Result:
    line_at, lines = _lines(ready)
    lines, counts = list(dict.fromkeys(lines)), Counter[Hashable]()
    if isinstance(ready, TuringLaunch):
        result = run_launched(ready, budget, engine)
        counts.update({lines[0]: result.steps} if len(lines) == 1 else _transitions(ready, result.steps, line_at))
    # Each line lengthens every cost, so a long program is run once for each group of lines.
    for first in () if isinstance(ready, TuringLaunch) else range(0, len(lines) or 1, tuning.PROFILED_LINES):
        some = set(lines[first : first + tuning.PROFILED_LINES])
        tally = Tally(lambda *place, some=some: line if (line := line_at(*place)) in some else None)
        if not first:
            result = run_launched(ready, budget, engine, tally=tally)
        if first or result.reply == "D":  # whose steps are those of the proof's own run
            tally.clear()
            run_launched(ready, Budget(result.steps), engine, tally=tally)
        counts.update({key: count for key, count in tally.items() if key in some or not first})
    main = next((line.source.name for line in lines if line.source), "")
    ordered = sorted(lines, key=lambda line: (not line.source, line.source and line.source.name != main, line.number))
    rows = [_row(line, int(counts[line]), main) for line in ordered if counts[line]]
    methods = () if isinstance(ready, UnitLaunch) and not ready.has_whole_methods() else METHODS
    return replace(result, profile=Profile(rows, {name: int(counts[name]) for name in methods if counts[name]}))


def _row(line: _Line, steps: int, main: str) -> ProfileRow:
    if line.source is None:
        return ProfileRow(main, None, steps, line.part)
    start, after = line.source.line_starts[line.number - 1 : line.number + 1]
    text = Span(line.source, start, min(after - 1, start + tuning.SHOWN_LINE)).text
    return ProfileRow(line.source.name, line.number, steps, None, text)


def _line_of(origin: Span | str | None) -> _Line:
    if isinstance(origin, Span):
        return _Line(origin.outermost.source, origin.outermost.line)
    from rmc.backend.pipeline import part_of

    return _Line(None, 0, part_of(origin or ""))


def _lines(ready: Launch) -> tuple[Callable[..., _Line], list[_Line]]:
    """How to find a step's line from what the engine says of it, and all the lines."""
    line_of = cache(_line_of)
    if isinstance(ready, SourceLaunch | TuringLaunch):
        turing = ready.program.turing if isinstance(ready, TuringLaunch) else None
        spans = (turing or ready.program.machine).spans
        return lambda node, edge: line_of(spans[node][edge]), [line_of(span) for row in spans for span in row]
    if isinstance(ready, UnitLaunch) and ready.compiled and ready.compiled._lines:
        lines = [line for count, origin in ready.compiled._lines for line in [line_of(origin)] * count]
    else:
        lines = [_line_of(ready.sequence.span_at(position)) for position in range(len(ready.sequence))]
    return lines.__getitem__, lines


def _transitions(ready: TuringLaunch, steps: int, line_at: Callable[..., _Line]) -> Counter[Hashable]:
    assert ready.program.turing
    table, marks, head, state = ready.program.turing.table, dict[int, int](), 0, 0
    counts, lines = [[0] * len(row) for row in table], Counter[Hashable]()
    for _ in range(steps):
        counts[state][symbol := marks.get(head, 0)] += 1
        marks[head], shift, state = table[state][symbol]
        head += shift
    for state, row in enumerate(counts):
        for symbol, count in enumerate(row):
            lines[line_at(state, symbol)] += count
    return lines
