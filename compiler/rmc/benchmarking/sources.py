"""The sources that a bench runs, and their inputs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from pglb.errors import InputError, Notice
from pglb.numbers.expression import read_number
from pglb.numbers.factored import Natural
from pglb.text.source import Source, Span
from rmc.backend.plain import compiled_inputs
from rmc.program import Program
from rmc.running.subjects import caveats

SUITE = str(Path(__file__).with_name("suite"))  # the folder of programs that the package ships
_OWN_INPUTS = re.compile(r"^[ \t]*(?://|[#%;]|--)[ \t]*bench:(.*)$", re.MULTILINE)

Inputs = Sequence[Natural]  # the numbers for one run


class Entry(NamedTuple):
    """A source with its runs. If it has none, it gets the default inputs."""

    name: str
    program: Program
    arity: int
    runs: Sequence[Inputs]
    is_asked_for: bool  # whether the user gave those runs, and so will wait for them
    warnings: Sequence[Notice]


def entry_of(program: Program, given: Sequence[Inputs]) -> Entry:
    """Return the program with its runs: those `given`, or else those of its own `// bench:` line.

    A run that has only one number gets that number for every input.
    """
    warnings = list[Notice]()
    runs = given or list(_own_inputs(program.source, warnings))
    count, name = max(map(len, runs), default=1), program.files[0]
    warnings += caveats(program, count)
    program = replace(program, turing=None).taking(count)
    arity = 0 if program.inputs == () else len(compiled_inputs(program)) * program.paired
    if any(len(numbers) not in (1, arity) for numbers in runs) or (runs and not arity):
        advice = "give --input that many" if given else "give each run of its 'bench:' line that many"
        raise InputError(f"{name} takes {arity} input(s); {advice}, with commas between")
    runs = [[*numbers] * (arity // len(numbers)) for numbers in runs]
    return Entry(name, program, arity, runs, bool(given), warnings)


def _own_inputs(source: Source | None, warnings: list[Notice]) -> Iterator[Inputs]:
    """Yield the runs of a line such as `// bench: 3,4 30,40`. If it is malformed, yield none and add a warning."""
    if source and (line := _OWN_INPUTS.search(source.text)):
        try:
            yield from [[*map(read_number, run.split(","))] for run in re.sub(r"\s*,\s*", ",", line[1]).split()]
        except InputError:
            problem = "this is taken as a plain comment; inputs for bench are like 'bench: 3,4 30,40'"
            warnings.append(Notice(problem, Span(source, *line.span(1))))


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Map each path to itself without the folders that all of them begin with."""
    levels = zip(*(Path(name).parts[:-1] for name in names), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))
    return {name: str(Path(*Path(name).parts[shared:])) for name in names}
