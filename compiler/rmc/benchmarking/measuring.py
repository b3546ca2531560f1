"""Measuring one source on each encoding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from time import perf_counter
from typing import NamedTuple

from pglb import limits
from pglb.engines.budget import Budget, Engine
from pglb.errors import InputError, TooLargeError
from pglb.numbers.factored import Natural, show
from pglb.numbers.magnitude import Magnitude, magnitude
from pglb.services.encoding import Encoding
from pglb.units.table import UNIVERSAL
from pglb.units.tape import Tape
from rmc import tuning
from rmc.backend.pipeline import Compiled, compile
from rmc.backend.plain import compiled_inputs
from rmc.explaining.explanation import explain_within
from rmc.program import Program
from rmc.running.api import run
from rmc.running.launch import SourceLaunch, UnitLaunch, launch
from rmc.running.result import Result
from rmc.running.runner import run_launched
from rmc.running.subjects import input_names
from rmc.tracing.events import Event, Events, Shown

SOURCE = "source"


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
    names: tuple[str, ...] = ()  # of those inputs
    trusted: tuple[str, ...] = ()  # what the row rests on, besides rmc itself

    def label(self) -> str:
        return self.target + " -O" * self.optimised


class _Target(NamedTuple):
    name: str
    optimised: bool
    code: Program | Compiled


def measure(
    program: Program, inputs: Sequence[Sequence[Natural]], units: Sequence[str | Encoding], timeout: float
) -> Iterator[Row]:
    """The built-in targets are left out only where some of them, or the source, are named."""
    began = perf_counter()
    program = replace(program, turing=None).taking(max(map(len, inputs), default=1))
    arity = 0 if program.inputs == () else len(compiled_inputs(program)) * program.paired
    if any(len(given) not in (1, arity) for given in inputs) or (inputs and not arity):
        raise InputError(f"the program takes {arity} input(s); give --input that many, with commas between")
    if any(isinstance(unit, str) and unit not in (SOURCE, *UNIVERSAL) for unit in units):
        raise InputError(f"bench's targets are {SOURCE}, {', '.join(UNIVERSAL)} and encodings of your own")
    units = list(dict.fromkeys(units if any(isinstance(unit, str) for unit in units) else [*UNIVERSAL, *units]))
    compiled = [(flag, compile(program, to, optimise=flag)) for to in units if to != SOURCE for flag in (False, True)]
    targets = [_Target(SOURCE, False, program), *(_Target(code.target, flag, code) for flag, code in compiled)]
    if len({target[:2] for target in targets}) < len(targets):
        raise InputError("two of the encodings have the same name")

    names = tuple(input_names(program, arity))

    @cache
    def cost(target: _Target) -> str | None:
        if target.name != SOURCE and not cost(targets[0]):
            return None
        return replace(
            explain_within(target.code, None, False, Budget(work=tuning.COST_WORK)), inputs=names or ("x1",)
        ).cost()

    for given in inputs or _default_inputs(program, arity, began):
        numbers = list(given) * arity if len(given) == 1 else list(given)
        reference: Row | None = None
        for target in targets:
            row = _row(*target, numbers, timeout, 1 if inputs else tuning.DEFAULT_PATIENCE)
            encoding = target.code._encoding if isinstance(target.code, Compiled) else None
            row = row._replace(cost=cost(target), names=names, trusted=encoding.trusted() if encoding else ())
            reference = reference if reference and reference.result else row
            _check(reference.result, row.result, f"{reference.target} and {row.label()}", row.input)
            is_source = reference.target == SOURCE and reference.result
            yield row._replace(source_steps=reference.result.steps if is_source and reference.result else None)


def _default_inputs(program: Program, arity: int, began: float) -> Iterator[list[int]]:
    latest = 0.0  # the seconds that the last input's rows took
    for index, size in enumerate(tuning.BENCH_SIZES if arity else [0]):
        if index > 1 and (
            perf_counter() + latest > began + tuning.BENCH_SECONDS
            or _timed(program, [size] * arity, "fast", tuning.QUICK_SECONDS)[0] is None
        ):
            return
        before = perf_counter()
        yield [size] * arity
        latest = perf_counter() - before if index else 0.0  # the first also finds the cost formulas


def _row(
    target: str, optimised: bool, program: Program | Compiled, numbers: list[Natural], timeout: float, patience: float
) -> Row:
    shown = ",".join(map(show, numbers))
    result, seconds = _timed(program, numbers, "fast", timeout)
    peak, is_exact = _peak(program, numbers, result.steps, patience) if result else (None, False)
    literal: float | str = "too slow"
    if target != SOURCE and peak and peak > Magnitude(1, limits.LITERAL_STATE_BITS):
        literal = "too large"
    elif result and result.steps <= tuning.LITERAL_STEPS * patience:
        plain, literal_seconds = _timed(program, numbers, "literal", allowed := tuning.LITERAL_SECONDS * patience)
        _check(result, plain, f"the two engines, for {target},", shown)
        if plain and plain.steps != result.steps:
            counts = f"{show(result.steps)} steps against {show(plain.steps)}"
            raise DisagreementError(f"the two engines, for {target}, disagree on input {shown}: {counts}")
        literal = literal_seconds if plain else "too slow" if literal_seconds >= allowed else "too large"
    return Row(target, optimised, shown, _length(program), result, None, peak, is_exact, seconds, literal)


def _length(program: Program | Compiled) -> int:
    if isinstance(program, Compiled):
        return len(program.sequence)
    if program.sequence is not None:
        return len(program.sequence)
    return len({span for spans in program.machine.spans for span in spans})


def _timed(
    program: Program | Compiled, numbers: Sequence[Natural], engine: Engine, timeout: float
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


def _peak(program: Program | Compiled, numbers: list[Natural], steps: int, patience: float) -> tuple[Magnitude, bool]:
    """The largest state, or for a source the largest register. Exact if every step was looked at."""
    ready = launch(program, numbers, None, None)
    assert isinstance(ready, SourceLaunch | UnitLaunch)
    is_exact = steps <= tuning.EXACT_PEAK_STEPS * min(4 * patience, 1)
    peak, seen = _magnitude(ready.registers if isinstance(ready, SourceLaunch) else ready.server.state), 0

    budget, most_work = Budget(steps), tuning.WATCHED_WORK * (1 if is_exact else patience)

    def look(event: Event) -> None:
        """It breaks the run off, since a stopped run would have its state multiplied out."""
        nonlocal peak, seen
        peak, seen = max(peak, _magnitude(event.state)), seen + 1
        if budget.meter.spent > most_work or (not is_exact and seen >= tuning.WATCHED_MOVES * patience):
            raise TimeoutError

    with suppress(TimeoutError):
        run_launched(ready, budget, viewer=Events(look, folds=not is_exact))
    return peak, is_exact and seen == steps


def _magnitude(state: Shown) -> Magnitude:
    assert not isinstance(state, Tape)
    return magnitude(max(state.values(), default=0) if isinstance(state, dict) else state)
