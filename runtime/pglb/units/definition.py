"""What the engines and the compiler need to know about a built-in unit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple, TypeVar

from pglb.graphs.graph import Edge
from pglb.numbers.expression import natural
from pglb.numbers.factored import Factored, Natural, show

State = TypeVar("State")
Operation = Callable[[State], tuple[bool, State]]
# Method by method, what may follow in the spelling of some Mi; at its end, that i.
Spellings = dict[str, "Spellings | int"]


class Universal(NamedTuple):
    """How a unit derives Univ. Of a spelling's methods, all but the last reply T, and the last as Mi does."""

    spelling: Callable[[int], tuple[str, ...]]
    spellings: Spellings
    on_factored: Mapping[str, Operation[Natural]]  # its operations, for states that cannot be written out


class Definition(NamedTuple):
    name: str
    operations: Mapping[str, Operation[Any]]
    # If the state is one register: the node for a method, given that register and the nodes that follow T and F.
    edges: Callable[[str, int, int, int], tuple[Edge, ...]] | None = None
    universal: Universal | None = None
    state: Callable[[Any], Any] = (
        natural  # checks a state that a user gives, or reads it from text; 0 is the usual start
    )

    @property
    def is_numeric(self) -> bool:
        return self.state is natural


def spelling_tree(spelling: Callable[[int], tuple[str, ...]]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for index in range(20):
        *steps, last = spelling(index)
        reduce(lambda branch, method: branch.setdefault(method, {}), steps, tree)[last] = index
    return tree


def show_state(state: Any) -> str:
    """A number as `show` has it, and any other state of a built-in unit as it is written."""
    return (
        show(state)
        if isinstance(state, Factored) or (hasattr(state, "bit_length") and not isinstance(state, bool))
        else str(state).lower()
    )
