"""A machine at work on its own registers."""

from typing import NamedTuple

from pglb.engines.budget import Budget
from pglb.engines.literal import Conclusion
from pglb.errors import Notice
from pglb.graphs.machine import Machine, ZeroTest
from pglb.graphs.stepper import Pause, Stepper


class MachineRun(NamedTuple):
    machine: Machine
    names: tuple[str, ...]
    stepper: Stepper

    @property
    def steps(self) -> int:
        return self.stepper.steps

    def registers(self) -> dict[str, int]:
        return dict(zip(self.names, self.stepper.registers, strict=True))

    def finish(self, budget: Budget) -> Conclusion:
        pause = self.stepper.run(budget.max_steps, budget.is_spent)
        if pause in (Pause.LIMIT, Pause.ASKED):
            return Conclusion(None, budget.reason)
        if pause is not Pause.ENDED:
            return Conclusion("D", Notice(pause.value), self.stepper.period)
        ending = self.machine.endings.get(self.stepper.node, "T")
        if isinstance(ending, ZeroTest):
            return Conclusion("F" if self.registers().get(ending.register) else "T")
        return Conclusion("D", ending) if isinstance(ending, Notice) else Conclusion(ending)
