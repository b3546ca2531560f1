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
from pglb.errors import InputError, Notice, TooLargeError
from pglb.numbers.effort import count as count_work
from pglb.numbers.expression import whole_number
from pglb.numbers.factored import Natural
from pglb.numbers.integers import from_decimal
from pglb.sequences.sequence import InstructionSequence
from pglb.symbolic.comparison import compare
from pglb.symbolic.region import small_tuples
from pglb.text.decoding import printable
from pglb.text.source import Source
from rmc import tuning
from rmc.notations.rml.formula import read_formula
from rmc.program import Program
from rmc.running.launch import as_read, launch
from rmc.running.result import Result
from rmc.running.runner import run_launched
from rmc.running.subjects import Runnable, arity, input_names, subject_of
from rmc.usage import unset_registers
from rmc.verification.verdict import Verdict, ambiguity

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
    return verify_within(source, compiled, spec, inputs, Budget(timeout=timeout))


def verify_within(
    source: Program | InstructionSequence | Compiled,
    compiled: Program | InstructionSequence | Compiled | None,
    spec: str | None,
    inputs: Iterable[Sequence[Natural | str]],
    budget: Budget,
) -> Verdict:
    first = as_read(source, "verify")
    if (compiled is None) == (spec is None):
        raise InputError("verify takes a second program or a --spec, and not both")
    second = as_read(compiled, "verify") if compiled is not None else _specification(first, str(spec))
    given = [tuple(whole_number(number, "an input") for number in numbers) for numbers in inputs]
    names = _names(first, second, spec)
    open_ended = [program for program in (first, second) if isinstance(program, Program) and arity(program) is None]
    if len(open_ended) == 2:
        verdict = _on_any_number_of_inputs(open_ended[0], open_ended[1], given, names, budget)
        assumed = [_with_numbered_inputs(program, _input_numbers(open_ended)) for program in open_ended]
    else:
        count = _common_arity(first, second)
        if any(len(numbers) != count for numbers in given):
            raise InputError(f"the programs take {count} input(s); give --input that many, with commas between")
        verdict = _compared(first, second, count, given, names, budget)
        if open_ended and arity(first) is arity(second) is None and verdict.verdict == "proved":
            verdict = _beside_headerless_file(verdict, open_ended[0], (first, second), budget)
        assumed = [program.taking(count) for program in (first, second) if isinstance(program, Program)]
    warnings = [warning for program in assumed for warning in (*unset_registers(program), *_from_start_values(program))]
    for made in (source, compiled):  # compiling may have assumed the number of inputs too
        warnings += () if made is None or isinstance(made, Program | InstructionSequence) else made.warnings
    return replace(verdict, warnings=tuple(dict.fromkeys(warnings)))


def _from_start_values(program: Program) -> list[Notice]:
    if not program.start or program.has_named_inputs:
        return []
    inputs = ", ".join(program.inputs or ())
    return [Notice(f"the start values in {printable(program.files[0])} make its inputs {inputs}; --args changes that")]


def _on_any_number_of_inputs(
    first: Program, second: Program, given: list[Inputs], names: tuple[str, str], budget: Budget
) -> Verdict:
    """Nothing says which numbered registers are inputs, so a proof must take them all for inputs.

    A difference counts only if it needs no input but the first. Any other register could be a counter that starts at 0.
    """
    numbers = sorted({*range(1, 1 + max(map(len, given), default=0)), *_input_numbers([first, second])})

    def on_first(count: int, also: list[Inputs]) -> Verdict:
        ours, theirs = (_with_numbered_inputs(program, numbers[:count]) for program in (first, second))
        fitting = [(*inputs, *[0] * count)[:count] for inputs in also if not any(inputs[count:])]
        return _compared(ours, theirs, count, fitting, names, budget)

    widest = wide = on_first(len(numbers), given)
    while wide.verdict != "proved" and len(wide.inputs) > 1:
        witness = wide.difference[0] if wide.difference else ()
        needed = max((place + 1 for place, number in enumerate(witness) if number), default=0)
        narrow = on_first(max(needed - 1, 1), [*given, witness])
        if not narrow.difference and wide.difference:
            raise InputError(ambiguity(narrow, wide, needed))
        if not narrow.difference:
            break
        widest = wide = narrow
    return widest


def _beside_headerless_file(
    narrow: Verdict, program: Program, pair: tuple[Runnable, Runnable], budget: Budget
) -> Verdict:
    """The two are proved to agree on one input. That is all there is to prove only if the program can read no other."""
    numbers = _input_numbers([program])
    ignoring = program.with_inputs([f"{program.input_prefix}1", *(f".ignored{number}" for number in numbers[1:])])
    with_all = _with_numbered_inputs(program, numbers)
    if (reading := _compared(with_all, ignoring, len(numbers), [], narrow._names, budget)).verdict == "proved":
        return narrow
    if reading.difference and (wide := _compared(*pair, 2, [], narrow._names, budget)).difference:
        raise InputError(ambiguity(narrow, wide, 2))
    return replace(narrow, verdict="tested")


def _input_numbers(programs: Iterable[Program]) -> list[int]:
    """Of the registers that could be inputs, such as 1 and 4 for R1 and R4."""
    found = (re.fullmatch(f"{p.input_prefix}([1-9][0-9]*)", name) for p in programs for name in p.registers)
    return sorted({1, *(from_decimal(match[1]) for match in found if match)})


def _with_numbered_inputs(program: Program, numbers: Iterable[int]) -> Program:
    return program.with_inputs([f"{program.input_prefix}{number}" for number in numbers])


def _compared(
    first: Runnable, second: Runnable, count: int, given: list[Inputs], names: tuple[str, str], budget: Budget
) -> Verdict:
    """Rounds of proving take turns with rounds of testing, until one settles it, both are exhausted, or time is up."""
    # Where one takes no input, the other must ignore its own.
    symbols = max(count, *(1 if (stated := arity(program)) is None else stated for program in (first, second)))
    subjects = subject_of(first, symbols), subject_of(second, symbols)
    effort: Budget = Budget(watch=lambda steps: effort.meter.spent > tuning.LEAST_VERIFYING and budget.is_spent(0))
    tests, larger = _Tests(first, second, count, names, effort), _larger_inputs(count, len(subjects[1].graph))
    further, is_proved = chain(islice(small_tuples(count), tuning.SMALL_INPUTS), larger), False
    with suppress(TimeoutError), effort.enforced():
        tests.run(given, tuning.GIVEN_TEST_WORK)
        tests.run(islice(further, tuning.FIRST_INPUTS))
        for findings in () if tests.difference else compare(*subjects, symbols):
            if is_proved := findings.is_proved:
                break
            tests.run((numbers[:count] for numbers in findings.suspects), 4 * tuning.TEST_WORK)
            goal = 5 * effort.meter.spent // 4 * findings.is_end_of_round
            while not tests.difference and effort.meter.spent < goal and (some := list(islice(further, 1))):
                tests.run(some)
            if tests.difference:
                break
        tests.run(islice(larger, tuning.INPUTS_AFTER_PROOF) if is_proved else further)
        tests.make_difference_small()
    has_run_all = not symbols and bool(tests.agreed)
    return tests.verdict("differs" if tests.difference else "proved" if is_proved or has_run_all else "tested")


def _specification(program: Runnable, formula: str) -> Program:
    """A formula that names no input takes any number of them, if the program does."""
    stated = arity(program)
    numbered = [int(index) for index in re.findall(r"\b[xXrR]([1-9][0-9]{0,2})\b", formula)]
    count = max(numbered, default=1) if stated is None else stated
    read = read_formula(Source(formula, "--spec"), input_names(program, count))
    return replace(read, inputs=None, input_prefix="x") if stated is None and not numbered else read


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
    def __init__(self, first: Runnable, second: Runnable, count: int, names: tuple[str, str], effort: Budget) -> None:
        self.agreed: list[Inputs] = []
        self.difference: tuple[Inputs, Result, Result] | None = None
        self._programs = [
            replace(p, inputs=max(count, 1)) if isinstance(p, InstructionSequence) else p for p in (first, second)
        ]
        self._names, self._effort = names, effort
        self._inputs = tuple(input_names(first if isinstance(first, Program) else second, count))
        self._undecided: set[Inputs] = set()

    def run(self, inputs: Iterable[Inputs], work: int = tuning.TEST_WORK) -> None:
        """Until a difference is known. The second program gets four times the work, since it may be compiled."""
        for numbers in () if self.difference else inputs:
            if numbers in self.agreed or numbers in self._undecided:
                continue
            if not (expected := self._result(0, numbers, work)) or not (found := self._result(1, numbers, 4 * work)):
                self._undecided.add(numbers)
            elif (expected.reply, expected.value) == (found.reply, found.value):
                self.agreed.append(numbers)
            else:
                self.difference = numbers, expected, found
                return

    def _result(self, which: int, numbers: Inputs, work: int) -> Result | None:
        count_work(tuning.TEST_SET_UP)
        self._effort.check()
        with suppress(TooLargeError):
            result = run_launched(launch(self._programs[which], numbers, None, None), Budget(work=work))
            return result if result.reply else None
        return None

    def make_difference_small(self) -> None:
        if found := self.difference:
            top, self.difference = max(found[0], default=0), None
            smaller = takewhile(lambda numbers: max(numbers, default=0) < top, small_tuples(len(found[0])))
            goal = self._effort.meter.spent + tuning.TEST_WORK
            try:
                self.run(takewhile(lambda _: self._effort.meter.spent < goal, islice(smaller, tuning.SMALL_INPUTS)))
            finally:
                self.difference = self.difference or found

    def verdict(self, verdict: Literal["proved", "tested", "differs"]) -> Verdict:
        return Verdict(
            verdict, (), tuple(self.agreed), len(self._undecided), self.difference, self._names, self._inputs
        )


def _larger_inputs(count: int, size: int) -> Iterator[Inputs]:
    """Random ones, and then each number that a program of this size could count to."""
    random = Random(0)
    for digits in (1, 1, 2, 2, 3, 3, 6, 30):
        yield tuple(random.randrange(10**digits) for _ in range(count))
    for number in range(size + 1):
        for place in range(count):
            yield tuple(number if at == place else random.randrange(3) for at in range(count))
