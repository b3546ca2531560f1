"""Marking one answer: read it, fit it to the exercise's inputs, and compare it with the model.

Books differ in their *conventions*: which registers are the inputs and the result, and what the first line is called.
So an answer that fails is read again under other conventions, and gets a note if one of them makes it right.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, permutations, product
from typing import Any

from pglb.engines.budget import Budget
from pglb.errors import InputError, Notice, TooLargeError
from pglb.numbers.factored import show
from pglb.text.display import brief
from pglb.text.files import read_source
from pglb.text.source import Source
from rmc import tuning
from rmc.marking.exercise import Exercise
from rmc.notations.detection import detect
from rmc.notations.reading import read
from rmc.notations.table import NUMBERED_LINES, SEQUENCE
from rmc.program import RML, Flags, Program
from rmc.running.subjects import Runnable, arity, length_of, subject_of
from rmc.usage import Usage, with_unset_registers
from rmc.verification.testing import Tests
from rmc.verification.verdict import Verdict
from rmc.verification.verifier import ComparisonContext, compared

Row = dict[str, Any]  # the mark of one answer, with the fields of the command's JSON


def unreadable(path: str, cause: str, instructions: int | None = None) -> Row:
    return {"file": path, "verdict": "unreadable", "instructions": instructions, "warnings": [], "error": cause}


def rows_for(path: str, exercise: Exercise) -> Iterator[Row]:
    """Yield the answer's row each time that more is known. The last one is its mark, even if the worker is cut off."""
    budget = Budget(timeout=exercise.task.timeout)
    try:
        source = read_source(path)
        answer = _read(source, flags_for(source, exercise.task.flags))
    except InputError as error:
        yield unreadable(path, _located(error))
        return
    row: Row = {"file": path, "verdict": "tested", "instructions": length_of(answer), "warnings": []}
    try:
        _check_includes(answer, exercise)
        fitted = _fitted(answer, exercise)
        if isinstance(fitted, Program):
            row["warnings"] = [notice.located() for notice in with_unset_registers(fitted)[: tuning.MOST_WARNINGS]]
        yield _warned(row | {"tested": 0, "undecided": 0}, "nothing was shown of it within the timeout")
        row = _with_verdict(row, _verdict(fitted, exercise, budget))
    except InputError as error:
        row = unreadable(path, _located(error), row["instructions"])
    yield row
    if row["verdict"] in ("differs", "unreadable") and isinstance(answer, Program):
        yield from _under_other_conventions(row, source, answer, exercise, budget)


def _located(error: InputError) -> str:
    return brief(f"{error.span}: {error.message}" if error.span else error.message)


def _warned(row: Row, warning: str) -> Row:
    return row | {"warnings": [warning, *row["warnings"]]}


def flags_for(source: Source, flags: Flags) -> Flags:
    """Return the flags to read this file with. RML and PGLB_bt name their own registers, so they get only --from."""
    with suppress(InputError):
        if (flags.notation or detect(source)) in (RML, SEQUENCE):
            return Flags(flags.notation)
    return flags


def _read(source: Source, flags: Flags) -> Runnable:
    """Read an answer, which may include no file outside its own folder."""
    return read(source, *flags, folder=os.path.dirname(os.path.abspath(source.name)))


def _check_includes(answer: Runnable, exercise: Exercise) -> None:
    """Raise InputError if the answer includes the model's file."""
    included = answer.files[1:] if isinstance(answer, Program) else ()
    if exercise.task.model and os.path.realpath(exercise.task.model[0].name) in map(os.path.realpath, included):
        raise InputError("it includes the model")


def _fitted(answer: Runnable, exercise: Exercise) -> Runnable:
    """Return the answer with as many inputs as the exercise has, or raise InputError if it takes another number."""
    count = len(exercise.inputs)
    if isinstance(answer, Program):
        if answer.start and answer.input_prefix and not answer.has_named_inputs:
            ignored = Notice("its start values are ignored, since the exercise gives the inputs")
            answer = replace(answer, inputs=None, start={}, warnings=(*answer.warnings, ignored))
        elif answer.notation == "minsky" and not answer.has_named_inputs and answer.inputs is not None:
            answer = _with_more_named_inputs(answer, count)
        # An answer that uses the formula's names gets its inputs by name, in whatever order it lists them.
        own = {name.lower(): name for name in answer.inputs or ()}
        if exercise.task.spec and own.keys() == {name.lower() for name in exercise.inputs}:
            answer = answer.with_inputs([own[name.lower()] for name in exercise.inputs])
        answer = answer.taking(count)
        subject_of(answer, count)  # raises InputError for FRACTRAN whose inputs and result are not named
    stated = arity(answer)
    if stated not in (None, count) and {stated, count} != {0, 1}:
        wanted = f"the exercise has {count} ({', '.join(exercise.inputs) or 'none'})"
        raise InputError(f"it takes {stated} input(s), and {wanted}", answer.inputs_at)
    return answer


def _with_more_named_inputs(answer: Program, count: int) -> Program:
    """Add registers to the guessed inputs until there are `count`. The result is taken first: it may be added to."""
    guessed = answer.inputs or ()
    others = sorted((name for name in answer.registers if name not in guessed), key=lambda name: name != answer.output)
    return answer.with_inputs(sorted([*guessed, *others[: max(count - len(guessed), 0)]], key=str.lower))


def _verdict(answer: Runnable, exercise: Exercise, budget: Budget) -> Verdict:
    """Compare the answer with the model. The answer is often the slower, so it goes second, which gets more work."""
    count = len(exercise.inputs)
    if arity(answer) == 0 and count:  # it is a constant, so it is given an input that it ignores
        assert isinstance(answer, Program)
        answer = replace(answer, turing=None).with_inputs([".ignored"])
    return compared(exercise.model, answer, count, [], ComparisonContext(budget, exercise.domain))


def _with_verdict(row: Row, verdict: Verdict) -> Row:
    row = row | {"verdict": verdict.verdict}
    if verdict.difference:
        inputs, expected, got = verdict.difference
        return row | {"input": list(map(show, inputs)), "got": str(got), "expected": str(expected)}
    if verdict.verdict == "proved":
        return row
    row |= {"tested": len(verdict.tested), "undecided": verdict.undecided}
    return _warned(row, "some runs gave no answer in time, so it may be endless") if verdict.undecided else row


def _under_other_conventions(
    row: Row, source: Source, answer: Program, exercise: Exercise, budget: Budget
) -> Iterator[Row]:
    """Yield the row with a note, if the answer is right when it is read as another book would read it."""
    for flags in islice(_conventions(answer, len(exercise.inputs)), tuning.MOST_CONVENTIONS):
        with suppress(InputError, TooLargeError):
            other = _fitted(_read(source, flags), exercise)
            usual = answer.taking(len(exercise.inputs))
            is_likely = _reads_its_inputs(other, usual) and _passes_screening(other, exercise)
            if is_likely and not (verdict := _verdict(other, exercise, budget)).difference:
                assert isinstance(other, Program)
                # Among named registers, another result can change which are taken for the inputs.
                convention = _as_options(flags if other.input_prefix else flags._replace(args=other.inputs))
                claim = "it is proved right" if verdict.verdict == "proved" else "no difference was found"
                yield _warned(row | {"convention": convention}, f"{claim} under another convention: {convention}")
                return
        if not budget.seconds_left():
            return


def _reads_its_inputs(other: Runnable, usual: Program) -> bool:
    """Whether the answer, read in the other way, still works on its inputs. If not, it can be right only by chance."""
    assert isinstance(other, Program)
    left_at_zero = Usage(other).read_but_never_raised().keys() & {*(usual.inputs or ())}
    return not left_at_zero and all(name in usual.registers for name in other.inputs or ())


def _as_options(flags: Flags) -> str:
    args = flags.args if flags.args is None or isinstance(flags.args, str) else ",".join(flags.args)
    options = {"--args": args, "--result": flags.result, "--first-line": flags.first_line}
    return " ".join(f"{option} {value}" for option, value in options.items() if value is not None)


def _passes_screening(answer: Runnable, exercise: Exercise) -> bool:
    """Whether the answer soon gives the model's result on each of a few small inputs."""
    tests = Tests(exercise.model, answer, len(exercise.inputs), exercise.domain, Budget())
    screening_work = tuning.TEST_WORK // 10
    for inputs in islice(tests.small_inputs(), tuning.SCREENING_INPUTS):
        tests.run([inputs], screening_work)
        if tests.difference or tests.undecided:
            return False
    return True


def _conventions(answer: Program, count: int) -> Iterator[Flags]:
    """Yield other flags to read the answer with, the fewest changes first. They change only what it leaves open."""
    names = [name for name in answer.registers if "." not in name]
    prefix = answer.input_prefix or ("r" if answer.notation == RML else "")
    if prefix:  # books count inputs from 0 or 1, and put the result in the first register or after the inputs
        inputs = [tuple(f"{prefix}{first + index}" for index in range(count)) for first in (0, 1)]
        results = [f"{prefix}{number}" for number in (0, 1, count, count + 1)]
        if answer.notation == "while":
            results.append("y")
    else:
        inputs, results = list(islice(permutations(names, count), tuning.MOST_CONVENTIONS)), names
    usual = answer.taking(count)
    if answer.has_named_inputs and answer.flags.args is None:  # the text names its inputs
        inputs = []
    if answer.notation == RML and answer.output != "r2":  # the text names its result
        results = []
    # Each choice is (inputs, result, first line), where None leaves that part as it was read.
    choices = product(
        [None, *(args for args in inputs if args != usual.inputs)],
        [None, *dict.fromkeys(name for name in results if name != usual.output and name in names)],
        [None, 0, 1] if answer.notation in NUMBERED_LINES else [None],
    )
    changes = sorted(choices, key=lambda choice: -choice.count(None))
    own = answer.flags
    for args, result, first_line in changes[1:]:  # the first changes nothing
        first_line = own.first_line if first_line is None else first_line
        yield Flags(answer.notation, args or own.args, result or own.result, first_line)
