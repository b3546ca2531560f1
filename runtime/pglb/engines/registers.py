"""Running a machine on its own registers."""

from typing import NamedTuple

from pglb.accelerator.interpreter import Accelerator, Tracing
from pglb.engines.budget import Budget, Engine
from pglb.errors import Notice
from pglb.machine.machine import Machine, Reply, ZeroTest
from pglb.machine.stepper import Pause, Stepper


class Reached(NamedTuple):
    """Where a run got to. One that was stopped has no reply."""

    reply: Reply | None
    registers: dict[str, int]
    steps: int
    reason: Notice | None = None


def run_machine(
    machine: Machine, registers: dict[str, int], engine: Engine, budget: Budget, tracing: Tracing | None = None
) -> Reached:
    run: Stepper
    if engine == "literal":
        run = Stepper(machine.graph, machine.start, list(registers.values()))
    else:
        run = fast = Accelerator(machine.graph, machine.start, list(registers.values()), tracing=tracing)
        budget.slow_loop = lambda: None if (node := fast.slow_loop()) is None else machine.spans[node][0]
    pause = run.run(budget.max_steps, budget.is_spent)
    reached = dict(zip(registers, run.registers, strict=True))
    ending = machine.endings.get(run.node, "T")
    if pause in (Pause.LIMIT, Pause.ASKED):
        return Reached(None, reached, int(run.steps), budget.reason)
    if pause is not Pause.ENDED:
        ending = Notice(pause.value, machine.spans[run.node][0])
    elif isinstance(ending, ZeroTest):
        ending = "F" if reached.get(ending.register) else "T"
    if isinstance(ending, Notice):
        return Reached("D", reached, int(run.steps), ending)
    return Reached(ending, reached, int(run.steps))
