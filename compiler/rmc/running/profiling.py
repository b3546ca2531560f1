"""Running a program with its steps counted by place.

Each step counts for one *path* of places, the widest first. The profile is the tree of those paths. For example:

    (line 7,)                   a step of the statement on line 7
    (line 7, line 2)            a step on line 2, in a macro that line 7 calls
    (line 1, the text 17/91)    a step of one instruction on line 1, here a fraction of a FRACTRAN program
    (packing, line 7)           a step of code that the compiler added for the sake of line 7
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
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

_ONE_LINE_NOTATIONS = ("fractran", "beaver")  # a program is often one line, so these are profiled by instruction


class _Place(NamedTuple):
    """A line, one instruction on a line, or with no span a part of the compiler's own work."""

    span: Span | None
    is_instruction: bool = False
    part: str | None = None


Path = tuple[_Place, ...]
# Finds a step's path from what its engine knows. That is (node, edge) in a source's graph, (state, symbol) in a Turing
# machine's table, and (position) in a sequence.
_PathAt = Callable[..., Path]


def profiled(ready: Launch, budget: Budget, engine: Engine, subdivide: bool = False) -> Result:
    """Run the launch, and return its result with a profile.

    `subdivide` is --inside: it divides a line's steps by the lines of what it calls, or by its instructions.
    """
    path_at, paths = _paths(ready, subdivide)
    paths = list(dict.fromkeys(paths))
    methods: dict[str, int] = {}
    if isinstance(ready, TuringLaunch):
        result = run_launched(ready, budget, engine)
        steps = _transitions(ready, result.steps, path_at) if len(paths) > 1 else Counter({paths[0]: result.steps})
    else:
        result, steps, methods = _tallied(ready, budget, engine, path_at, paths)
    if isinstance(ready, UnitLaunch) and not ready.can_tell_methods_apart():
        methods = {}
    main = next((widest.span.source.name for widest, *_ in paths if widest.span), "")
    tree = _tree({path: int(steps[path]) for path in paths if steps[path]}, main)
    return replace(result, profile=Profile([branch.row for branch in tree], methods, tree))


def _tallied(
    ready: Launch, budget: Budget, engine: Engine, path_at: _PathAt, paths: list[Path]
) -> tuple[Result, Counter[Path], dict[str, int]]:
    """Run the launch, and return its result, the steps of each path, and how often each of Univ's methods ran.

    A tally gives each path a digit in the cost of every edge (see pglb/engines/tally.py), so many paths make a run
    slow. They are therefore counted in batches, with one run for each.
    """

    def tally_for(batch: set[Path]) -> Tally:
        def key_of(*step: int) -> Path | None:
            path = path_at(*step)
            return path if path in batch else None

        return Tally(key_of)

    def replayed(batch: set[Path]) -> Tally:
        """Count a batch in a further run, which stops after as many steps as the result has."""
        tally = tally_for(batch)
        run_launched(ready, Budget(result.steps), engine, tally=tally)
        return tally

    size = tuning.PROFILED_LINES
    first_batch = set(paths[:size])
    tally = tally_for(first_batch)
    result = run_launched(ready, budget, engine, tally=tally)
    if result.reply == "D":
        # The search for a proof makes a run of its own. The result may have that run's steps, not those just tallied.
        tally = replayed(first_batch)
    methods = {name: int(tally[name]) for name in METHODS if tally[name]}  # every tally counts these too
    steps = Counter({path: tally[path] for path in first_batch})
    for start in range(size, len(paths), size):
        batch = set(paths[start : start + size])
        tally = replayed(batch)
        steps.update({path: tally[path] for path in batch})
    return result, steps, methods


def _tree(counts: Mapping[Path, int], main: str) -> list[Branch]:
    """Return a branch for each place that some path begins with, given each path's steps. `main` is the main file."""
    tails: dict[_Place, dict[Path, int]] = defaultdict(dict)  # for each first place, the rest of its paths
    for path, steps in counts.items():
        if path:
            tails[path[0]][path[1:]] = steps

    def order(place: _Place) -> tuple[bool, bool, str, int]:
        """Sort the main file's lines first, then those of other files, and the compiler's own work last."""
        file, start = (place.span.source.name, place.span.start) if place.span else (main, 0)
        return place.span is None, file != main, file, start

    branches = []
    for place in sorted(tails, key=order):
        steps, children, span = sum(tails[place].values()), _tree(tails[place], main), place.span
        own_steps = tails[place].get(())  # those of the path that ends here
        if children and own_steps:
            children.append(Branch(ProfileRow(main, line=None, steps=own_steps, part="other"), inside=(), column=None))
        if span is None:
            branches.append(Branch(ProfileRow(main, line=None, steps=steps, part=place.part), children, column=None))
            continue
        row = ProfileRow(span.source.name, span.line, steps, text=span.text)
        only_repeats_row = len(children) == 1 and children[0].row == row
        column = span.column if place.is_instruction else None
        branches.append(Branch(row, () if only_repeats_row else children, column))
    return branches


def _line_of(span: Span) -> _Place:
    start, after = span.source.line_starts[span.line - 1 : span.line + 1]
    return _Place(Span(span.source, start, min(after - 1, start + tuning.SHOWN_LINE)))


def _paths(ready: Launch, subdivide: bool) -> tuple[_PathAt, list[Path]]:
    """Return the function that finds a step's path, and all the paths that it can give, perhaps with repeats."""
    program = ready.program if isinstance(ready, SourceLaunch | TuringLaunch) else getattr(ready, "origin", None)
    notation = program.notation if program else None
    by_instruction = notation in _ONE_LINE_NOTATIONS or (subdivide and notation != RML)

    @cache
    def path_of(origin: Span | str | None, cause: Span | None = None) -> Path:
        """Return the path of an instruction whose `origin` is its place in a source, if it has one.

        For code that the compiler added, the origin is its purpose, and `cause` is the statement that needed it.
        """
        if not isinstance(origin, Span):
            from rmc.backend.pipeline import part_of

            return (_Place(span=None, part=part_of(origin or "")), *(path_of(cause) if cause else ()))
        if by_instruction and not origin.calls:
            return _line_of(origin), _Place(origin, is_instruction=True)
        return tuple(map(_line_of, [*origin.calls, origin] if subdivide else [origin.outermost]))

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


def _transitions(ready: TuringLaunch, steps: int, path_at: _PathAt) -> Counter[Path]:
    """Return the steps of each path of a Turing machine. Its engine has no tally, so the run is repeated here."""
    assert ready.program.turing
    table = ready.program.turing.table
    tape: dict[int, int] = {}
    head = state = 0
    taken = [[0] * len(row) for row in table]  # how often each transition was taken
    for _ in range(steps):
        symbol = tape.get(head, 0)
        taken[state][symbol] += 1
        tape[head], shift, state = table[state][symbol]
        head += shift
    counts = Counter[Path]()
    for state, row in enumerate(taken):
        for symbol, times in enumerate(row):
            counts[path_at(state, symbol)] += times
    return counts
