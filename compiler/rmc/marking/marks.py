"""`rmc.mark`, and what it gives."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from pglb.engines.budget import Budget
from pglb.errors import InputError, Notice, expect
from pglb.sequences.sequence import InstructionSequence
from pglb.text.decoding import printable
from pglb.text.display import as_html, as_html_table, brief, csv_line, table_line
from pglb.text.files import files_under, is_within, read_source
from pglb.text.source import Source
from rmc import tuning
from rmc.backend.pipeline import Compiled
from rmc.cores import usable_cores
from rmc.marking.answers import Row
from rmc.marking.exercise import Exercise, Task
from rmc.marking.pool import Answer, mark_all
from rmc.marking.reading import flags_for
from rmc.program import Flags, Program

_VERDICTS = ("proved", "differs", "tested", "unreadable")
_HEADINGS = ["file", "verdict", "instructions", ""]
CSV_HEADING = "file,verdict,instructions,input,got,expected,tested,undecided,convention,error,warnings"

Path = str | os.PathLike[str]


@dataclass(frozen=True, repr=False, eq=False)
class Marks:
    """What `rmc mark` prints. Each of its `rows` is a dictionary with the fields of that command's JSON."""

    inputs: tuple[str, ...]
    given: str | None
    warnings: tuple[Notice, ...]  # about the model or the formula
    rows: list[Row] = field(default_factory=list)

    def to_json(self) -> str:
        return json.dumps({"inputs": self.inputs, "given": self.given, "rows": self.rows})

    def to_csv(self) -> str:
        return "".join(f"{line}\n" for line in [CSV_HEADING, *map(as_csv, self.rows)])

    def _totals(self) -> str:
        counts = Counter(row["verdict"] for row in self.rows)
        text = f"{len(self.rows)} marked on all inputs ({', '.join(self.inputs) or 'there are none'})"
        if self.given:
            text += f" with {self.given}"
        verdicts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _VERDICTS if counts[verdict])
        return f"{text}: {verdicts}" if verdicts else text

    def __str__(self) -> str:
        table = TextTable([row["file"] for row in self.rows])
        return "\n".join([table.heading(), *map(table.lines, self.rows), "", self._totals()])

    def __repr__(self) -> str:
        return brief(f"<Marks: {self._totals()}", ">")

    def _repr_html_(self) -> str:
        rows = [[*_cells(row), "; ".join(row["warnings"])] for row in self.rows]
        notes = [self._totals(), *(warning.located() for warning in self.warnings)]
        return as_html_table([*_HEADINGS, "warnings"], rows) + as_html("\n".join(notes))


class TextTable:
    """The table of marks. Its widths are fixed before any answer is marked, so that each row can be printed at once."""

    def __init__(self, files: Sequence[str]) -> None:
        self._widths = [max(map(len, ["file", *files])), max(map(len, _VERDICTS)), len("instructions"), 0]

    def heading(self) -> str:
        return table_line(_HEADINGS, "<<><", self._widths)

    def lines(self, row: Row) -> str:
        notes = (f"    warning: {printable(warning)}" for warning in row["warnings"])
        return "\n".join([table_line(_cells(row), "<<><", self._widths), *notes])


def _cells(row: Row) -> list[str]:
    match row["verdict"]:
        case "differs":
            finding = f"on {' '.join(row['input']) or 'no input'} it gives {row['got']}, not {row['expected']}"
        case "tested":
            finding = f"no proof; right on {row['tested']} inputs"
            if row["undecided"]:
                finding += f", and no answer in time on {row['undecided']}"
        case _:
            finding = row.get("error", "")
    length = "" if row["instructions"] is None else str(row["instructions"])
    return [printable(row["file"]), row["verdict"], length, printable(brief(finding))]


def as_csv(row: Row) -> str:
    flat = row | {"input": " ".join(row.get("input", ())), "warnings": "; ".join(row["warnings"])}
    return csv_line(flat.get(column) for column in CSV_HEADING.split(","))


class Marking:
    """The marking of some answers. The constructor checks the exercise and finds them; `run` fills in `marks`."""

    def __init__(self, paths: Sequence[str], task: Task) -> None:
        exercise, self._task = Exercise(task), task
        self.answers = list(_answers(paths, task.model[0].name if task.model else None))
        given = exercise.domain.text if exercise.domain else None
        self.marks = Marks(tuple(exercise.inputs), given, tuple(exercise.warnings))

    def run(self, jobs: int | None, show: Callable[[Row], None], is_stopped: Callable[[], bool]) -> None:
        def deliver(row: Row) -> None:
            self.marks.rows.append(row)
            show(row)

        mark_all(self.answers, self._task, jobs or usable_cores(), deliver, is_stopped)


def _answers(paths: Sequence[str], model: str | None) -> Iterator[Answer]:
    """Yield each file once. In a folder, skip the model and any file that our output is being written to."""
    seen, skipped = set[str](), []
    for path_or_descriptor in (model or "", 1, 2):  # 1 and 2 are standard output and standard error
        with suppress(OSError, ValueError):
            skipped.append(os.stat(path_or_descriptor))
    for path in paths:
        if path == "-":
            raise InputError("mark takes files and folders, and not standard input")
        is_folder = os.path.isdir(path)
        files = [file for file in files_under(path) if not _is_among(file, skipped)] if is_folder else [path]
        if not files:
            raise InputError(f"there is no file to mark in {printable(path)}")
        for file in files:
            if os.path.abspath(file) in seen:
                continue
            seen.add(os.path.abspath(file))
            if not is_within(file, os.path.dirname(file) or "."):
                yield Answer(file, "it is a link that leads outside its own folder")
            elif not os.path.isfile(file):  # a pipe or a device could block for ever
                yield Answer(file, "it is no ordinary file" if os.path.exists(file) else "there is no such file")
            else:
                yield Answer(file)


def _is_among(path: str, files: Sequence[os.stat_result]) -> bool:
    """Whether the path is one of these files. A symbolic link to one is not, since it may be a student's answer."""
    with suppress(OSError):
        return any(os.path.samestat(os.lstat(path), file) for file in files)
    return False


def model_at(path: Path, flags: Flags) -> tuple[Source, Flags]:
    source = read_source(path)
    return source, flags_for(source, flags)


def mark(
    answers: Path | Iterable[Path],
    model: Path | Program | InstructionSequence | Compiled | None = None,
    *,
    spec: str | None = None,
    given: str | None = None,
    timeout: float = tuning.MARK_SECONDS,
    jobs: int | None = None,
    notation: str | None = None,
    args: Sequence[str] | None = None,
    result: str | None = None,
    first_line: int | None = None,
) -> Marks:
    """Mark files and folders as `rmc mark` does, against a model or the formula `spec`. The model may be a path."""
    paths = [answers] if isinstance(answers, str | os.PathLike) else list(answers)
    for path in paths:
        expect(path, str | os.PathLike, "an answer is given by its path")
    expect(spec, str | None, "a formula is given as text")
    expect(given, str | None, "a condition is given as text")
    if jobs is not None and not (isinstance(jobs, int) and jobs > 0):
        raise InputError("the number of jobs must be positive")
    flags = Flags(notation, args, result, first_line)
    # Going through a Budget checks the timeout.
    task = Task(_as_text(model, flags), spec, given, flags, Budget(timeout=timeout).seconds_left())
    marking = Marking([os.fspath(path) for path in paths], task)
    marking.run(jobs, show=lambda row: None, is_stopped=lambda: False)
    return marking.marks


def _as_text(
    model: Path | Program | InstructionSequence | Compiled | None, flags: Flags
) -> tuple[Source, Flags] | None:
    """Return the model's text and the flags to read it with, since each worker reads it for itself."""
    if isinstance(model, Program):
        assert model.source
        return model.source, model.flags
    if isinstance(model, InstructionSequence | Compiled):
        return Source(str(model), "<model>"), Flags()
    expect(model, str | os.PathLike | None, "a model is a program or a path")
    return None if model is None else model_at(model, flags)
