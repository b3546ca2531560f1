"""Running a machine directly on its own registers, with no functional unit in between."""

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

from pglb import limits
from pglb.engines.budget import Budget
from pglb.engines.literal import Conclusion
from pglb.errors import Notice, TooLargeError
from pglb.graphs.machine import Machine, ZeroTest
from pglb.graphs.stepper import Pause, Stepper


class MachineRun(NamedTuple):
    machine: Machine
    names: tuple[str, ...]
    stepper: Stepper
    stacks: Collection[str] = ()  # the registers that hold pending calls

    @property
    def steps(self) -> int:
        return self.stepper.steps

    def registers(self) -> dict[str, int]:
        return dict(zip(self.names, self.stepper.registers, strict=True))

    def _poll(self, budget: Budget, steps: int) -> bool:
        if any(self.registers()[stack].bit_length() > limits.STACK_BITS for stack in self.stacks):
            problem = f"the pending calls would pass the limit of {limits.STACK_BITS:,} bits"
            raise TooLargeError(f"{problem}; does the recursion reach its base case?")
        return budget.is_spent(steps)

    def finish(self, budget: Budget) -> Conclusion:
        """Run until the machine ends, is seen to be endless, or reaches a limit of the budget."""
        pause = self.stepper.run(budget.max_steps, partial(self._poll, budget) if self.stacks else budget.is_spent)
        if pause in (Pause.LIMIT, Pause.ASKED):
            return Conclusion(None, budget.reason)
        if pause is not Pause.ENDED:
            return Conclusion("D", Notice(pause.value), self.stepper.period)
        ending = self.machine.endings.get(self.stepper.node, "T")
        if isinstance(ending, ZeroTest):
            return Conclusion("F" if self.registers().get(ending.register) else "T")
        return Conclusion("D", ending) if isinstance(ending, Notice) else Conclusion(ending)
