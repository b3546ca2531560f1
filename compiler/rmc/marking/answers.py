"""Marking one answer: read it, fit it to the exercise's inputs, and compare it with the model."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

from pglb.engines.budget import Budget
from pglb.errors import InputError, Notice
from pglb.numbers.factored import show
from pglb.text.display import brief
from pglb.text.files import read_source
from rmc import tuning
from rmc.marking.conventions import right_convention
from rmc.marking.exercise import Exercise
from rmc.marking.fitting import fitted, read_answer, verdict_on
from rmc.marking.reading import flags_for
from rmc.program import Program
from rmc.running.subjects import Runnable, length_of
from rmc.usage import with_unset_registers
from rmc.verification.verdict import Verdict

Row = dict[str, Any]  # the mark of one answer, with the fields of the command's JSON


def unreadable(path: str, cause: str, instructions: int | None = None) -> Row:
    return {"file": path, "verdict": "unreadable", "instructions": instructions, "warnings": [], "error": cause}


def rows_for(path: str, exercise: Exercise) -> Iterator[Row]:
    """Yield the answer's row each time that more is known. The last one is its mark, even if the worker is cut off."""
    budget = Budget(timeout=exercise.task.timeout)
    try:
        source = read_source(path)
        answer = read_answer(source, flags_for(source, exercise.task.flags))
    except InputError as error:
        yield unreadable(path, _located(error))
        return
    row: Row = {"file": path, "verdict": "tested", "instructions": length_of(answer), "warnings": []}
    try:
        _check_includes(answer, exercise)
        ready = fitted(answer, exercise)
        if isinstance(ready, Program):
            row["warnings"] = list(map(_located, with_unset_registers(ready)[: tuning.MOST_WARNINGS]))
        yield _warned(row | {"tested": 0, "undecided": 0}, "nothing was shown of it within the timeout")
        row = _with_verdict(row, verdict_on(ready, exercise, budget))
    except InputError as error:
        row = unreadable(path, _located(error), row["instructions"])
    yield row
    is_wrong = row["verdict"] in ("differs", "unreadable")
    if is_wrong and isinstance(answer, Program) and (found := right_convention(answer, exercise, budget)):
        convention, verdict = found
        claim = "it is proved right" if verdict.verdict == "proved" else "no difference was found"
        yield _warned(row | {"convention": convention}, f"{claim} under another convention: {convention}")


def _located(said: InputError | Notice) -> str:
    return brief(f"{said.span}: {said.message}" if said.span else said.message)


def _warned(row: Row, warning: str) -> Row:
    return row | {"warnings": [warning, *row["warnings"]]}


def _check_includes(answer: Runnable, exercise: Exercise) -> None:
    """Raise InputError if the answer includes the model's file."""
    included = answer.files[1:] if isinstance(answer, Program) else ()
    if exercise.task.model and os.path.realpath(exercise.task.model[0].name) in map(os.path.realpath, included):
        raise InputError("it includes the model")


def _with_verdict(row: Row, verdict: Verdict) -> Row:
    row = row | {"verdict": verdict.verdict}
    if verdict.difference:
        inputs, expected, got = verdict.difference
        return row | {"input": list(map(show, inputs)), "got": str(got), "expected": str(expected)}
    if verdict.verdict == "proved":
        return row
    row |= {"tested": len(verdict.tested), "undecided": verdict.undecided}
    return _warned(row, "some runs gave no answer in time, so it may be endless") if verdict.undecided else row
