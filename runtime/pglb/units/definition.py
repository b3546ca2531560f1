"""What the engines and the compiler need to know about a built-in unit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple, TypeVar

from pglb.machine.graph import Edge
from pglb.numbers.factored import Natural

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


def spelling_tree(spelling: Callable[[int], tuple[str, ...]]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for index in range(20):
        *steps, last = spelling(index)
        reduce(lambda branch, method: branch.setdefault(method, {}), steps, tree)[last] = index
    return tree
