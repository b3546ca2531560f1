"""Whether two programs, or a program and a formula, give the same reply and value."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, zip_longest
from typing import TYPE_CHECKING, NamedTuple

from pglb.engines.budget import Budget
from pglb.errors import InputError, Notice, expect
from pglb.numbers.expression import whole_number
from pglb.numbers.factored import Natural
from pglb.numbers.integers import from_decimal
from pglb.sequences.sequence import InstructionSequence
from pglb.symbolic.comparison import Findings, compare
from pglb.symbolic.subject import Subject
from pglb.text.decoding import printable, tidy
from pglb.text.source import Source
from rmc import tuning
from rmc.notations.rml.formula import read_formula
from rmc.program import Program
from rmc.running.launch import as_read
from rmc.running.subjects import Runnable, arity, input_names, subject_of
from rmc.usage import unset_registers
from rmc.verification.domain import Domain, Inputs
from rmc.verification.testing import Tests
from rmc.verification.verdict import Verdict, ambiguity

if TYPE_CHECKING:
    from rmc.backend.pipeline import Compiled


class Question(NamedTuple):
    """What all the comparisons behind one verdict share."""

    budget: Budget
    domain: Domain | None = None
    names: tuple[str, str] = ("the first program", "the second")


def verify(
    source: Program | InstructionSequence | Compiled,
    compiled: Program | InstructionSequence | Compiled | None = None,
    *,
    spec: str | None = None,
    given: str | None = None,
    inputs: Iterable[Sequence[Natural | str]] = (),
    timeout: float = 10,
) -> Verdict:
    """Compare two programs, or one with the formula `spec`, on the inputs that satisfy the condition `given`.

    `inputs` are tested as well as the usual ones.
    """
    return verify_within(source, compiled, spec, inputs, Budget(timeout=timeout), given)


def verify_within(
    source: Program | InstructionSequence | Compiled,
    compiled: Program | InstructionSequence | Compiled | None,
    spec: str | None,
    inputs: Iterable[Sequence[Natural | str]],
    budget: Budget,
    given: str | None = None,
) -> Verdict:
    first = as_read(source, "verify")
    if (compiled is None) == (spec is None):
        raise InputError("verify takes a second program or a --spec, and not both")
    expect(given, str | None, "a condition is given as text")
    least = highest_numbered(given or "")
    second = as_read(compiled, "verify") if compiled is not None else _specification(first, str(spec), least)
    trials = [tuple(whole_number(number, "an input") for number in numbers) for numbers in inputs]
    count = _common_arity(first, second, least)
    domain = None if given is None else Domain(given, _input_names(first, second, count), input_names(second, count))
    question = Question(budget, domain, _names(first, second, spec))
    open_ended = [program for program in (first, second) if isinstance(program, Program) and arity(program) is None]
    if len(open_ended) < 2 and any(len(numbers) != count for numbers in trials):
        raise InputError(f"the programs take {count} input(s); give --input that many, with commas between")
    if domain and not all(domain.has((*numbers, *[0] * count)) for numbers in trials):
        raise InputError("an --input does not satisfy the condition of --given")
    if len(open_ended) == 2:
        verdict = _on_any_number_of_inputs(open_ended[0], open_ended[1], count, trials, question)
        assumed = [_with_numbered_inputs(program, _input_numbers(open_ended)) for program in open_ended]
    else:
        verdict = compared(first, second, count, trials, question)
        if open_ended and arity(first) is arity(second) is None and verdict.verdict == "proved":
            verdict = _beside_headerless_file(verdict, open_ended[0], (first, second), question)
        assumed = [program.taking(count) for program in (first, second) if isinstance(program, Program)]
    warnings = [warning for program in assumed for warning in (*unset_registers(program), *from_start_values(program))]
    for made in (source, compiled):  # compiling may have assumed the number of inputs too
        warnings += () if made is None or isinstance(made, Program | InstructionSequence) else made.warnings
    return replace(verdict, warnings=tuple(dict.fromkeys(warnings)))


def from_start_values(program: Program) -> list[Notice]:
    if not program.start or program.has_named_inputs:
        return []
    inputs = ", ".join(program.inputs or ())
    return [Notice(f"the start values in {printable(program.files[0])} make its inputs {inputs}; --args changes that")]


def _on_any_number_of_inputs(
    first: Program, second: Program, least: int, trials: list[Inputs], question: Question
) -> Verdict:
    """Nothing says which numbered registers are inputs, past the first `least`. So a proof must take them all.

    A difference counts only if it needs no further input. Any other register could be a counter that starts at 0.
    """
    numbers = sorted({*range(1, 1 + max([least, *map(len, trials)])), *_input_numbers([first, second])})

    def on_first(count: int, also: list[Inputs]) -> Verdict:
        ours, theirs = (_with_numbered_inputs(program, numbers[:count]) for program in (first, second))
        fitting = [(*inputs, *[0] * count)[:count] for inputs in also if not any(inputs[count:])]
        return compared(ours, theirs, count, fitting, question)

    widest = wide = on_first(len(numbers), trials)
    while wide.verdict != "proved" and len(wide.inputs) > least:
        witness = wide.difference[0] if wide.difference else ()
        needed = max((place + 1 for place, number in enumerate(witness) if number), default=0)
        narrow = on_first(max(needed - 1, least), [*trials, witness])
        if not narrow.difference and wide.difference:
            raise InputError(ambiguity(narrow, wide, needed))
        if not narrow.difference:
            break
        widest = wide = narrow
    return widest


def _beside_headerless_file(
    narrow: Verdict, program: Program, pair: tuple[Runnable, Runnable], question: Question
) -> Verdict:
    """The two are proved to agree on some inputs. That is all there is to prove only if the program reads no other."""
    count = len(narrow.inputs)
    numbers = sorted({*range(1, count + 1), *_input_numbers([program])})
    names = [f"{program.input_prefix if number <= count else '.ignored'}{number}" for number in numbers]
    with_all = _with_numbered_inputs(program, numbers)
    if (reading := compared(with_all, program.with_inputs(names), len(numbers), [], question)).verdict == "proved":
        return narrow
    if reading.difference and (wide := compared(*pair, count + 1, [], question)).difference:
        raise InputError(ambiguity(narrow, wide, count + 1))
    return replace(narrow, verdict="tested")


def _input_numbers(programs: Iterable[Program]) -> list[int]:
    """Of the registers that could be inputs, such as 1 and 4 for R1 and R4."""
    found = (re.fullmatch(f"{p.input_prefix}([1-9][0-9]*)", name) for p in programs for name in p.registers)
    return sorted({1, *(from_decimal(match[1]) for match in found if match)})


def _with_numbered_inputs(program: Program, numbers: Iterable[int]) -> Program:
    return program.with_inputs([f"{program.input_prefix}{number}" for number in numbers])


def compared(first: Runnable, second: Runnable, count: int, trials: list[Inputs], question: Question) -> Verdict:
    """Rounds of proving take turns with rounds of testing, until one settles it, both are exhausted, or time is up."""
    budget, domain, names = question
    # Where one takes no input, the other must ignore its own.
    symbols = max(count, *(1 if (stated := arity(program)) is None else stated for program in (first, second)))
    subjects = subject_of(first, symbols), subject_of(second, symbols)
    effort: Budget = Budget(watch=lambda steps: effort.meter.spent > tuning.LEAST_VERIFYING and budget.is_spent(0))
    tests, is_proved = Tests(first, second, count, domain, effort), False
    larger = tests.larger_inputs(len(subjects[1].graph))
    further = chain(tests.small_inputs(), larger)
    with suppress(TimeoutError), effort.enforced():
        tests.run(trials, tuning.GIVEN_TEST_WORK)
        tests.run(islice(further, tuning.FIRST_INPUTS))
        for findings in () if tests.difference else _attempts(*subjects, symbols, domain):
            if is_proved := findings.is_proved:
                break
            tests.run((numbers[:count] for numbers in findings.suspects), 4 * tuning.TEST_WORK)
            # After each round, testing gets a quarter as much work as has been done so far.
            goal = 5 * effort.meter.spent // 4 if findings.is_end_of_round else 0
            while not tests.difference and effort.meter.spent < goal and (some := list(islice(further, 1))):
                tests.run(some)
            if tests.difference:
                break
        tests.run(islice(larger, tuning.INPUTS_AFTER_PROOF) if is_proved else further)
        tests.make_difference_small()
    has_run_all = not symbols and bool(tests.agreed)
    return Verdict(
        "differs" if tests.difference else "proved" if is_proved or has_run_all else "tested",
        tested=tuple(tests.agreed),
        undecided=len(tests.undecided),
        difference=tests.difference,
        _names=names,
        inputs=tuple(_input_names(first, second, count)),
        given=domain.text if domain else None,
    )


def _attempts(first: Subject, second: Subject, symbols: int, domain: Domain | None) -> Iterator[Findings]:
    """A proof for all inputs covers the domain too, and may be easier to find. So the two kinds take turns."""
    if domain is None:
        return compare(first, second, symbols)
    within = compare(domain.restrict(first), domain.restrict(second), symbols)
    return filter(None, chain.from_iterable(zip_longest(within, compare(first, second, symbols))))


def highest_numbered(text: str) -> int:
    """Of the inputs that a formula or a condition calls x1 or R1, x2 or R2 and so on. With none it is 0."""
    return max(map(int, re.findall(r"\b[xXrR]([1-9][0-9]{0,2})\b", tidy(text))), default=0)


def _specification(program: Runnable, formula: str, least: int) -> Program:
    """A formula that names no input takes any number of them, if the program does."""
    stated, highest = arity(program), highest_numbered(formula)
    count = max(highest, least, 1) if stated is None else stated
    read = read_formula(Source(formula, "--spec"), input_names(program, count))
    return replace(read, inputs=None, input_prefix="x") if stated is None and not highest else read


def _common_arity(first: Runnable, second: Runnable, least: int) -> int:
    """`least` counts only where neither says."""
    ours, theirs = arity(first), arity(second)
    if ours is None or theirs is None or ours == theirs or {ours, theirs} == {0, 1}:
        return min((count for count in (ours, theirs) if count is not None), default=max(least, 1))
    place = next(filter(None, (program.inputs_at for program in (second, first))), None)
    raise InputError(f"the first program takes {ours} input(s), but the second takes {theirs}", place)


def _input_names(first: Runnable, second: Runnable, count: int) -> list[str]:
    return input_names(first if isinstance(first, Program) else second, count)


def _names(first: Runnable, second: Runnable, spec: str | None) -> tuple[str, str]:
    if spec is not None:
        return "the program", "the formula"
    is_compiled = isinstance(first, Program) and isinstance(second, InstructionSequence)
    return ("the source", "the compiled program") if is_compiled else ("the first program", "the second")
