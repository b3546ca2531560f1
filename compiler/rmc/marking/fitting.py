"""Giving an answer the exercise's inputs, and comparing it with the model.

The first of these rules that applies says which of its registers they go to.

1. Those that its text, or a flag, names.
2. Those that have the names of the exercise's inputs, if it reads them all and needs no others.
3. Those of its notation's convention. Registers with letters have none, so there they are guessed.
"""

import os
from contextlib import suppress
from dataclasses import replace

from pglb.engines.budget import Budget
from pglb.errors import InputError, Notice
from pglb.text.source import Source
from rmc.marking.exercise import Exercise
from rmc.marking.reading import is_lettered, is_numbered
from rmc.notations.reading import read
from rmc.program import RML, Flags, Program
from rmc.running.subjects import Runnable, arity, subject_of
from rmc.usage import Usage
from rmc.verification.verdict import Verdict
from rmc.verification.verifier import ComparisonContext, compared


def read_answer(source: Source, flags: Flags) -> Runnable:
    """Read an answer, which may include no file outside its own folder."""
    return read(source, *flags, folder=os.path.dirname(os.path.abspath(source.name)))


def fitted(answer: Runnable, exercise: Exercise) -> Runnable:
    """Return the answer with as many inputs as the exercise has, or raise InputError if it takes another number."""
    count, advice = len(exercise.inputs), ""
    if isinstance(answer, Program):
        if not answer.has_named_inputs:
            answer = _by_name(answer, exercise) or _by_convention(answer, exercise)
        # A formula's names are matched in whatever order the answer lists them, as `verify` matches them.
        own = {name.lower(): name for name in answer.inputs or ()}
        if exercise.task.spec and own.keys() == {name.lower() for name in exercise.inputs}:
            answer = answer.with_inputs([own[name.lower()] for name in exercise.inputs])
        subject_of(answer, count)  # raises InputError for FRACTRAN whose inputs and result are not named
        if answer.notation == RML and not answer.has_named_inputs:
            advice = "; it is read as RML, which has one input unless an 'input' line names more"
    stated = arity(answer)
    if stated not in (None, count) and {stated, count} != {0, 1}:
        wanted = f"the exercise has {count} ({', '.join(exercise.inputs) or 'none'})"
        raise InputError(f"it takes {stated} input(s), and {wanted}{advice}", answer.inputs_at)
    return answer


def _by_name(answer: Program, exercise: Exercise) -> Program | None:
    """Apply the second rule. It is not for RML, where leaving out the `input` line is a mistake."""
    if answer.notation == RML or not answer.source or not exercise.inputs or any(map(is_numbered, exercise.inputs)):
        return None
    with suppress(InputError):
        named = read_answer(answer.source, answer.flags._replace(args=exercise.inputs))
        assert isinstance(named, Program)
        usage = Usage(named)
        if not usage.read_but_never_raised() and all(name in usage.first_reads for name in named.inputs or ()):
            assumed = Notice(f"the inputs are taken to be {', '.join(named.inputs or ())}, as in the exercise")
            return replace(named, warnings=(assumed, *named.warnings))
    return None


def _by_convention(answer: Program, exercise: Exercise) -> Program:
    count = len(exercise.inputs)
    if answer.start and answer.input_prefix:
        ignored = Notice("its start values are ignored, since the exercise gives the inputs")
        answer = replace(answer, inputs=None, start={}, warnings=(*answer.warnings, ignored))
    if not is_lettered(answer):
        return answer.taking(count)
    # Where too few were guessed, the result comes first among the rest, since an answer may add to an input.
    guessed = answer.inputs or ()
    others = sorted((name for name in answer.registers if name not in guessed), key=lambda name: name != answer.output)
    inputs = sorted([*guessed, *others[: max(count - len(guessed), 0)]], key=str.lower)
    answer = answer.with_inputs([*inputs, *(f"unused{place}" for place in range(len(inputs) + 1, count + 1))])
    own = {name.lower() for name in inputs}
    missing = [name for name in exercise.inputs if name.lower() not in own]
    if 0 < len(missing) < count:  # it has some of the exercise's names, so it was probably meant to have all
        slip = Notice(f"check it: the exercise's input {missing[0]} is not among those that it works on")
        answer = replace(answer, warnings=(slip, *answer.warnings))
    return answer


def verdict_on(answer: Runnable, exercise: Exercise, budget: Budget) -> Verdict:
    """Compare the answer with the model. The answer is often the slower, so it goes second, which gets more work."""
    count = len(exercise.inputs)
    if arity(answer) == 0 and count:  # it is a constant, so it is given an input that it ignores
        assert isinstance(answer, Program)
        answer = replace(answer, turing=None).with_inputs([".ignored"])
    return compared(exercise.model, answer, count, [], ComparisonContext(budget, exercise.domain))
