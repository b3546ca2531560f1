"""The fast engine: the accelerator wherever the thread lifts, and factored numbers everywhere else."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pglb.counters.accelerator import Accelerator
from pglb.counters.stepper import Pause
from pglb.counters.tuning import Tuning
from pglb.engines.factored_units import factored_operations, is_built_in, is_universal
from pglb.engines.lifting import Lifting
from pglb.engines.literal import LiteralRun
from pglb.engines.outcome import Budget, Outcome
from pglb.errors import Notice, TooLargeError
from pglb.numbers.factored import Factored, Natural, Power, fits, join, multiply_out, plus, split
from pglb.numbers.integers import fitted
from pglb.threads.thread import Thread
from pglb.units.services import Family
from pglb.units.unit import FunctionalUnit, Operation
from pglb.units.universal import PRIMES

# An exponent that is itself too large to write out enters the graph as this. No test can tell them apart
# in fewer than half as many steps.
_STAND_IN = 1 << 2**16


class _Aside(NamedTuple):
    """What the registers do not hold of a universal unit's state."""

    rest: tuple[Power, ...]
    towers: dict[int, Natural]


class FastRun(LiteralRun):
    def __init__(
        self, thread: Thread, family: Family, explain: Callable[[int], Notice], tuning: Tuning | None = None
    ) -> None:
        super().__init__(thread, family, explain)
        self._tuning = tuning
        self._built_in = [focus for focus, unit in self.units.items() if is_built_in(unit)]
        self._universal = {focus for focus, unit in self.units.items() if is_universal(unit)}
        self._liftings: dict[tuple[str, ...], Lifting] = {}
        self._accelerators: dict[tuple[Lifting, bool], Accelerator] = {}
        self._asides: dict[str, _Aside] = {}

    def _represent(self, unit: FunctionalUnit[Any], state: Natural) -> Natural:
        return state if is_universal(unit) else fitted(multiply_out(state, "a counter"))

    def _operations_of(self, unit: FunctionalUnit[Any]) -> Mapping[str, Operation[Any]]:
        return factored_operations(unit)

    def _advance(self, budget: Budget) -> Outcome | None:
        limit = budget.max_steps
        if period := self.cycle_steps():
            if limit is None:
                return self.diverged(Notice(Pause.REPEATS.value))
            if limit - self.steps >= period:
                self.steps = limit - (limit - self.steps) % period
                return None
        steps = self.steps
        if entered := self.enter():
            lifting, machine = entered
            pause = self._accelerate(machine, budget)
            self.leave(lifting, machine)
            if pause is Pause.ASKED:
                return self.stopped(budget)
            if pause in (Pause.REPEATS, Pause.ENDLESS):
                return self.diverged(Notice(pause.value))
        if self.steps == steps:
            self.step()
        return None

    def _accelerate(self, machine: Accelerator, budget: Budget) -> Pause:
        if not any(aside.towers for aside in self._asides.values()):
            return machine.run(budget.max_steps, budget.is_spent)
        horizon = self.steps + _STAND_IN // 2
        pause = machine.run(budget.max_steps, lambda steps: steps > horizon or budget.is_spent(steps))
        if machine.steps > horizon:
            raise TooLargeError("the run counts down an exponent that is itself too large to write out")
        return pause

    def enter(self) -> tuple[Lifting, Accelerator] | None:
        """Put the states in registers, if the thread lifts where it stands."""
        foci = tuple(focus for focus in self._built_in if self._has_registers(focus))
        if foci not in self._liftings:
            self._liftings[foci] = Lifting(self.thread, {focus: self.units[focus] for focus in foci})
        lifting = self._liftings[foci]
        node = lifting.node_of(self.node)
        if not lifting.graph[node]:
            return None
        registers: list[int] = []
        self._asides = {}
        for focus in foci:
            if focus not in self._universal:
                registers.append(multiply_out(self.states[focus]))
                continue
            exponents, rest = split(self.states[focus], PRIMES)
            self._asides[focus] = _Aside(rest, {i: e for i, e in enumerate(exponents) if not fits(e)})
            registers += [*(fitted(multiply_out(e)) if fits(e) else _STAND_IN for e in exponents), 1]
        has_towers = any(aside.towers for aside in self._asides.values())
        if (lifting, has_towers) not in self._accelerators:
            self._accelerators[lifting, has_towers] = Accelerator(lifting.graph, node, registers, self._tuning)
        machine = self._accelerators[lifting, has_towers]
        machine.place(node, registers, self.steps)
        return lifting, machine

    def _has_registers(self, focus: str) -> bool:
        state = self.states[focus]
        if focus not in self._universal:
            return True
        # A sum could be factored, but in the middle of a Univ2 group that would be work wasted.
        if isinstance(state, Factored) and state.addend:
            return False
        return bool(state != 0)

    def leave(self, lifting: Lifting, machine: Accelerator) -> None:
        """Take the run back from the accelerator."""
        self.node, self.steps = lifting.states[machine.node], machine.steps
        for focus, first in lifting.first_register.items():
            if focus not in self._universal:
                self.states[focus] = machine.registers[first]
                continue
            exponents: list[Natural] = [*machine.registers[first : first + len(PRIMES)]]
            rest, towers = self._asides[focus] if machine.registers[first + len(PRIMES)] else _Aside((), {})
            if 2 in self._asides[focus].towers and not towers:  # fact5; exp2 has put r2 in r0
                raise TooLargeError("the run moves an exponent that is itself too large to write out")
            for index, tower in towers.items():
                exponents[index] = plus(tower, machine.registers[first + index] - _STAND_IN)
            self.states[focus] = join(PRIMES, exponents, rest)
