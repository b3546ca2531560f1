"""What answers are compared with: a model program or a formula, and the inputs that count."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from pglb.errors import InputError, Notice
from pglb.text.source import Source
from rmc.notations.reading import read
from rmc.notations.rml.formula import names_in, read_formula
from rmc.program import Flags, Program
from rmc.running.subjects import Runnable, arity, input_names, subject_of
from rmc.usage import Usage
from rmc.verification.domain import Domain
from rmc.verification.verifier import from_start_values, highest_numbered


class Task(NamedTuple):
    """An exercise as plain data, which can be sent to a worker. It has a `model` or a `spec`."""

    model: tuple[Source, Flags] | None
    spec: str | None
    given: str | None
    flags: Flags  # for the answers
    timeout: float  # for each answer


class Exercise:
    """A task that has been read: its `model` as a program, the names of its `inputs`, and their `domain`.

    The constructor raises InputError for a fault in the task, so that it is not blamed on the answers.
    """

    def __init__(self, task: Task) -> None:
        if (task.model is None) == (task.spec is None):
            raise InputError("mark takes a --model or a --spec, and not both")
        self.task, self.warnings = task, list[Notice]()
        self.model: Runnable = self._of_model(*task.model) if task.model else self._of_formula(str(task.spec))
        self.domain = None if task.given is None else Domain(task.given, self.inputs)
        subject_of(self.model, len(self.inputs))  # raises InputError for a model that no proof can be about

    def _of_model(self, source: Source, flags: Flags) -> Runnable:
        """Read the model, and set `inputs`. If it does not say how many there are, guess and warn."""
        model = read(source, *flags)
        fewest_inputs = max(highest_numbered(self.task.given or ""), 1)
        count = arity(model)
        if count is None:
            count = _inputs_needed(model, fewest_inputs) if isinstance(model, Program) else fewest_inputs
            names = ", ".join(input_names(model, count))
            doubt = f"{os.path.basename(source.name)} does not say what its inputs are, so they are taken to be {names}"
            self.warnings.append(Notice(f"{doubt}, with all its other registers at 0. If that is wrong, give --args"))
        self.inputs = input_names(model, count)
        if isinstance(model, Program):
            model = model.taking(count)
            self.warnings += [*model.warnings, *from_start_values(model)]
        return model

    def _of_formula(self, formula: str) -> Program:
        """Read the formula as a program, and set `inputs` to its names, with any more that the condition has."""
        own, names = names_in(formula), names_in(f"{formula} {self.task.given or ''}")
        are_numbered = all(highest_numbered(name) > 0 for name in own or names)  # like x1 or R2
        if are_numbered:
            prefix = "R" if any(re.match("r[0-9]", name) for name in names) else "x"
            self.inputs = [f"{prefix}{index + 1}" for index in range(max([1, *map(highest_numbered, names)]))]
        elif any(re.fullmatch("x[1-9][0-9]*", name) for name in own):
            raise InputError("the formula calls some inputs x1, x2 and so on, so it must call all of them so")
        else:  # in the condition, x1 and x2 are other names for the same inputs
            self.inputs = [name for name in names if name in own or not highest_numbered(name)]
            if self.inputs != sorted(self.inputs):
                order = f"the inputs are taken in the order {', '.join(self.inputs)}, unless an answer has these names"
                self.warnings.append(Notice(f"{order}; to choose the order, call them x1, x2 and so on"))
        return read_formula(Source(formula, "--spec"), self.inputs)


def _inputs_needed(program: Program, fewest_inputs: int) -> int:
    """Guess how many inputs there are. The next numbered register is one if it is read, but could only ever hold 0."""
    count = fewest_inputs
    while f"{program.input_prefix}{count + 1}" in Usage(program.taking(count)).read_but_never_raised():
        count += 1
    return count
