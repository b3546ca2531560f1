"""Measuring one source on each encoding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from time import perf_counter
from typing import NamedTuple

from pglb import limits
from pglb.engines.budget import Budget, Engine
from pglb.errors import InputError, TooLargeError
from pglb.numbers.factored import Natural, show
from pglb.numbers.magnitude import Magnitude, magnitude
from pglb.sequences.sequence import InstructionSequence
from pglb.units.table import UNIVERSAL
from pglb.units.tape import Tape
from rmc import tuning
from rmc.backend.pipeline import compile
from rmc.backend.plain import compiled_inputs
from rmc.explaining.explanation import explain
from rmc.program import Program
from rmc.running.launch import SourceLaunch, UnitLaunch, launch
from rmc.running.result import Result
from rmc.running.runner import run, run_launched
from rmc.running.subjects import input_names
from rmc.tracing.events import Events, Fold, Shown, Step


class DisagreementError(Exception):
    """Two encodings, or two engines, gave different results."""


class Row(NamedTuple):
    target: str
    optimised: bool
    input: str
    instructions: int
    result: Result | None  # None: a limit was reached
    source_steps: int | None
    peak: Magnitude | None
    peak_is_exact: bool
    seconds: float
    literal: float | str  # seconds, or why there are none
    cost: str | None = None  # the steps for all inputs


def measure(program: Program, inputs: Sequence[Sequence[Natural]], timeout: float) -> Iterator[Row]:
    program = replace(program, turing=None).taking(max(map(len, inputs), default=1))
    arity = 0 if program.inputs == () else len(compiled_inputs(program)) * program.paired
    if any(len(given) not in (1, arity) for given in inputs) or (inputs and not arity):
        raise InputError(f"the program takes {arity} input(s); give --input that many, with commas between")
    encodings: list[tuple[str, bool, Program | InstructionSequence]] = [("source", False, program)]
    encodings += [
        (to, flag, compile(program, to, optimise=flag).sequence) for to in UNIVERSAL for flag in (False, True)
    ]
    has_formula = _cost(program, program, arity)
    costs = {(to, flag): has_formula and _cost(encoded, program, arity) for to, flag, encoded in encodings}
    for given in inputs or _default_inputs(program, arity):
        numbers = list(given) * arity if len(given) == 1 else list(given)
        reference: Row | None = None
        for target, optimised, encoded in encodings:
            row = _row(target, optimised, encoded, numbers, timeout)._replace(cost=costs[target, optimised])
            reference = reference if reference and reference.result else row
            _check(reference.result, row.result, f"{reference.target} and {target}{' -O' * optimised}", row.input)
            is_source = reference.target == "source" and reference.result
            yield row._replace(source_steps=reference.result.steps if is_source and reference.result else None)


def _cost(encoded: Program | InstructionSequence, source: Program, arity: int) -> str | None:
    names = tuple(input_names(source, max(arity, 1)))
    return replace(explain(encoded, timeout=tuning.COST_SECONDS), inputs=names).cost()


def _default_inputs(program: Program, arity: int) -> Iterator[list[int]]:
    for size in tuning.BENCH_SIZES if arity else [0]:
        result, _ = _timed(program, [size] * arity, "fast", tuning.QUICK_SECONDS)
        if result is None and size > tuning.BENCH_SIZES[0]:
            return
        yield [size] * arity


def _row(
    target: str, optimised: bool, program: Program | InstructionSequence, numbers: list[Natural], timeout: float
) -> Row:
    shown = ",".join(map(show, numbers))
    result, seconds = _timed(program, numbers, "fast", timeout)
    peak, is_exact = _peak(program, numbers, result.steps) if result else (None, False)
    literal: float | str = "too slow"
    if target != "source" and peak and peak > Magnitude(1, limits.LITERAL_STATE_BITS):
        literal = "too large"
    elif result and result.steps <= tuning.LITERAL_STEPS:
        plain, literal_seconds = _timed(program, numbers, "literal", tuning.LITERAL_SECONDS)
        _check(result, plain, f"the two engines, for {target},", shown)
        literal = literal_seconds if plain else "too slow" if literal_seconds >= tuning.LITERAL_SECONDS else "too large"
    return Row(target, optimised, shown, _length(program), result, None, peak, is_exact, seconds, literal)


def _length(program: Program | InstructionSequence) -> int:
    if isinstance(program, InstructionSequence):
        return len(program)
    if program.sequence is not None:
        return len(program.sequence)
    return len({span for spans in program.machine.spans for span in spans})


def _timed(
    program: Program | InstructionSequence, numbers: Sequence[Natural], engine: Engine, timeout: float
) -> tuple[Result | None, float]:
    began = perf_counter()
    try:
        result = run(program, *numbers, engine=engine, timeout=timeout)
    except TooLargeError:
        return None, perf_counter() - began
    return result if result.reply else None, perf_counter() - began


def _check(one: Result | None, other: Result | None, who: str, shown: str) -> None:
    if one and other and str(one) != str(other):
        raise DisagreementError(f"{who} disagree on input {shown}: {one} against {other}")


def _peak(program: Program | InstructionSequence, numbers: list[Natural], steps: int) -> tuple[Magnitude, bool]:
    """The largest state, or for a source the largest register. Exact if every step was looked at."""
    ready = launch(program, numbers, None, None)
    assert isinstance(ready, SourceLaunch | UnitLaunch)
    is_exact = steps <= tuning.EXACT_PEAK_STEPS
    peak, seen = _magnitude(ready.registers if isinstance(ready, SourceLaunch) else ready.service.state), 0

    def look(event: Step | Fold) -> None:
        nonlocal peak, seen
        peak, seen = max(peak, _magnitude(event.state)), seen + 1

    budget = Budget(steps, tuning.WATCHED_SECONDS, lambda _: seen >= tuning.WATCHED_MOVES)
    run_launched(ready, budget, viewer=Events(look, folds=not is_exact))
    return peak, is_exact and seen == steps


def _magnitude(state: Shown) -> Magnitude:
    assert not isinstance(state, Tape)
    return magnitude(max(state.values(), default=0) if isinstance(state, dict) else state)
