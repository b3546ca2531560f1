"""The fast engine: the accelerator wherever the thread lifts, and factored numbers everywhere else."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, Protocol

from pglb.accelerator.interpreter import Accelerator, Observed, Tracing
from pglb.engines.budget import Budget
from pglb.engines.lifting import Lifting
from pglb.engines.literal import Conclusion, LiteralRun, Server
from pglb.errors import Notice, TooLargeError
from pglb.machine.stepper import Pause, Stepper
from pglb.numbers.expression import within_total
from pglb.numbers.factored import Factored, Natural, Power, fits, join, multiply_out, plus, split
from pglb.numbers.integers import fitted
from pglb.threads.thread import Thread
from pglb.tuning import TUNING, Tuning
from pglb.units.univ import PRIMES

# An exponent that is itself too large to write out enters the graph as this. No test can tell them apart
# in fewer than half as many steps.
_STAND_IN = 1 << 2**16


class Observer(Protocol):
    """Is told of each step, and of each loop taken at once, with the node where it began."""

    folds: bool

    def step(self, run: FastRun, node: int, reply: bool) -> None: ...

    def loop(self, run: FastRun, node: int, turns: int) -> None: ...


class _Unlifted(NamedTuple):
    """What the registers do not hold of a universal unit's state."""

    rest: tuple[Power, ...]
    towers: dict[int, Natural]


class FastRun(LiteralRun):
    def __init__(
        self,
        thread: Thread,
        services: Mapping[str, Server],
        explain: Callable[[int], Notice],
        tuning: Tuning = TUNING,
        observer: Observer | None = None,
    ) -> None:
        super().__init__(thread, services, explain)
        self._tuning = tuning
        self._observer = observer
        self._liftings: dict[tuple[str, ...], Lifting] = {}
        self._accelerators: dict[Lifting, Accelerator] = {}
        self._unlifted: dict[str, _Unlifted] = {}
        self._latest: tuple[Lifting, Accelerator] | None = None
        self._horizon: int | None = None  # the step up to which the stand-ins are good

    def _prepared(self, service: Server) -> Server:
        if service.definition is None:
            return service
        if universal := service.definition.universal:
            return service._replace(operations={method: universal.on_factored[method] for method in service.operations})
        return service._replace(state=fitted(multiply_out(service.state, "a counter")))

    def step(self) -> bool:
        node, reply = self.node, super().step()
        if self._observer:
            self._observer.step(self, node, reply)
        return reply

    def _advance(self, budget: Budget) -> Conclusion | None:
        limit = budget.max_steps
        if period := self.cycle_steps():
            if limit is None:
                return Conclusion("D", Notice(Pause.REPEATS.value))
            if limit - self.steps >= period and not self._observer:
                self.steps = limit - (limit - self.steps) % period
                return None
        steps = self.steps
        if entered := self._enter():
            lifting, machine = self._latest = entered
            pause = machine.run(limit, lambda steps: self._is_past_horizon(steps) or budget.is_spent(steps))
            self._leave(lifting, machine)
            if pause is Pause.ASKED:
                return Conclusion(None, budget.reason)
            if pause in (Pause.REPEATS, Pause.ENDLESS):
                return Conclusion("D", Notice(pause.value))
        if self.steps == steps:
            self.step()
        return None

    def slow_loop(self) -> int | None:
        """The position of the instruction at the head of the loop that has no summary."""
        if self._latest is None or (node := self._latest[1].slow_loop()) is None:
            return None
        return self.thread.origins[self._latest[0].states[node]]

    def _enter(self) -> tuple[Lifting, Accelerator] | None:
        """Put the states in registers, if the thread lifts where it stands."""
        foci = tuple(focus for focus in self.built_in if self._has_registers(focus))
        if foci not in self._liftings:
            units = {focus: (self.built_in[focus], self.operations[focus]) for focus in foci}
            self._liftings[foci] = Lifting(self.thread, units)
        lifting = self._liftings[foci]
        node = lifting.node_of(self.node)
        if not lifting.graph[node]:
            return None
        numbers: list[Natural] = []
        self._unlifted = {}
        for focus in foci:
            if self.built_in[focus].universal:
                exponents, rest = split(self.states[focus], PRIMES)
                self._unlifted[focus] = _Unlifted(rest, {i: e for i, e in enumerate(exponents) if not fits(e)})
                numbers += [*(e if fits(e) else _STAND_IN for e in exponents), 1]
            else:
                numbers.append(self.states[focus])
        registers = [fitted(multiply_out(number)) for number in within_total(numbers)]
        has_towers = any(unlifted.towers for unlifted in self._unlifted.values())
        self._horizon = self.steps + _STAND_IN // 2 if has_towers else None
        # A loop that was learnt on real numbers could call itself endless from a stand-in's value.
        if has_towers or lifting not in self._accelerators:
            tracing = Tracing(partial(self._observe, lifting), self._observer.folds) if self._observer else None
            self._accelerators[lifting] = Accelerator(lifting.graph, node, registers, self._tuning, tracing)
        self._accelerators[lifting].place(node, registers, self.steps)
        return lifting, self._accelerators[lifting]

    def _has_registers(self, focus: str) -> bool:
        state = self.states[focus]
        if not self.built_in[focus].universal:
            return self.built_in[focus].edges is not None
        # A sum could be factored, but in the middle of a Univ2 group that would be work wasted.
        return not state.addend if isinstance(state, Factored) else bool(state != 0)

    def _is_past_horizon(self, steps: int) -> bool:
        return self._horizon is not None and steps > self._horizon

    def _observe(self, lifting: Lifting, machine: Stepper, move: Observed) -> None:
        assert self._observer
        if move.turns:
            self._leave(lifting, machine)
            self._observer.loop(self, lifting.states[move.node], move.turns)
        while self.steps < machine.steps:  # the states inside an edge are not the graph's
            self.step()

    def _leave(self, lifting: Lifting, machine: Stepper) -> None:
        """Take the state back from the registers. No number leaves them in any other way."""
        if self._is_past_horizon(machine.steps):
            raise TooLargeError("the run counts down an exponent that is itself too large to write out")
        self.node, self.steps = lifting.states[machine.node], machine.steps
        for focus, first in lifting.first_register.items():
            if focus not in self._unlifted:
                self.states[focus] = machine.registers[first]
                continue
            exponents: list[Natural] = [*machine.registers[first : first + len(PRIMES)]]
            rest, towers = self._unlifted[focus] if machine.registers[first + len(PRIMES)] else _Unlifted((), {})
            if 2 in self._unlifted[focus].towers and not towers:  # fact5; exp2 has put r2 in r0
                raise TooLargeError("the run moves an exponent that is itself too large to write out")
            for index, tower in towers.items():
                exponents[index] = plus(tower, machine.registers[first + index] - _STAND_IN)
            self.states[focus] = join(PRIMES, exponents, rest)
