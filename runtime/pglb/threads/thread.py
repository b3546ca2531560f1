"""Threads with finitely many states, which the paper calls regular, and ways to build them."""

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
    """Build a thread by exploring depth first from `start`. A key is whatever the caller uses to name a state.

    `expand` is called once for each key. It returns a constant such as DEADLOCK, or else a node: its action, the keys
    that follow T and F, and its origin.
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
        action, yes, no, origin = node
        if action == TAU:  # tau always replies T (the paper's axiom T1)
            no = yes
        states[key] = len(found)
        found.append((action, yes, no, origin))
        pending += (no, yes)
    return Thread(
        states[start],
        actions=[action for action, _, _, _ in found],
        on_true=[states[yes] for _, yes, _, _ in found],
        on_false=[states[no] for _, _, no, _ in found],
        origins=[origin for _, _, _, origin in found],
    )


def redirect(thread: Thread, replacement: Callable[[int], int]) -> Thread:
    """Return the thread with each reference to a node turned to its replacement, and without unreachable nodes."""

    def resolved(state: int) -> int:
        return state if state < 0 else replacement(state)

    def expand(state: int) -> int | tuple[Action, int, int, int]:
        if state < 0:
            return state
        after = resolved(thread.on_true[state]), resolved(thread.on_false[state])
        return (thread.actions[state], *after, thread.origins[state])

    return unfold(resolved(thread.start), expand)
