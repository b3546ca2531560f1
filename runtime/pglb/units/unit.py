"""Functional units: named method operations on a state space."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Generic, TypeVar

from pglb.errors import InputError, quoted

if TYPE_CHECKING:
    from pglb.sequences.sequence import InstructionSequence
    from pglb.units.services import Service

State = TypeVar("State")
Operation = Callable[[State], tuple[bool, State]]


class FunctionalUnit(Generic[State]):
    """Method names with their operations, each a total function from a state to (reply, state).

    Operations must return a new state rather than change the old one. Calling a unit gives a service.
    """

    def __init__(self, operations: Mapping[str, Operation[State]], name: str = "unit") -> None:
        self.operations = MappingProxyType({method.lower(): does for method, does in operations.items()})
        self.name = name
        if len(self.operations) != len(operations):
            raise InputError("method names must differ in more than letter case")

    @property
    def interface(self) -> frozenset[str]:
        return frozenset(self.operations)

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
        """The partial method operation of a sequence over focus f: None where the reply is D.

        It raises TimeoutError where `max_steps` pass without an answer.
        """
        from pglb.engines.interaction import derived_operation

        return derived_operation(self, sequence, max_steps)

    def __call__(self, state: State) -> Service:
        from pglb.units.services import Service

        return Service(self, state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FunctionalUnit) and self.operations == other.operations

    def __hash__(self) -> int:
        return hash(self.interface)

    def __repr__(self) -> str:
        return f"<{self.name}: {', '.join(self.operations)}>"
