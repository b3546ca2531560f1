"""Whether two programs, or a program and a formula, give the same reply and value."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, takewhile
from random import Random
from typing import TYPE_CHECKING, Literal

from pglb.engines.budget import Budget
from pglb.errors import InputError, TooLargeError
from pglb.numbers.expression import whole_number
from pglb.numbers.factored import Natural
from pglb.sequences.sequence import InstructionSequence
from pglb.symbolic.comparison import compare
from pglb.symbolic.region import small_tuples
from pglb.text.source import Source
from rmc import tuning
from rmc.notations.rml.formula import read_formula
from rmc.program import Program
from rmc.running.api import run
from rmc.running.launch import as_read
from rmc.running.result import Result
from rmc.running.subjects import Runnable, arity, input_names, subject_of
from rmc.verification.verdict import Verdict

if TYPE_CHECKING:
    from rmc.backend.pipeline import Compiled

Inputs = tuple[int, ...]


def verify(
    source: Program | InstructionSequence | Compiled,
    compiled: Program | InstructionSequence | Compiled | None = None,
    *,
    spec: str | None = None,
    inputs: Iterable[Sequence[Natural | str]] = (),
    timeout: float = 10,
) -> Verdict:
    """Compare two programs, or one with the formula `spec`. `inputs` are tested as well as the usual ones."""
    budget, first = Budget(timeout=timeout), as_read(source, "verify")
    if (compiled is None) == (spec is None):
        raise InputError("verify takes a second program or a --spec, and not both")
    second = as_read(compiled, "verify") if compiled is not None else _specification(first, str(spec))
    count = _common_arity(first, second)
    tests = _Tests(first, second, count, _names(first, second, spec))
    given = [tuple(whole_number(number, "an input") for number in numbers) for numbers in inputs]
    if any(len(numbers) != count for numbers in given):
        raise InputError(f"the programs take {count} input(s); give --input that many, with commas between")
    # Where one takes no input, the other must ignore its own.
    symbols = max(count, *(1 if (stated := arity(program)) is None else stated for program in (first, second)))
    subjects = subject_of(first, symbols), subject_of(second, symbols)
    if tests.differ(given, Budget(), timeout) or tests.differ(
        islice(small_tuples(count), tuning.FIRST_INPUTS), Budget()
    ):
        return tests.smallest_difference()
    seconds = max(timeout * tuning.PROOF_SHARE, tuning.LEAST_PROOF_SECONDS)
    is_proved, suspects = compare(*subjects, symbols, seconds)
    if not is_proved and tests.differ([numbers[:count] for numbers in suspects], Budget(timeout=max(timeout, 1)), 1):
        return tests.smallest_difference()
    larger = _larger_inputs(count, len(subjects[1].graph))
    if tests.differ(
        islice(larger, tuning.INPUTS_AFTER_PROOF)
        if is_proved
        else chain(islice(small_tuples(count), tuning.SMALL_INPUTS), larger),
        budget,
    ):
        return tests.smallest_difference()
    has_run_all = not symbols and bool(tests.agreed)
    return tests.verdict("proved" if is_proved or has_run_all else "tested")


def _specification(program: Runnable, formula: str) -> Program:
    stated = arity(program)
    numbered = [int(index) for index in re.findall(r"\b[xXrR]([1-9][0-9]{0,2})\b", formula)]
    count = max(numbered, default=1) if stated is None else stated
    return read_formula(Source(formula, "--spec"), input_names(program, count))


def _common_arity(first: Runnable, second: Runnable) -> int:
    ours, theirs = arity(first), arity(second)
    if ours is None or theirs is None or ours == theirs or {ours, theirs} == {0, 1}:
        return min((count for count in (ours, theirs) if count is not None), default=1)
    place = next(filter(None, (program.inputs_at for program in (second, first))), None)
    raise InputError(f"the first program takes {ours} input(s), but the second takes {theirs}", place)


def _names(first: Runnable, second: Runnable, spec: str | None) -> tuple[str, str]:
    if spec is not None:
        return "the program", "the formula"
    is_compiled = isinstance(first, Program) and isinstance(second, InstructionSequence)
    return ("the source", "the compiled program") if is_compiled else ("the first program", "the second")


class _Tests:
    def __init__(self, first: Runnable, second: Runnable, count: int, names: tuple[str, str]) -> None:
        self.agreed: list[Inputs] = []
        self._programs = [
            replace(p, inputs=max(count, 1)) if isinstance(p, InstructionSequence) else p for p in (first, second)
        ]
        self._names = names
        self._undecided: set[Inputs] = set()
        self._difference: tuple[Inputs, Result, Result] | None = None

    def differ(self, inputs: Iterable[Inputs], budget: Budget, seconds: float = tuning.SECONDS_PER_TEST) -> bool:
        for numbers in inputs:
            if budget.is_spent(0):
                break
            if numbers in self.agreed or numbers in self._undecided:
                continue
            with suppress(TooLargeError):
                expected = run(self._programs[0], *numbers, timeout=seconds)
                if expected.reply and (found := run(self._programs[1], *numbers, timeout=4 * seconds)).reply:
                    if (expected.reply, expected.value) != (found.reply, found.value):
                        self._difference = numbers, expected, found
                        return True
                    self.agreed.append(numbers)
                    continue
            self._undecided.add(numbers)
        return False

    def smallest_difference(self) -> Verdict:
        assert self._difference
        found = self._difference[0]
        smaller = takewhile(lambda numbers: max(numbers, default=0) < max(found, default=0), small_tuples(len(found)))
        self.differ(islice(smaller, tuning.SMALL_INPUTS), Budget(timeout=tuning.SECONDS_PER_TEST))
        return self.verdict("differs")

    def verdict(self, verdict: Literal["proved", "tested", "differs"]) -> Verdict:
        return Verdict(verdict, (), tuple(self.agreed), len(self._undecided), self._difference, self._names)


def _larger_inputs(count: int, size: int) -> Iterator[Inputs]:
    """Random ones, and then each number that a program of this size could count to."""
    random = Random(0)
    for digits in (1, 1, 2, 2, 3, 3, 6, 30):
        yield tuple(random.randrange(10**digits) for _ in range(count))
    for number in range(size + 1):
        for place in range(count):
            yield tuple(number if at == place else random.randrange(3) for at in range(count))
