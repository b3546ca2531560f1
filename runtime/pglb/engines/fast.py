"""The fast engine: the accelerator wherever the thread lifts, and factored numbers everywhere else."""

from collections.abc import Callable, Mapping

from pglb.accelerator.interpreter import Accelerator
from pglb.engines.budget import Budget
from pglb.engines.factored import STAND_IN, FactoredRun
from pglb.engines.lifting import Lifting
from pglb.engines.literal import Conclusion, Observer, Server
from pglb.errors import Notice, TooLargeError
from pglb.graphs.stepper import Pause, Stepper
from pglb.threads.thread import Thread
from pglb.tuning import TUNING, Tuning


class FastRun(FactoredRun):
    def __init__(
        self,
        thread: Thread,
        services: Mapping[str, Server],
        explain: Callable[[int], Notice],
        observer: Observer | None = None,
        tuning: Tuning = TUNING,
    ) -> None:
        super().__init__(thread, services, explain, observer)
        self._tuning = tuning
        self._accelerators: dict[Lifting, Stepper] = {}
        self._latest: tuple[Lifting, Stepper] | None = None
        self._horizon: int | None = None  # the step up to which no test can tell a stand-in from the true number

    def _advance(self, budget: Budget) -> Conclusion | None:
        """Run the lifted graph as far as it goes, or else perform one action. Return None if the run goes on."""
        limit = budget.max_steps
        if period := self.cycle_steps():
            if limit is None:
                return Conclusion("D", Notice(Pause.REPEATS.value), period)
            if limit - self.steps >= period and not self.observer:
                self.steps = limit - (limit - self.steps) % period  # skip all the full cycles
                return None
        steps = self.steps
        if entered := self._enter():
            lifting, machine = self._latest = entered
            pause = machine.run(limit, lambda steps: self._is_past_horizon(steps) or budget.is_spent(steps))
            self.catch_up(lifting, machine)
            self._work += TUNING.long_path
            if pause is Pause.ASKED:
                return Conclusion(None, budget.reason)
            if pause in (Pause.REPEATS, Pause.ENDLESS):
                return Conclusion("D", Notice(pause.value), machine.period)
        if self.steps == steps:
            self.step()
        return None

    def slow_loop(self) -> int | None:
        if self._latest is None or (node := self._latest[1].slow_loop()) is None:
            return None
        return self.thread.origins[self._latest[0].states[node]]

    def _enter(self) -> tuple[Lifting, Stepper] | None:
        """Put the states in registers, and return the engine that is to go on. None if the run cannot lift here."""
        lifting = self.lifting()
        node = lifting.node_of(self.node)
        if not lifting.graph[node]:
            return None
        registers = self.to_registers(lifting)
        has_towers = bool(self.towers(lifting))
        self._horizon = self.steps + STAND_IN // 2 if has_towers else None
        # A loop that was learnt on real numbers could call itself endless from a stand-in's value.
        if has_towers or lifting not in self._accelerators:
            self._accelerators[lifting] = self._engine(lifting, node, registers)
        (machine := self._accelerators[lifting]).place(node, registers, self.steps)
        return None if self.observer and not self.observer.may_lift(machine) else (lifting, machine)

    def _engine(self, lifting: Lifting, node: int, registers: list[int]) -> Stepper:
        if self.observer:
            return self.observer.engine(self, lifting, node, registers)
        return Accelerator(lifting.graph, node, registers, self._tuning)

    def _is_past_horizon(self, steps: int) -> bool:
        return self._horizon is not None and steps > self._horizon

    def catch_up(self, lifting: Lifting, machine: Stepper) -> None:
        """Take the state that the engine has reached back out of its registers."""
        if self._is_past_horizon(machine.steps):
            raise TooLargeError("the run counts down an exponent that is itself too large to write out")
        self.steps = machine.steps
        self.from_registers(lifting, lifting.states[machine.node], machine.registers)
