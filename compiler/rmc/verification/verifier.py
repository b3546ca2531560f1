"""Whether two programs, or a program and a formula, give the same reply and value.

A formula is read into a program, so there are always two. `compared` does the comparing, on a fixed number of inputs.
The rest of this file decides what that number is. A source is *open-ended* if it takes as many inputs as it is given,
in R1, R2 and so on, as a URM does. A compiled file is *headerless* if it does not say how many inputs it takes.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, zip_longest
from typing import TYPE_CHECKING, Literal, NamedTuple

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


class ComparisonContext(NamedTuple):
    """What all the comparisons behind one verdict share."""

    budget: Budget
    domain: Domain | None = None
    names: tuple[str, str] = ("the first program", "the second")  # what messages call the two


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

    Despite their names, `source` and `compiled` can be any two programs. `inputs` are tested as well as the usual ones.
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
    """Do what `verify` does, within a budget in place of a timeout."""
    first = as_read(source, "verify")
    if (compiled is None) == (spec is None):
        raise InputError("verify takes a second program or a --spec, and not both")
    expect(given, str | None, "a condition is given as text")
    fewest_inputs = highest_numbered(given or "")  # a condition that names x3 needs three
    second = as_read(compiled, "verify") if compiled is not None else _specification(first, str(spec), fewest_inputs)
    trials = [tuple(whole_number(number, "an input") for number in numbers) for numbers in inputs]
    count = _common_arity(first, second, fewest_inputs)
    domain = None if given is None else Domain(given, _input_names(first, second, count), input_names(second, count))
    context = ComparisonContext(budget, domain, _names(first, second, spec))
    open_ended = [program for program in (first, second) if isinstance(program, Program) and arity(program) is None]
    if len(open_ended) < 2 and any(len(numbers) != count for numbers in trials):
        raise InputError(f"the programs take {count} input(s); give --input that many, with commas between")
    if domain and not all(domain.has(_padded(numbers, count)) for numbers in trials):
        raise InputError("an --input does not satisfy the condition of --given")

    if len(open_ended) == 2:
        verdict = _on_any_number_of_inputs(open_ended[0], open_ended[1], count, trials, context)
        as_compared = [_with_numbered_inputs(program, _input_numbers(open_ended)) for program in open_ended]
    else:
        verdict = compared(first, second, count, trials, context)
        if open_ended and any(map(_is_headerless, (first, second))) and verdict.verdict == "proved":
            verdict = _beside_headerless_file(verdict, open_ended[0], (first, second), context)
        as_compared = [program.taking(count) for program in (first, second) if isinstance(program, Program)]

    warnings = [
        notice for program in as_compared for notice in (*unset_registers(program), *from_start_values(program))
    ]
    for argument in (source, compiled):
        if not isinstance(argument, Program | InstructionSequence | None):
            warnings += argument.warnings  # it is a Compiled, and compiling may have assumed the number of inputs too
    return replace(verdict, warnings=tuple(dict.fromkeys(warnings)))


def _is_headerless(program: Runnable) -> bool:
    return isinstance(program, InstructionSequence) and arity(program) is None


def _padded(numbers: Inputs, count: int) -> Inputs:
    """Return exactly `count` numbers: add zeros, or drop the last ones."""
    return (*numbers, *[0] * count)[:count]


def from_start_values(program: Program) -> list[Notice]:
    """Return a warning if only the start values in the program's file say what its inputs are."""
    if not program.start or program.has_named_inputs:
        return []
    inputs = ", ".join(program.inputs or ())
    return [Notice(f"the start values in {printable(program.files[0])} make its inputs {inputs}; --args changes that")]


def _on_any_number_of_inputs(
    first: Program, second: Program, fewest_inputs: int, trials: list[Inputs], context: ComparisonContext
) -> Verdict:
    """Compare two open-ended programs. Raise InputError if they agree on some number of inputs, but differ on more.

    For example, `x0 := x1` and `x0 := x1 + x2` agree if x2 is a counter that starts at 0, and differ if it is an input.
    Nothing says which is meant. So a proof must take every numbered register as an input, and a difference counts only
    if it shows on the first `fewest_inputs` too. The comparison starts with all of them, and drops inputs from the end.
    """
    always_inputs = range(1, 1 + max([fewest_inputs, *map(len, trials)]))
    numbers = sorted({*always_inputs, *_input_numbers([first, second])})

    def compared_on(count: int, to_test: list[Inputs]) -> Verdict:
        ours, theirs = (_with_numbered_inputs(program, numbers[:count]) for program in (first, second))
        fitting = [_padded(inputs, count) for inputs in to_test if not any(inputs[count:])]
        return compared(ours, theirs, count, fitting, context)

    wide = compared_on(len(numbers), trials)
    while wide.verdict != "proved" and len(wide.inputs) > fewest_inputs:
        witness = wide.difference[0] if wide.difference else ()  # the inputs on which they differ
        # Try without the witness's last nonzero input. With no witness, go straight to the fewest inputs.
        needed = max((place + 1 for place, number in enumerate(witness) if number), default=0)
        narrow = compared_on(max(needed - 1, fewest_inputs), [*trials, witness])
        if not narrow.difference:
            if wide.difference:
                raise InputError(ambiguity(narrow, wide, needed))
            break
        wide = narrow
    return wide


def _beside_headerless_file(
    narrow: Verdict, program: Program, pair: tuple[Runnable, Runnable], context: ComparisonContext
) -> Verdict:
    """Return the verdict on `pair`, an open-ended `program` and a headerless file, given the proof `narrow`.

    That proof is for a number of inputs that was only assumed. It stands if `program` ignores any further ones, which
    is shown by comparing it with itself: once with those inputs, and once with their registers left at 0. Otherwise
    the verdict is "tested", or InputError is raised if the pair is found to differ on one more input.
    """
    count = len(narrow.inputs)
    numbers = sorted({*range(1, count + 1), *_input_numbers([program])})
    # A further input goes into a register such as `.ignored2`, which no program can name.
    names = [f"{program.input_prefix if number <= count else '.ignored'}{number}" for number in numbers]
    taking_all, ignoring_further = _with_numbered_inputs(program, numbers), program.with_inputs(names)
    with_itself = compared(taking_all, ignoring_further, len(numbers), [], context)
    if with_itself.verdict == "proved":
        return narrow
    if with_itself.difference:
        wide = compared(*pair, count + 1, [], context)
        if wide.difference:
            raise InputError(ambiguity(narrow, wide, count + 1))
    return replace(narrow, verdict="tested")


def _input_numbers(programs: Iterable[Program]) -> list[int]:
    """Return the numbers of the registers that could be inputs, such as [1, 4] for R1 and R4. They always include 1."""
    found = (re.fullmatch(f"{p.input_prefix}([1-9][0-9]*)", name) for p in programs for name in p.registers)
    return sorted({1, *(from_decimal(match[1]) for match in found if match)})


def _with_numbered_inputs(program: Program, numbers: Iterable[int]) -> Program:
    return program.with_inputs([f"{program.input_prefix}{number}" for number in numbers])


def compared(
    first: Runnable, second: Runnable, count: int, trials: list[Inputs], context: ComparisonContext
) -> Verdict:
    """Compare two programs on `count` inputs. `trials` are the user's own inputs, which are tested first.

    Proving takes turns with testing, until one of them decides, both are exhausted, or time is up.
    """
    budget, domain, names = context
    # A compiled file takes one input even if its source takes none. A proof must then show that it ignores it.
    arities = [arity(first), arity(second)]
    variable_count = max(count, *(1 if stated is None else stated for stated in arities))
    first_subject, second_subject = subject_of(first, variable_count), subject_of(second, variable_count)
    effort = _with_least_work(budget)
    tests, is_proved = Tests(first, second, count, domain, effort), False
    # These iterators are used up as we go. `untried` ends with `larger`, so no input comes out of both.
    larger = tests.larger_inputs(len(second_subject.graph))
    untried = chain(tests.small_inputs(), larger)
    with suppress(TimeoutError), effort.enforced():
        tests.run(trials, tuning.GIVEN_TEST_WORK)
        tests.run(islice(untried, tuning.FIRST_INPUTS))
        if not tests.difference:
            attempts = _attempts(first_subject, second_subject, variable_count, domain)
            is_proved = _prove_while_testing(attempts, tests, untried, count, effort)
        tests.run(islice(larger, tuning.INPUTS_AFTER_PROOF) if is_proved else untried)
        tests.make_difference_small()
    if variable_count == 0 and tests.agreed:  # with no inputs there is only one run, so testing it is a proof
        is_proved = True
    without_difference: Literal["proved", "tested"] = "proved" if is_proved else "tested"
    return Verdict(
        "differs" if tests.difference else without_difference,
        tested=tuple(tests.agreed),
        undecided=len(tests.undecided),
        difference=tests.difference,
        _names=names,
        inputs=tuple(_input_names(first, second, count)),
        given=domain.text if domain else None,
    )


def _with_least_work(budget: Budget) -> Budget:
    """Return a budget that ends when the given one does, but not before it has allowed a minimum of work."""

    def must_stop(steps: int) -> bool:
        return effort.meter.spent > tuning.LEAST_VERIFYING and budget.is_spent(0)

    effort = Budget(watch=must_stop)
    return effort


def _prove_while_testing(
    attempts: Iterator[Findings], tests: Tests, untried: Iterator[Inputs], count: int, effort: Budget
) -> bool:
    """Return whether one of the attempts gives a proof. Test between them, and stop if a test shows a difference."""
    suspect_work = 4 * tuning.TEST_WORK
    for findings in attempts:
        if findings.is_proved:
            return True
        tests.run((numbers[:count] for numbers in findings.suspects), suspect_work)
        if findings.is_end_of_round:
            stop_at = 5 * effort.meter.spent // 4  # testing gets a quarter as much work as has been done so far
            while not tests.difference and effort.meter.spent < stop_at:
                inputs = next(untried, None)
                if inputs is None:
                    break
                tests.run([inputs])
        if tests.difference:
            break
    return False


def _attempts(first: Subject, second: Subject, variable_count: int, domain: Domain | None) -> Iterator[Findings]:
    """Return the findings of each attempt at a proof, as it is made.

    A proof for all inputs covers the domain too, and may be easier to find. So the two kinds go in round robin.
    """
    everywhere = compare(first, second, variable_count)
    if domain is None:
        return everywhere
    within = compare(domain.restrict(first), domain.restrict(second), variable_count)
    return filter(None, chain.from_iterable(zip_longest(within, everywhere)))  # None fills in for one that has ended


def highest_numbered(text: str) -> int:
    """Return the highest n for which a formula or a condition names xn or Rn, or 0 if it names no such input."""
    return max(map(int, re.findall(r"\b[xXrR]([1-9][0-9]{0,2})\b", tidy(text))), default=0)


def _specification(program: Runnable, formula: str, fewest_inputs: int) -> Program:
    """Read the formula as a program on the inputs of `program`.

    The result is open-ended if `program` does not say how many those are, and the formula names no numbered input.
    """
    stated, highest = arity(program), highest_numbered(formula)
    count = max(highest, fewest_inputs, 1) if stated is None else stated
    read = read_formula(Source(formula, "--spec"), input_names(program, count))
    return replace(read, inputs=None, input_prefix="x") if stated is None and not highest else read


def _common_arity(first: Runnable, second: Runnable, fewest_inputs: int) -> int:
    """Return the number of inputs to compare on, or raise InputError if the programs state different numbers.

    `fewest_inputs` counts only if neither states one. 0 goes with 1, since a compiled file always takes an input.
    """
    ours, theirs = arity(first), arity(second)
    if ours is None or theirs is None or ours == theirs or {ours, theirs} == {0, 1}:
        return min((count for count in (ours, theirs) if count is not None), default=max(fewest_inputs, 1))
    place = next(filter(None, (program.inputs_at for program in (second, first))), None)
    raise InputError(f"the first program takes {ours} input(s), but the second takes {theirs}", place)


def _input_names(first: Runnable, second: Runnable, count: int) -> list[str]:
    return input_names(first if isinstance(first, Program) else second, count)


def _names(first: Runnable, second: Runnable, spec: str | None) -> tuple[str, str]:
    """Return what the messages call the two programs."""
    if spec is not None:
        return "the program", "the formula"
    is_compiled = isinstance(first, Program) and isinstance(second, InstructionSequence)
    return ("the source", "the compiled program") if is_compiled else ("the first program", "the second")
