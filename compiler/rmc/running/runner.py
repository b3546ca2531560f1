"""Running sources and compiled programs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from pglb.accelerator.interpreter import Tracing
from pglb.engines.budget import Budget, Engine, check_engine
from pglb.engines.fast import Observer
from pglb.engines.registers import run_machine
from pglb.engines.threads import run_thread
from pglb.engines.turing import TapeObserver, run_turing
from pglb.numbers.factored import Factored, Natural, split, written_out
from pglb.sequences.sequence import InstructionSequence
from pglb.services.family import Family
from pglb.units.univ import PRIMES
from rmc.program import REGISTERS, Program
from rmc.running.launch import Launch, SourceLaunch, TuringLaunch, UnitLaunch, launch
from rmc.running.result import Result

if TYPE_CHECKING:
    from rmc.backend.pipeline import Compiled


class Viewer(Protocol):
    """Gives the engine what it should tell of each move."""

    def of_source(self, ready: SourceLaunch) -> Tracing: ...

    def of_unit(self, ready: UnitLaunch) -> Observer: ...

    def of_turing(self, ready: TuringLaunch) -> TapeObserver: ...


def run(
    program: Program | InstructionSequence | Compiled,
    *inputs: Natural | str,
    unit: str | None = None,
    state: Natural | str | None = None,
    engine: Engine = "fast",
    max_steps: Natural | str | None = None,
    timeout: float | None = None,
    watch: Callable[[int], bool | None] | None = None,
) -> Result:
    """Run a program as `rmc run` does. Numbers may be text, such as "10^100".

    `watch` is called with the steps so far many times a second, and stops the run by returning True.
    """
    check_engine(engine)
    budget = Budget(max_steps, timeout, watch)
    return run_launched(launch(program, inputs, unit, state), budget, engine)


def run_launched(ready: Launch, budget: Budget, engine: Engine = "fast", viewer: Viewer | None = None) -> Result:
    budget.start_clock()
    if isinstance(ready, TuringLaunch):
        assert ready.program.turing
        reply, tape, steps, reason = run_turing(
            ready.program.turing.table, budget, viewer.of_turing(ready) if viewer else None
        )
        return Result(reply, None if reply == "D" else tape.marks(), steps, reason=reason, _tape=tape)
    result = (
        _on_unit(ready, budget, engine, viewer)
        if isinstance(ready, UnitLaunch)
        else _on_registers(ready, budget, engine, viewer)
    )
    return result if result.reply else replace(result, _slow_loop=budget.slow_loop_note())


def _on_unit(ready: UnitLaunch, budget: Budget, engine: Engine, viewer: Viewer | None) -> Result:
    services = {ready.focus: ready.service.server()}
    ended = run_thread(ready.sequence, services, engine, budget, viewer.of_unit(ready) if viewer else None)
    state, definition = ended.states.get(ready.focus), ready.service.unit.definition
    exponents = _exponents(state) if ended.reply in (None, "D") and definition and definition.universal else {}
    state = None if ended.reply == "D" else state
    return Result(ended.reply, state, ended.steps, exponents, ended.reason, _whole_state=True)


def _on_registers(ready: SourceLaunch, budget: Budget, engine: Engine, viewer: Viewer | None) -> Result:
    tracing = viewer.of_source(ready) if viewer else None
    reply, registers, steps, reason = run_machine(ready.program.machine, ready.registers, engine, budget, tracing)
    # The locals of macros are part of the state only while a run is under way.
    shown: dict[str, Natural] = {n: int(x) for n, x in registers.items() if "." not in n or (x and reply is None)}
    if reply == "D":
        return Result(reply, None, steps, shown, reason)
    value = ready.value(registers)
    return Result(
        reply,
        value if isinstance(value, Factored) else int(value),
        steps,
        shown,
        reason,
        _whole_state=ready.program.output is None,
    )


def _exponents(state: Any) -> dict[str, Natural]:
    """Those of 2 to 13, in the state of a universal unit."""
    if state == 0 or (isinstance(state, Factored) and state.addend):
        return {}
    return dict(zip(REGISTERS, map(written_out, split(state, PRIMES)[0]), strict=True))


def run_on_family(sequence: InstructionSequence, family: Family, budget: Budget, engine: Engine) -> Result:
    budget.start_clock()
    ended = run_thread(sequence, {focus: service.server() for focus, service in family.items()}, engine, budget)
    note = None if ended.reply else budget.slow_loop_note()
    return Result(
        ended.reply,
        None,
        ended.steps,
        reason=ended.reason,
        services={} if ended.reply == "D" else ended.states,
        _slow_loop=note,
    )
