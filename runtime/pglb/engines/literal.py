"""The literal engine: one action at a time, each by its unit's own operation."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from pglb.engines.budget import Budget
from pglb.engines.groups import Derived, Group
from pglb.engines.lifting import Known, Lifting
from pglb.errors import Notice
from pglb.graphs.machine import Reply
from pglb.graphs.stepper import Pause, Stepper
from pglb.numbers.effort import count, weighted
from pglb.numbers.expression import within_total
from pglb.numbers.factored import bits, multiply_out
from pglb.numbers.integers import big
from pglb.sequences.instructions import TAU
from pglb.threads.specification import STOP, STOP_FALSE, STOP_TRUE
from pglb.threads.thread import Thread
from pglb.tuning import TUNING
from pglb.units.definition import Definition, Operation
from pglb.units.univ import check_state

REPLIES: dict[int, Reply] = {STOP_TRUE: "T", STOP_FALSE: "F", STOP: "M"}


class Server(NamedTuple):
    """A service, as an engine sees it. `definition` is the built-in unit whose operations it may share, if any."""

    operations: Mapping[str, Operation[Any]]
    state: Any
    definition: Definition | None
    derivations: Sequence[Derived] = ()

    def known(self) -> Known:
        """Describe the service for lifting. A method is shared if its operation is the built-in unit's very own."""
        assert self.definition
        shared = {method for method, does in self.operations.items() if self.definition.operations.get(method) is does}
        return Known(self.definition, shared, self.derivations)


class Conclusion(NamedTuple):
    reply: Reply | None  # None: the run was stopped
    reason: Notice | None = None
    period: int = 0  # the steps after which the state comes again, if that is the reason


class Observer(Protocol):
    """The one way to watch a run of a thread. A trace, a profile and a certificate's log are each one."""

    def stepped(self, run: LiteralRun, node: int, reply: bool, steps: int) -> None:
        """Called after the run has performed the action at the node, or a whole derivation that begins there."""

    def engine(self, run: LiteralRun, lifting: Lifting, node: int, registers: list[int]) -> Stepper:
        """Make the engine with which a fast run is to run a lifted graph."""

    def may_lift(self, machine: Stepper) -> bool:
        """Called before the run goes on with this engine. False makes it perform the next action singly instead."""


class LiteralRun:
    """A thread at work on services. `explain` gives the reason for a deadlock state.

    `node` is the thread's present state, which is negative once it has stopped or deadlocked. `states` holds each
    service's state by its *focus*, the name by which actions address it.
    """

    def __init__(
        self,
        thread: Thread,
        services: Mapping[str, Server],
        explain: Callable[[int], Notice],
        observer: Observer | None = None,
    ) -> None:
        self.thread, self.observer = thread, observer
        self.node = thread.start
        self.steps = 0
        self.last_step: int | None = None  # the present step limit
        self.built_in = {focus: service.known() for focus, service in services.items() if service.definition}
        services = {focus: self._prepared(service) for focus, service in services.items()}
        self.states = {focus: service.state for focus, service in services.items()}
        self.operations = {focus: service.operations for focus, service in services.items()}
        self._explain = explain
        self._saved: tuple[int, dict[str, Any], int] | None = None
        self._rounds = 0
        self._work = 0  # since the last poll

    def _prepared(self, service: Server) -> Server:
        """Put the service in the form that this engine works on: here, a built-in unit's state is written out."""
        if service.definition is None:
            return service
        check_state(int(min(bits(service.state), 2**62)))
        return service._replace(state=big(multiply_out(service.state, "the state")))

    def finish(self, budget: Budget) -> Conclusion:
        """Run until the thread replies, is seen never to reply, or reaches a limit of the budget."""
        next_poll, self.last_step = 0.0, budget.max_steps
        while (conclusion := self._ending(budget)) is None:
            if self._work >= next_poll:
                within_total(self.states[focus] for focus in self.built_in)
                count(self._work)
                self._work, next_poll = 0, TUNING.poll_work // 4
                if budget.is_spent(self.steps):
                    return Conclusion(None, budget.reason)
            if conclusion := self._advance(budget):
                break
        return conclusion

    def _advance(self, budget: Budget) -> Conclusion | None:
        if budget.max_steps is None and (period := self.cycle_steps()):
            return Conclusion("D", Notice(Pause.REPEATS.value), period)
        self.step()
        return None

    def step(self) -> bool:
        """Perform the next action, and give its reply."""
        node, steps = self.node, self.steps
        reply = self._perform()
        state: Any = self.states.get(self.thread.actions[node].focus)
        self._work += weighted(4, state.bit_length()) if hasattr(state, "bit_length") else TUNING.window
        if self.observer:
            self.observer.stepped(self, node, reply, self.steps - steps)
        return reply

    def _perform(self) -> bool:
        focus, method = action = self.thread.actions[self.node]
        reply = True
        if action != TAU:
            reply, self.states[focus] = self.operations[focus][method](self.states[focus])
        self.node = self.thread.after(self.node, reply)
        self.steps += 1
        return reply

    def cycle_steps(self) -> int:
        """The steps since the run was last saved in this very state, or 0 if it differs (Brent's cycle test)."""
        if self._saved and self._saved[0] == self.node and self._saved[1] == self.states:
            return self.steps - self._saved[2]
        self._rounds += 1
        if self._rounds & (self._rounds - 1) == 0:  # a power of two
            self._saved = self.node, self.states.copy(), self.steps
        return 0

    def slow_loop(self) -> int | None:
        """The position of the instruction at the head of a loop that holds the run up, if one is known."""
        return None

    def group_at(self, node: int) -> Group | None:
        known = self.built_in.get(focus := self.thread.actions[node].focus)
        return known.group_at(self.thread, node, focus) if known else None

    def is_served(self, node: int) -> bool:
        """Whether the thread has an action there that can be performed."""
        if node < 0:
            return False
        focus, method = action = self.thread.actions[node]
        return action == TAU or method in self.operations.get(focus, ())

    def _ending(self, budget: Budget) -> Conclusion | None:
        """The run's conclusion if no further step can or may be taken, and else None."""
        if self.node in REPLIES:
            return Conclusion(REPLIES[self.node])
        if self.node < 0:
            return Conclusion("D", self._explain(self.node))
        if self.is_served(self.node):
            return Conclusion(None, budget.reason) if self.steps == budget.max_steps else None
        focus, method = action = self.thread.actions[self.node]
        if focus not in self.operations:
            return Conclusion("D", Notice(f"no service has the focus of {action}"))
        cause = "" if self.operations[focus] else ": it is empty, as it is if two services are given one focus"
        return Conclusion("D", Notice(f"the service {focus} has no method {method}{cause}"))
