"""What the engines and the compiler need to know about a built-in unit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from pglb.graphs.graph import Edge
from pglb.numbers.expression import natural
from pglb.numbers.factored import Factored, Natural, show

State = TypeVar("State")
Operation = Callable[[State], tuple[bool, State]]
# The *spelling* of Mi, Univ's method number i, is the row of a unit's own methods that performs it.
# This is a trie of all twenty: a method leads to what may follow it, or to i if it completes the spelling of Mi.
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
    # Checks a state that a user gives, or reads it from text. It must accept 0, the usual start.
    state: Callable[[Any], Any] = natural

    @property
    def is_numeric(self) -> bool:
        return self.state is natural


def spelling_tree(spelling: Callable[[int], tuple[str, ...]]) -> dict[str, Any]:
    """Return the `Spellings` trie of M0 to M19."""
    tree: dict[str, Any] = {}
    for index in range(20):
        *steps, last = spelling(index)
        branch = tree
        for method in steps:
            branch = branch.setdefault(method, {})
        branch[last] = index
    return tree


def show_state(state: Any) -> str:
    """A number as `show` has it, and any other state of a built-in unit as it is written."""
    is_integer = hasattr(state, "bit_length") and not isinstance(state, bool)  # Python's or GMP's
    return show(state) if is_integer or isinstance(state, Factored) else str(state).lower()
