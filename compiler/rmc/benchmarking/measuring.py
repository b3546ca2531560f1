"""Measuring sources on each encoding."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import log10
from time import perf_counter
from typing import NamedTuple

from pglb import limits
from pglb.engines.budget import Budget, Engine
from pglb.errors import InputError
from pglb.numbers.effort import Meter
from pglb.numbers.factored import show
from pglb.numbers.magnitude import Magnitude
from pglb.services.encoding import Encoding
from pglb.units.table import UNIVERSAL
from rmc import tuning
from rmc.backend.pipeline import Compiled, compile, retargeted
from rmc.benchmarking.methods import Use, steps_by_method, uses_on
from rmc.benchmarking.peaks import Peak, States, largest_register
from rmc.benchmarking.sources import Entry, Inputs
from rmc.explaining.explanation import explain_within
from rmc.program import Program
from rmc.running.result import Result
from rmc.running.runner import result_within
from rmc.running.subjects import input_names, length_of
from rmc.tuning import Patience

SOURCE = "source"


class DisagreementError(Exception):
    """Two encodings, or two engines, gave different results."""


class Target(NamedTuple):
    """What a source is run as: compiled for the unit of this name, or the source itself."""

    name: str
    optimised: bool

    def __str__(self) -> str:
        return f"{self.name} -O" if self.optimised else self.name


class Row(NamedTuple):
    """The measurements of one program, on one input, for one target."""

    program: str
    input: str
    target: Target
    instructions: int
    result: Result | None  # None: a limit was reached
    seconds: float
    source_steps: int | None = None  # None: the source did not halt in time
    peak: Peak | None = None
    literal: float | str = "too slow"  # the literal engine's seconds, or why there are none
    methods: Mapping[str, Use] | None = None  # None for a source, and where they could not be counted
    cost: str | None = None  # a formula for the steps, for all inputs
    names: tuple[str, ...] = ()  # the inputs' names in that formula
    trusted: tuple[str, ...] = ()  # what the row rests on, besides rmc itself

    def overhead(self) -> float | None:
        """Return the steps taken for each step of the source, as a log10, since the ratio can outgrow a float."""
        return self._per(self.source_steps)

    def univ_overhead(self) -> float | None:
        """Return the steps taken for each step on Univ, as a log10. This leaves out what the compiler adds."""
        return self._per(sum(use.times for use in self.methods.values()) if self.methods else None)

    def _per(self, steps: int | None) -> float | None:
        return log10(self.result.steps) - log10(steps) if self.result and self.result.steps and steps else None


def units_among(chosen: Sequence[str | Encoding]) -> list[str | Encoding]:
    """Return the units to measure. All the built-in ones are added, unless one of them, or the source, is named."""
    if any(isinstance(unit, str) and unit not in (SOURCE, *UNIVERSAL) for unit in chosen):
        raise InputError(f"bench's targets are {SOURCE}, {', '.join(UNIVERSAL)} and your own encodings, each a FILE.py")
    named = chosen if any(isinstance(unit, str) for unit in chosen) else [*UNIVERSAL, *chosen]
    units = [unit for unit in dict.fromkeys(named) if unit != SOURCE]
    if len({getattr(unit, "name", unit) for unit in units}) < len(units):
        raise InputError("two of the encodings have the same name")
    return units


class Measurement:
    """One source on each unit, with and without -O. The constructor compiles the source; `rows` runs it."""

    def __init__(self, entry: Entry, units: Sequence[str | Encoding], timeout: float) -> None:
        self.entry, self._timeout = entry, timeout
        self.notes: list[str] = []
        self._on_univ = {optimised: compile(entry.program, "univ", optimise=optimised) for optimised in (False, True)}
        self._code: dict[Target, Program | Compiled] = {Target(SOURCE, False): entry.program}
        for unit in units:
            for optimised, on_univ in self._on_univ.items():
                code = retargeted(on_univ, unit)
                self._code[Target(code.target, optimised)] = code
        self._names = tuple(input_names(entry.program, entry.arity))

    def rows(self) -> Iterator[Row]:
        for inputs in self.entry.runs:
            yield from self._rows_on(inputs, tuning.PATIENT if self.entry.is_asked_for else tuning.HASTY)
        if not self.entry.runs:
            yield from self._rows_on_default_inputs()

    def _rows_on_default_inputs(self) -> Iterator[Row]:
        """Yield rows for larger and larger inputs: always the first two sizes, and then as many as the work allows.

        The limit is on work and not on time, so that each machine gives the same rows.
        """
        sizes = tuning.BENCH_SIZES if self.entry.arity else (0,)
        total_work = last_work = 0  # the work on the last size is the guess for the next
        for index, size in enumerate(sizes):
            inputs = [size] * self.entry.arity
            if index > 1 and (total_work + last_work > tuning.BENCH_WORK or not self._is_quick(inputs)):
                self.notes.append(
                    f"The default inputs of {self.entry.name} were cut short to save time: they stop at "
                    f"{sizes[index - 1]}, and not at {sizes[-1]}. --input runs larger ones."
                )
                return
            rows, last_work = self._rows_on(inputs, tuning.HASTY), 0
            while True:
                with Meter() as meter:  # closed before the yield, so that the caller's work is not counted
                    row = next(rows, None)
                last_work += meter.spent
                if row is None:
                    break
                yield row
            total_work += last_work
            if index == 0:  # the first size also paid for the cost formulas, so it is no guide
                last_work = 0

    def _is_quick(self, inputs: Inputs) -> bool:
        return result_within(self.entry.program, inputs, Budget(work=tuning.QUICK_WORK)) is not None

    @cached_property
    def _costs(self) -> dict[Target, str | None]:
        """A formula for each target's steps, where one is found."""
        costs: dict[Target, str | None] = {}
        for target, code in self._code.items():
            explanation = explain_within(code, None, False, Budget(work=tuning.COST_WORK))
            costs[target] = replace(explanation, inputs=self._names or ("x1",)).cost()
            if not any(costs.values()):  # the source has none, so its compiled code would have none either
                break
        return costs

    def _rows_on(self, inputs: Inputs, patience: Patience) -> Iterator[Row]:
        """Yield a row for each target, the source first. Raise DisagreementError if two results differ."""
        shown, source_steps = ",".join(map(show, inputs)), None
        reference: Row | None = None  # the first row with a result, which the others must agree with
        on_univ = {
            optimised: _UnivRun(code, inputs, self._timeout, patience) for optimised, code in self._on_univ.items()
        }
        for target, code in self._code.items():
            result, seconds = _timed(code, inputs, "fast", Budget(timeout=self._timeout))
            row = Row(
                self.entry.name,
                shown,
                target,
                length_of(code if isinstance(code, Program) else code.sequence),
                result,
                seconds,
                names=self._names,
            )
            if reference is None or not reference.result:
                reference = row
            _check_agreement(reference.result, result, f"{reference.target} and {target}", row)
            # After reply D, the steps only say how soon it was proved.
            has_halted = result is not None and result.status == "halted"
            if isinstance(code, Program) and result:
                source_steps = result.steps if has_halted else None
                row = row._replace(peak=largest_register(code, inputs, result.steps, patience))
            elif isinstance(code, Compiled):
                row = row._replace(trusted=code._encoding.trusted() if code._encoding else ())
                if has_halted:
                    run = on_univ[target.optimised]
                    row = row._replace(peak=run.peak_on(code), methods=run.methods_on(code))
            row = row._replace(source_steps=source_steps, cost=self._costs.get(target))
            yield row._replace(literal=_literal_seconds(code, inputs, row, patience))


class _UnivRun:
    """A halting run on Univ, from which each encoding's counts of methods and peak state are worked out."""

    def __init__(self, code: Compiled, inputs: Inputs, timeout: float, patience: Patience) -> None:
        self._code, self._inputs, self._timeout, self._patience = code, inputs, timeout, patience

    @cached_property
    def _times(self) -> dict[str, int] | None:
        """How often each method is performed. On Univ that is also its number of steps."""
        return steps_by_method(self._code, self._code, self._inputs, self._timeout)

    @cached_property
    def _states(self) -> States:
        return States(self._code, self._inputs, sum(self._times.values()) if self._times else None, self._patience)

    def methods_on(self, code: Compiled) -> dict[str, Use] | None:
        return uses_on(code, self._code, self._times, self._inputs, self._timeout) if self._times else None

    def peak_on(self, code: Compiled) -> Peak | None:
        return self._states.peak_on(code)


def _literal_seconds(code: Program | Compiled, inputs: Inputs, row: Row, patience: Patience) -> float | str:
    """Return the literal engine's time, or why it has none. Check its result and steps against the fast engine's."""
    if isinstance(code, Compiled) and row.peak and row.peak.size > Magnitude(1, limits.LITERAL_STATE_BITS):
        return "too large"
    if not row.result or row.result.steps > patience.literal_steps:
        return "too slow"
    budget = Budget(timeout=patience.literal_seconds)
    literal, seconds = _timed(code, inputs, "literal", budget)
    if literal is None:
        return "too large" if budget.seconds_left() else "too slow"
    _check_agreement(row.result, literal, f"the two engines, for {row.target},", row, with_steps=literal.reply != "D")
    return seconds


def _timed(code: Program | Compiled, inputs: Inputs, engine: Engine, budget: Budget) -> tuple[Result | None, float]:
    """Run the code, and return its result, or None at a limit, and the seconds that it took."""
    began = perf_counter()
    return result_within(code, inputs, budget, engine), perf_counter() - began


def _check_agreement(one: Result | None, other: Result | None, who: str, row: Row, with_steps: bool = False) -> None:
    """Raise DisagreementError if both results are known and they differ. `who` names the two in the message."""
    if one and other:
        told = [f"{result} in {show(result.steps)} steps" if with_steps else str(result) for result in (one, other)]
        if told[0] != told[1]:
            raise DisagreementError(f"{who} disagree on input {row.input} of {row.program}: {' against '.join(told)}")
