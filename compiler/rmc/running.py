"""Running sources and compiled programs."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from pglb.counters.accelerator import Accelerator
from pglb.counters.stepper import Pause, Stepper
from pglb.engines.interaction import check_engine, execute
from pglb.engines.outcome import Budget, Engine, Outcome
from pglb.errors import Notice
from pglb.numbers.expression import natural
from pglb.numbers.factored import Natural, multiply_out
from pglb.sequences.sequence import InstructionSequence
from pglb.units.services import Reply
from rmc.launch import SourceLaunch, launch, registers_in
from rmc.program import Program
from rmc.result import Result

if TYPE_CHECKING:
    from rmc.backend.pipeline import Compiled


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
    limit = step_limit(max_steps)
    ready = launch(program, inputs, unit, state)
    if isinstance(ready, SourceLaunch):
        budget = Budget(limit, timeout, watch)
        graph, start = ready.program.machine[:2]
        machine = (Accelerator if engine == "fast" else Stepper)(graph, start, ready.registers)
        return source_result(ready, machine, machine.run(limit, budget.is_spent), budget)
    return unit_result(execute(*ready, engine=engine, max_steps=limit, timeout=timeout, watch=watch))


def step_limit(max_steps: Natural | str | None) -> int | None:
    return None if max_steps is None else multiply_out(natural(max_steps), "the step limit")


def source_result(ready: SourceLaunch, machine: Stepper, pause: Pause, budget: Budget) -> Result:
    steps, held = int(machine.steps), dict(zip(ready.names, machine.registers, strict=True))
    ending = ready.program.machine.endings.get(machine.node, True)
    if pause in (Pause.REPEATS, Pause.ENDLESS):
        return Result("D", None, steps, reason=Notice(pause.value))
    if pause is Pause.ENDED and isinstance(ending, Notice):
        return Result("D", None, steps, reason=ending)
    reply: Reply | None = None
    if pause is Pause.ENDED:
        reply = "T" if (held.get(ending, 0) == 0 if isinstance(ending, str) else ending) else "F"
    # The locals of macros are part of the state only while a run is under way.
    shown: dict[str, Natural] = {n: int(x) for n, x in held.items() if "." not in n or (x and reply is None)}
    value, reason = ready.value(machine.registers), None if reply else budget.reason
    return Result(reply, value, steps, shown, reason, _whole_state=ready.program.output is None)


def unit_result(outcome: Outcome) -> Result:
    if outcome.reply == "D":
        return Result("D", None, outcome.steps, reason=outcome.reason)
    (service,) = outcome.family.values()
    registers = registers_in(service) if outcome.reply is None else {}
    return Result(outcome.reply, service.state, outcome.steps, registers, outcome.reason, _whole_state=True)


def family_result(outcome: Outcome) -> Result:
    states = {focus: service.state for focus, service in outcome.family.items()}
    return Result(outcome.reply, None, outcome.steps, reason=outcome.reason, services=states)
