"""Running a program with its steps counted by place.

Each step counts for a path of places, the widest first: a line, then perhaps a line of the macro that it calls, or one
fraction on it. The compiler's own work, such as packing, comes first in its path, and the line that caused it second.
The profile is the tree of those paths.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from pglb.engines.budget import Budget, Engine
from pglb.engines.tally import Tally
from pglb.text.source import Span
from pglb.units.univ import METHODS
from rmc import tuning
from rmc.program import RML
from rmc.running.launch import Launch, SourceLaunch, TuringLaunch, UnitLaunch
from rmc.running.profile import Branch, Profile, ProfileRow
from rmc.running.result import Result
from rmc.running.runner import run_launched

_ONE_LINE_NOTATIONS = ("fractran", "beaver")  # whose lines say little, so each instruction is always counted


class _Place(NamedTuple):
    """A line, one instruction on a line, or with no span a part of the compiler's own work."""

    span: Span | None
    is_instruction: bool = False
    part: str | None = None


Path = tuple[_Place, ...]


def profiled(ready: Launch, budget: Budget, engine: Engine, inside: bool = False) -> Result:
    """With `inside`, a line's steps are divided further: by the lines of what it calls, or by its instructions."""
    path_at, paths = _paths(ready, inside)
    paths = list(dict.fromkeys(paths))
    if isinstance(ready, TuringLaunch):
        result = run_launched(ready, budget, engine)
        counts = Counter[Hashable]({paths[0]: result.steps})
        if len(paths) > 1:
            counts = _transitions(ready, result.steps, path_at)
    else:
        result, counts = _tallied(ready, budget, engine, path_at, paths)
    main = next((path[0].span.source.name for path in paths if path[0].span), "")
    tree = _tree({path: int(counts[path]) for path in paths if counts[path]}, main)
    methods = () if isinstance(ready, UnitLaunch) and not ready.has_whole_methods() else METHODS
    performed = {name: int(counts[name]) for name in methods if counts[name]}
    return replace(result, profile=Profile([branch.row for branch in tree], performed, tree))


def _tallied(
    ready: Launch, budget: Budget, engine: Engine, path_at: Callable[..., Path], paths: list[Path]
) -> tuple[Result, Counter[Hashable]]:
    """Each path that is counted lengthens every cost, so a long program is run once for each group of paths."""
    counts = Counter[Hashable]()
    for first in range(0, len(paths) or 1, tuning.PROFILED_LINES):
        group = set(paths[first : first + tuning.PROFILED_LINES])
        tally = Tally(lambda *step, group=group: path if (path := path_at(*step)) in group else None)
        if not first:
            result = run_launched(ready, budget, engine, tally=tally)
        if first or result.reply == "D":  # whose steps are those of the proof's own run
            tally.clear()
            run_launched(ready, Budget(result.steps), engine, tally=tally)
        counts.update({key: count for key, count in tally.items() if key in group or not first})
    return result, counts


def _tree(counts: Mapping[Path, int], main: str) -> list[Branch]:
    """`main` is the file whose lines come first."""
    by_first: dict[_Place, dict[Path, int]] = defaultdict(dict)
    for path, steps in counts.items():
        if path:
            by_first[path[0]][path[1:]] = steps

    def order(place: _Place) -> tuple[int, str, int]:
        if place.span is None:
            return 2, "", 0
        return place.span.source.name != main, place.span.source.name, place.span.start

    branches = []
    for place in sorted(by_first, key=order):
        steps, inside, span = sum(by_first[place].values()), _tree(by_first[place], main), place.span
        if inside and (rest := by_first[place].get(())):
            inside.append(Branch(ProfileRow(main, None, rest, "other"), (), None))
        if span is None:
            branches.append(Branch(ProfileRow(main, None, steps, place.part), inside, None))
            continue
        row = ProfileRow(span.source.name, span.line, steps, None, span.text)
        is_all_of_it = len(inside) == 1 and inside[0].row == row
        branches.append(Branch(row, () if is_all_of_it else inside, span.column if place.is_instruction else None))
    return branches


def _line_of(span: Span) -> _Place:
    start, after = span.source.line_starts[span.line - 1 : span.line + 1]
    return _Place(Span(span.source, start, min(after - 1, start + tuning.SHOWN_LINE)))


def _paths(ready: Launch, inside: bool) -> tuple[Callable[..., Path], list[Path]]:
    """How to find a step's path from what the engine says of it, and all the paths."""
    program = ready.program if isinstance(ready, SourceLaunch | TuringLaunch) else getattr(ready, "origin", None)
    notation = program.notation if program else None
    by_instruction = notation in _ONE_LINE_NOTATIONS or (inside and notation != RML)

    @cache
    def path_of(origin: Span | str | None, cause: Span | None = None) -> Path:
        if not isinstance(origin, Span):
            from rmc.backend.pipeline import part_of

            return (_Place(None, part=part_of(origin or "")), *(path_of(cause) if cause else ()))
        if by_instruction and not origin.calls:
            return _line_of(origin), _Place(origin, is_instruction=True)
        return tuple(map(_line_of, [*origin.calls, origin] if inside else [origin.outermost]))

    if isinstance(ready, SourceLaunch | TuringLaunch):
        turing = ready.program.turing if isinstance(ready, TuringLaunch) else None
        spans = (turing or ready.program.machine).spans
        return lambda node, edge: path_of(spans[node][edge]), [path_of(span) for row in spans for span in row]
    if isinstance(ready, UnitLaunch) and (compiled := ready.compiled) and compiled._lines:
        paths = []
        for line, (count, origin) in enumerate(compiled._lines):
            paths += [path_of(origin, compiled._cause_of(line))] * count
    else:
        paths = [path_of(ready.sequence.span_at(position)) for position in range(len(ready.sequence))]
    return paths.__getitem__, paths


def _transitions(ready: TuringLaunch, steps: int, path_at: Callable[..., Path]) -> Counter[Hashable]:
    assert ready.program.turing
    table, marks, head, state = ready.program.turing.table, dict[int, int](), 0, 0
    taken, counts = [[0] * len(row) for row in table], Counter[Hashable]()
    for _ in range(steps):
        taken[state][symbol := marks.get(head, 0)] += 1
        marks[head], shift, state = table[state][symbol]
        head += shift
    for state, row in enumerate(taken):
        for symbol, times in enumerate(row):
            counts[path_at(state, symbol)] += times
    return counts
