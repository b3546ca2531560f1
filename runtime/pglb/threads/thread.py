"""Regular threads, as finite linear recursive specifications."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pglb.sequences.instructions import TAU, Action

# A state is a node's index, or one of these. Numbers below DEADLOCK are deadlock with a known cause.
STOP_TRUE, STOP_FALSE, DEADLOCK = -1, -2, -3

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Thread:
    """Node i performs `actions[i]`, and goes on as `on_true[i]` or `on_false[i]`.

    `==` is equality of behaviour. `origins[i]` is the position of the instruction that node i came from.
    """

    start: int
    actions: Sequence[Action] = ()
    on_true: Sequence[int] = ()
    on_false: Sequence[int] = ()
    origins: Sequence[int] = ()

    def __len__(self) -> int:
        return len(self.actions)

    def __eq__(self, other: object) -> bool:
        from pglb.threads.equivalence import distinguish

        return isinstance(other, Thread) and distinguish(self, other) is None

    def __str__(self) -> str:
        from pglb.threads.rendering import as_equations

        return as_equations(self)

    def after(self, node: int, reply: bool) -> int:
        return self.on_true[node] if reply else self.on_false[node]

    def nodes(self) -> Iterator[tuple[Action, int, int]]:
        return zip(self.actions, self.on_true, self.on_false, strict=True)


S_PLUS, S_MINUS, D = Thread(STOP_TRUE), Thread(STOP_FALSE), Thread(DEADLOCK)


def constant(state: int) -> int:
    """Forget the cause of a deadlock."""
    return max(state, DEADLOCK)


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
