"""Functional units, which are named method operations on a state space, and their services."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from numbers import Integral
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

from pglb.engines.budget import Budget, Engine
from pglb.engines.literal import Server
from pglb.errors import InputError, expect, quoted
from pglb.graphs.machine import Reply
from pglb.numbers.factored import Factored, Natural, multiply_out, show
from pglb.sequences.instructions import FOCUS
from pglb.sequences.sequence import InstructionSequence
from pglb.text.display import brief
from pglb.units.definition import Definition, Operation, State
from pglb.units.table import DEFINITIONS, find_definition

if TYPE_CHECKING:
    from pglb.deciding.threads import Behaviour, Ended


class FunctionalUnit(Generic[State]):
    """Method names with their operations, each a total function from a state to (reply, state).

    Operations must return a new state rather than change the old one. Calling a unit gives a service.
    """

    def __init__(self, operations: Mapping[str, Operation[State]], name: str = "unit") -> None:
        expect(operations, Mapping, "a unit is made from a mapping of method names to functions")
        self.operations = MappingProxyType({method.lower(): does for method, does in operations.items()})
        self.name = name
        if len(self.operations) != len(operations):
            raise InputError("method names must differ in more than letter case")

    @property
    def interface(self) -> frozenset[str]:
        return frozenset(self.operations)

    @cached_property
    def definition(self) -> Definition | None:
        """The built-in unit that this restricts or extends, if any: the one that shares most operations with it.

        A name proves nothing, and only breaks ties.
        A built-in unit whose states are not numbers counts only if this unit adds no method to it.
        """
        candidates = [*filter(None, [find_definition(self.name)]), *DEFINITIONS.values()]
        shared = [sum(self.operations.get(m) is does for m, does in other.operations.items()) for other in candidates]
        most = max(shared)
        best = candidates[shared.index(most)]
        return best if most and (best.is_numeric or most == len(self.operations)) else None

    def restrict(self, methods: Iterable[str]) -> FunctionalUnit[State]:
        """Return the unit with only these methods: ⟨I, H⟩ in the paper."""
        kept = [method.lower() for method in methods]
        if missing := set(kept) - self.interface:
            raise InputError(f"{self.name} has no method {quoted(min(missing))}")
        return FunctionalUnit({method: self.operations[method] for method in kept}, self.name)

    def extend(self, operations: Mapping[str, Operation[State]]) -> FunctionalUnit[State]:
        added = FunctionalUnit(operations)
        for method in self.interface & added.interface:
            if self.operations[method] != added.operations[method]:
                raise InputError(f"an extension cannot change the method {quoted(method)}")
        return FunctionalUnit({**self.operations, **added.operations}, self.name)

    def extends(self, other: FunctionalUnit[State]) -> bool:
        return all(self.operations.get(method) == does for method, does in other.operations.items())

    def derive(
        self, sequence: InstructionSequence | str, *, max_steps: int | None = None
    ) -> Callable[[State], tuple[bool, State] | None]:
        """Return the operation that a sequence over focus f performs on this unit: from a state to (reply, state).

        The operation gives None where the reply is no Boolean, and raises TimeoutError if it needs over `max_steps`.
        """
        from pglb.deciding.threads import prepare

        thread, limit = prepare(sequence)[0], Budget(max_steps).max_steps

        def operation(state: State) -> tuple[bool, State] | None:
            ending = run_services(thread, {FOCUS: self(state)}, "fast", Budget(limit))
            if ending.reply is None:
                raise TimeoutError("the sequence gave no answer within its step limit")
            return None if ending.reply in ("D", "M") else (ending.reply == "T", ending.states[FOCUS])

        return operation

    def __call__(self, state: State) -> Service:
        return Service(self, state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FunctionalUnit) and self.operations == other.operations

    def __hash__(self) -> int:
        return hash(self.interface)

    def __repr__(self) -> str:
        return brief(f"<{self.name}: {', '.join(self.operations)}", ">")


class Service(NamedTuple):
    """A functional unit in one of its states: H(s) in the paper."""

    unit: FunctionalUnit[Any]
    state: Any

    def process(self, method: str) -> tuple[Reply, Service]:
        """Perform a method, and return the reply and the next service. An unknown one gives D and the empty service."""
        if method not in self.unit.operations:
            return "D", EMPTY_SERVICE
        server = self.server()
        is_numeric = server.definition is not None
        reply, state = self.unit.operations[method](int(multiply_out(server.state)) if is_numeric else server.state)
        if is_numeric and method in server.known().methods:
            state = int(state)  # a built-in method may give one of GMP's integers
        return "T" if reply else "F", Service(self.unit, state)

    def server(self) -> Server:
        """Return the service as an engine takes it. Only a server with a definition can be accelerated.

        Methods that were added to a built-in unit are wrapped, so that they are given plain integers.
        """
        definition, operations = self.unit.definition, self.unit.operations
        added = {
            m: does for m, does in operations.items() if not definition or definition.operations.get(m) is not does
        }
        if definition is None or (added and not _is_natural(self.state)):
            return Server(operations, self.state, definition=None)
        wrapped: dict[str, Operation[Any]] = {method: partial(_on_integer, does) for method, does in added.items()}
        return Server(
            {**operations, **wrapped}, definition.state(self.state), definition if definition.is_numeric else None
        )

    def __repr__(self) -> str:
        is_number = isinstance(self.state, int) and not isinstance(self.state, bool)
        return brief(f"{self.unit.name}({show(self.state) if is_number else repr(self.state)}", ")")


class _NotANumberError(Exception):
    """A method that was added to a unit of natural numbers has given some other state."""


def _is_natural(state: object) -> bool:
    return isinstance(state, Factored) or (
        isinstance(state, Integral) and not isinstance(state, bool) and int(state) >= 0
    )


def _on_integer(does: Operation[int], state: Natural) -> tuple[bool, Natural]:
    """Perform an added method on the state as a plain integer, and check that the new state is a number too."""
    reply, after = does(int(multiply_out(state, "the state")))
    if not _is_natural(after):
        raise _NotANumberError
    return reply, after


def run_services(behaviour: Behaviour, services: Mapping[str, Service], engine: Engine, budget: Budget) -> Ended:
    """Run a thread on the services. If an added method leaves the numbers, start again with its unit unaccelerated."""
    from pglb.deciding.threads import run_thread  # so that `rmc check` loads no accelerator

    try:
        return run_thread(behaviour, {focus: service.server() for focus, service in services.items()}, engine, budget)
    except _NotANumberError:
        plain = {focus: service.server() for focus, service in services.items()}
        for focus, service in services.items():
            if plain[focus].operations != service.unit.operations:  # some are wrapped, so some were added
                plain[focus] = Server(service.unit.operations, service.state, definition=None)
        return run_thread(behaviour, plain, engine, budget)


EMPTY_SERVICE = Service(FunctionalUnit({}, "empty"), None)
