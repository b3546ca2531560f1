"""Running sources and compiled programs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from pglb.accelerator.interpreter import Tracing
from pglb.engines.budget import Budget, Engine, check_engine
from pglb.engines.fast import Observer
from pglb.engines.turing import TapeObserver
from pglb.numbers.factored import Factored, Natural, split, written_out
from pglb.runs.machines import run_machine, run_turing
from pglb.runs.threads import run_thread
from pglb.sequences.sequence import InstructionSequence
from pglb.units.univ import PRIMES
from rmc.program import REGISTERS, Program
from rmc.running.launch import FamilyLaunch, Launch, SourceLaunch, TuringLaunch, UnitLaunch, launch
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
    match ready:
        case TuringLaunch():
            return _on_tape(ready, budget, engine, viewer)
        case FamilyLaunch():
            result = _on_family(ready, budget, engine)
        case UnitLaunch():
            result = _on_unit(ready, budget, engine, viewer)
        case SourceLaunch():
            result = _on_registers(ready, budget, engine, viewer)
    return result if result.reply else replace(result, _slow_loop=budget.slow_loop_note())


def _on_tape(ready: TuringLaunch, budget: Budget, engine: Engine, viewer: Viewer | None) -> Result:
    program = ready.program
    assert program.turing
    on_registers = (program.machine, dict.fromkeys(program.registers, 0)) if engine == "fast" and not viewer else None
    decision, run = run_turing(program.turing.table, on_registers, budget, viewer.of_turing(ready) if viewer else None)
    value = None if decision.reply == "D" else run.tape.marks()
    return Result(decision.reply, value, run.steps, {}, decision.reason, _tape=run.tape, _proof=decision.certificate)


def _on_unit(ready: UnitLaunch, budget: Budget, engine: Engine, viewer: Viewer | None) -> Result:
    ended = run_thread(ready.sequence, ready.servers(), engine, budget, viewer.of_unit(ready) if viewer else None)
    state, definition = ended.states.get(ready.focus), ready.service.unit.definition
    exponents = _exponents(state) if ended.reply in (None, "D") and definition and definition.universal else {}
    state = None if ended.reply == "D" else state
    return Result(ended.reply, state, ended.steps, exponents, ended.reason, _whole_state=True, _proof=ended.certificate)


def _on_registers(ready: SourceLaunch, budget: Budget, engine: Engine, viewer: Viewer | None) -> Result:
    tracing = viewer.of_source(ready) if viewer else None
    (reply, reason, proof, _), run = run_machine(ready.program.machine, ready.registers, engine, budget, tracing)
    registers, steps = run.registers(), int(run.steps)
    # The locals of macros are part of the state only while a run is under way.
    shown: dict[str, Natural] = {n: int(x) for n, x in registers.items() if "." not in n or (x and reply is None)}
    if reply == "D":
        return Result(reply, None, steps, shown, reason, _proof=proof)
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


def _on_family(ready: FamilyLaunch, budget: Budget, engine: Engine) -> Result:
    reply, states, steps, reason, proof = run_thread(ready.sequence, ready.servers(), engine, budget)
    return Result(reply, None, steps, reason=reason, services={} if reply == "D" else states, _proof=proof)
