"""Functional units, which are named method operations on a state space, and their services."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, Generic, NamedTuple

from pglb.engines.budget import Budget
from pglb.engines.literal import Server
from pglb.errors import InputError, expect, quoted
from pglb.machine.machine import Reply
from pglb.numbers.factored import multiply_out
from pglb.sequences.instructions import FOCUS
from pglb.sequences.sequence import InstructionSequence
from pglb.units.definition import Definition, Operation, State
from pglb.units.table import find_definition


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

    @property
    def definition(self) -> Definition | None:
        """The built-in unit that this is, or is a restriction of. A name alone proves nothing."""
        whole = find_definition(self.name)
        return whole if whole and self.operations.items() <= whole.operations.items() else None

    def restrict(self, methods: Iterable[str]) -> FunctionalUnit[State]:
        """⟨I, H⟩"""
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
        """The partial method operation of a sequence over focus f: None where the reply is no Boolean.

        It raises TimeoutError where `max_steps` pass without an answer.
        """
        from pglb.runs.threads import prepare, run_thread  # so that `rmc check` loads no accelerator

        thread, limit = prepare(sequence)[0], Budget(max_steps).max_steps

        def operation(state: State) -> tuple[bool, State] | None:
            ending = run_thread(thread, {FOCUS: self(state).server()}, "fast", Budget(limit))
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
        return f"<{self.name}: {', '.join(self.operations)}>"


class Service(NamedTuple):
    """H(s): a functional unit in one of its states."""

    unit: FunctionalUnit[Any]
    state: Any

    def process(self, method: str) -> tuple[Reply, Service]:
        """The reply, and the service to go on with. An unknown method leaves the empty service."""
        if method not in self.unit.operations:
            return "D", EMPTY_SERVICE
        _, state, numeric = self.server()
        reply, state = self.unit.operations[method](int(multiply_out(state)) if numeric else state)
        return "T" if reply else "F", Service(self.unit, int(state) if numeric else state)

    def server(self) -> Server:
        definition = self.unit.definition
        state = definition.state(self.state) if definition else self.state
        return Server(self.unit.operations, state, definition if definition and definition.is_numeric else None)


EMPTY_SERVICE = Service(FunctionalUnit({}, "empty"), None)
