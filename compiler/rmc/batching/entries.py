"""The lines of a list, and the row of results that each one gives.

A line holds a program, and perhaps further *columns*, as in `1RB1LB_1LA1RZ Halt 6 4`. Published lists differ in those.
If they clearly give the steps of a run that halts, the run is checked against that count.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from io import BufferedReader, TextIOWrapper
from itertools import count, dropwhile, takewhile
from typing import Any, NamedTuple

from pglb import limits
from pglb.engines.budget import Budget
from pglb.errors import InputError, TooLargeError
from pglb.numbers.factored import show
from pglb.numbers.integers import from_decimal
from pglb.text.decoding import marked_encoding
from pglb.text.source import Source
from rmc import tuning
from rmc.notations.detection import detect
from rmc.notations.reading import read
from rmc.running.launch import launch
from rmc.running.result import refusal
from rmc.running.runner import run_launched

_NOTATIONS = ("fractran", "beaver", "turing")
# FRACTRAN and then a count: `3/2 5/3 17` or `[3/2], 17`. After a comma or an operator, a number is still a fraction.
_COUNTED = re.compile(r"(.*(?:[^\s,/%*^]|[^\s0-9]\*))\s+([0-9]+)|(.*[\]})])[\s,:]*([0-9]+)")
# The gap before the first column that is a word, such as `Halt`.
_WORD_COLUMN = re.compile(r"(?<=[^\s,;:|])[\s,;:|]++(?=[a-z]{3})", re.IGNORECASE)
# The numbers that follow a beaver or a Turing machine, as in `1RB1LB_1LA1RZ 6 4`.
_NUMBER_COLUMNS = re.compile(r"(?<=[a-z*?._-])(?<![0-9]-)(?:[\s,;:|]++[0-9]++)++[\s,;|]*+$", re.IGNORECASE)
_NUMBER = re.compile("[0-9]+")
_COMMENT = re.compile(r"#.*|^(//|%).*|\s//\s*[^\s0-9].*")

DEATH = "its worker died each time that it ran this program"

Row = dict[str, Any]


class Entry(NamedTuple):
    """A line of the list that is not blank or a comment."""

    line: int
    program: str
    expected_steps: str | None = None
    error: str | None = None  # why the line cannot be run
    indent: int = 0  # the characters before the program, for the column in an error

    def row(self, fields: Row) -> Row:
        expected = {"expected_steps": self.expected_steps} if self.expected_steps else {}
        return {"line": self.line, "program": self.program, **expected, **fields}


class Limits(NamedTuple):
    """What the runs of one batch share."""

    name: str  # the list's name, for errors
    max_steps: int | None
    timeout: float | None
    keeps_certificates: bool


class Outcome(NamedTuple):
    """What a worker sends back for one entry. The row is JSON text, since its numbers can be long."""

    line: int
    row: str
    certificate: str | None = None


def entries(stream: BufferedReader) -> Iterator[Entry]:
    """Yield the list's entries as they are read. A line that is too long is skipped over, and gives an error."""
    lines = TextIOWrapper(stream, marked_encoding(stream.peek()) or "utf-8", "replace")
    next_part, most = partial(lines.readline, limits.LIST_LINE_LENGTH), limits.LIST_LINE_LENGTH
    for line, part in zip(count(1), iter(next_part, "")):
        text = part.lstrip("\ufeff")
        if len(part) == most and not part.endswith("\n"):
            while part and not part.endswith("\n"):
                part = next_part()
            yield Entry(line, text[:40], error=f"the line is longer than the limit of {most:,} characters")
        elif code := _COMMENT.sub("", text.strip()).strip():
            yield Entry(line, *_program_and_steps(code), indent=len(text) - len(text.lstrip()))


def _program_and_steps(code: str) -> tuple[str, str | None]:
    """Split a line into its program and the expected steps, which may be in columns such as `Halt 6 4`."""
    word = _WORD_COLUMN.search(code)
    program, columns = (code[: word.start()], code[word.start() :]) if word else (code, "")
    is_fractran = "/" in program or "%" in program or not re.search("[a-z]", program, re.IGNORECASE)
    if is_fractran:
        if counted := _COUNTED.fullmatch(program):  # a bare number may also be a fraction, so only one is a column
            program, steps = filter(None, counted.groups())
            columns = f"{steps}{columns}"
    elif numbers := _NUMBER_COLUMNS.search(program):
        program, columns = program[: numbers.start()], numbers[0] + columns
    is_turing = bool(re.match(r"[0-9][lr][a-z]", program, re.IGNORECASE))
    return program, _steps_among(columns, is_turing)


def _steps_among(columns: str, is_turing: bool) -> str | None:
    """Return the step count that the columns give for a run that halts, unless there is any doubt about it."""
    if " " in columns.strip():  # so the columns are not separated by commas alone, and 47,176,870 is one number
        columns = re.sub(r"\b[0-9]{1,3}(,[0-9]{3})+\b", lambda number: number[0].replace(",", ""), columns)
    fields: list[str] = re.findall(r"[^\s,;:|=()]+", columns.lower().rstrip("."))
    words = [field for field in fields if not field[0].isdigit()]
    if words and not re.fullmatch("halt(s|ed|ing)?|steps?", words[0]):
        return None
    if labelled := re.search(r"\bsteps? ?[=:] ?([0-9]+)\b(?![.^e][0-9])|(?<![\w.^])([0-9]+) steps?\b", columns.lower()):
        return labelled[1] or labelled[2]
    numbers = list(takewhile(_NUMBER.fullmatch, dropwhile(lambda field: field in words, fields)))
    if not numbers or {"ones", "marks", "sigma"} & {*words}:
        return None
    # Lists of Turing machines give steps and marks in either order, but there cannot be more marks than steps.
    return max(numbers[:2], key=from_decimal) if is_turing else numbers[0]


def failure(entry: Entry, allowed: Limits, cause: str, column: int = 1) -> Outcome:
    row = entry.row({"error": f"{allowed.name}:{entry.line}:{entry.indent + column}: {cause}"})
    return Outcome(entry.line, json.dumps(row))


def outcomes(task: list[Entry], allowed: Limits) -> list[Outcome]:
    """Run each entry of the task. This is the function that a worker is given."""
    return [failure(entry, allowed, entry.error) if entry.error else _outcome(entry, allowed) for entry in task]


def _outcome(entry: Entry, allowed: Limits) -> Outcome:
    """Run one entry. A bad program, or one that outgrows a limit, gives a row too."""
    source, certificate = Source(entry.program, "<program>"), None
    try:
        if detect(source) not in _NOTATIONS:
            raise InputError("a list takes FRACTRAN, beaver and Turing machines, and this is none of them")
        program = read(source, notation=None, args=None, result=None)
        budget = Budget(allowed.max_steps, allowed.timeout)
        budget.head_start = tuning.BATCH_HEAD_START
        result = run_launched(launch(program, inputs=(), unit=None, state=None), budget)
        # Writing out FRACTRAN's last number would take far longer than most runs do.
        value = None if result._value is None else show(result._value, limits.ROW_DECIMAL_BITS)
        row = entry.row(replace(result, _value=None).report() | {"value": value})
        certificate = result.certificate if allowed.keeps_certificates else None
        if warnings := [warning.message for warning in getattr(program, "warnings", ())]:
            row["warnings"] = warnings
        if entry.expected_steps:
            # A run that was stopped short of the count says nothing about it.
            expected = from_decimal(entry.expected_steps)
            is_unknown = result.reply is None and result.steps < expected
            row["steps_match"] = None if is_unknown else result.status == "halted" and result.steps == expected
    except InputError as error:
        cause = error.message.removesuffix("; name the notation with --from")
        return failure(entry, allowed, cause, getattr(error.span, "start", 0) + 1)
    except (TooLargeError, MemoryError) as error:
        row = entry.row(refusal(error) | ({"steps_match": None} if entry.expected_steps else {}))
    return Outcome(entry.line, json.dumps(row), certificate)
