"""Regular threads, and ways to build them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

from pglb.sequences.instructions import TAU, Action
from pglb.text.display import as_html, brief
from pglb.threads.equivalence import distinguish
from pglb.threads.rendering import as_equations
from pglb.threads.specification import DEADLOCK, STOP, STOP_FALSE, STOP_TRUE, Specification

Key = TypeVar("Key", bound=Hashable)


class Thread(Specification):
    """A specification taken for its behaviour, which is what `==` compares."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Thread) and distinguish(self, other) is None

    def __str__(self) -> str:
        return as_equations(self)

    def __repr__(self) -> str:
        return brief(f"<Thread of {len(self):,} action(s): " + str(self).replace("\n", ", "), ">")

    def _repr_html_(self) -> str:
        return as_html(str(self))


S_PLUS, S_MINUS, S, D = Thread(STOP_TRUE), Thread(STOP_FALSE), Thread(STOP), Thread(DEADLOCK)


def unfold(start: Key, expand: Callable[[Key], int | tuple[Action, Key, Key, int]]) -> Thread:
    """The thread that is reachable from `start`, numbered depth first.

    `expand` gives a constant, or an action, the keys that follow its two replies, and an origin.
    """
    states: dict[Key, int] = {}
    found: list[tuple[Action, Key, Key, int]] = []
    pending = [start]
    while pending:
        key = pending.pop()
        if key in states:
            continue
        node = expand(key)
        if isinstance(node, int):
            states[key] = node
            continue
        if node[0] == TAU:  # axiom T1
            node = (TAU, node[1], node[1], node[3])
        states[key] = len(found)
        found.append(node)
        pending += (node[2], node[1])
    return Thread(
        states[start],
        [node[0] for node in found],
        [states[node[1]] for node in found],
        [states[node[2]] for node in found],
        [node[3] for node in found],
    )


def redirect(thread: Thread, replacement: Callable[[int], int]) -> Thread:
    """The thread in which each reference to a node is to its replacement; unreachable nodes go."""

    def resolved(state: int) -> int:
        return state if state < 0 else replacement(state)

    def expand(state: int) -> int | tuple[Action, int, int, int]:
        if state < 0:
            return state
        after = resolved(thread.on_true[state]), resolved(thread.on_false[state])
        return (thread.actions[state], *after, thread.origins[state])

    return unfold(resolved(thread.start), expand)
