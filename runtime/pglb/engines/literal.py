"""The literal engine: one action at a time, each by its unit's own operation."""

from collections.abc import Callable, Mapping
from time import monotonic
from typing import Any

from pglb.counters.stepper import Pause
from pglb.engines.factored_units import is_built_in
from pglb.engines.outcome import Budget, Outcome
from pglb.errors import Notice
from pglb.numbers.factored import Natural, bits, multiply_out, settled
from pglb.numbers.integers import big
from pglb.sequences.instructions import TAU
from pglb.threads.thread import STOP_FALSE, STOP_TRUE, Thread
from pglb.units.services import Family, Service
from pglb.units.unit import FunctionalUnit, Operation
from pglb.units.universal import check_state

_SECONDS_BETWEEN_LOOKS = 0.02


class LiteralRun:
    """A thread at work on a family. `explain` gives the reason for a deadlock state."""

    def __init__(self, thread: Thread, family: Family, explain: Callable[[int], Notice]) -> None:
        self.thread = thread
        self.node = thread.start
        self.steps = 0
        self.units = {focus: service.unit for focus, service in family.items()}
        self.states = {
            focus: self._represent(unit, state) if is_built_in(unit) else state
            for focus, (unit, state) in family.items()
        }
        self._operations = {focus: self._operations_of(unit) for focus, unit in self.units.items()}
        self._explain = explain
        self._saved: tuple[int, dict[str, Any], int] | None = None
        self._rounds = 0

    def _represent(self, unit: FunctionalUnit[Any], state: Natural) -> Natural:
        check_state(int(min(bits(state), 2**62)))
        return big(multiply_out(state, "the state"))

    def _operations_of(self, unit: FunctionalUnit[Any]) -> Mapping[str, Operation[Any]]:
        return unit.operations

    def finish(self, budget: Budget) -> Outcome:
        next_look = 0.0
        while (outcome := self.ending(budget)) is None:
            if (now := monotonic()) >= next_look:
                next_look = now + _SECONDS_BETWEEN_LOOKS
                if budget.is_spent(self.steps):
                    return self.stopped(budget)
            if outcome := self._advance(budget):
                break
        return outcome

    def _advance(self, budget: Budget) -> Outcome | None:
        if budget.max_steps is None and self.cycle_steps():
            return self.diverged(Notice(Pause.REPEATS.value))
        self.step()
        return None

    def step(self) -> bool:
        """Perform the next action, and give its reply."""
        focus, method = action = self.thread.actions[self.node]
        reply = True
        if action != TAU:
            reply, self.states[focus] = self._operations[focus][method](self.states[focus])
        self.node = self.thread.after(self.node, reply)
        self.steps += 1
        return reply

    def cycle_steps(self) -> int:
        """Brent's cycle test: the steps since this very state was saved, or 0."""
        if self._saved and self._saved[0] == self.node and self._saved[1] == self.states:
            return self.steps - self._saved[2]
        self._rounds += 1
        if self._rounds & (self._rounds - 1) == 0:
            self._saved = self.node, self.states.copy(), self.steps
        return 0

    def ending(self, budget: Budget) -> Outcome | None:
        """The outcome, if no further step can or may be taken."""
        if self.node in (STOP_TRUE, STOP_FALSE):
            return Outcome("T" if self.node == STOP_TRUE else "F", self._family(), int(self.steps))
        if self.node < 0:
            return self.diverged(self._explain(self.node))
        focus, method = action = self.thread.actions[self.node]
        if action != TAU and focus not in self.units:
            return self.diverged(Notice(f"no service has the focus of {action}"))
        if action != TAU and method not in self._operations[focus]:
            return self.diverged(Notice(f"the service {focus} has no method {method}"))
        return self.stopped(budget) if self.steps == budget.max_steps else None

    def diverged(self, reason: Notice) -> Outcome:
        return Outcome("D", Family(), int(self.steps), reason)

    def stopped(self, budget: Budget) -> Outcome:
        return Outcome(None, self._family(), int(self.steps), budget.reason)

    def _family(self) -> Family:
        return Family(
            {
                focus: Service(unit, settled(self.states[focus]) if is_built_in(unit) else self.states[focus])
                for focus, unit in self.units.items()
            }
        )
