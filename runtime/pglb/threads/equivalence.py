"""Deciding whether two threads are equal."""

from collections import deque
from typing import NamedTuple

from pglb.errors import expect
from pglb.sequences.instructions import Action
from pglb.threads.rendering import CONSTANTS
from pglb.threads.specification import Specification, without_cause


class Difference(NamedTuple):
    """After the actions and replies of `run`, one thread does `left` and the other `right`."""

    run: tuple[tuple[Action, bool], ...]
    left: str
    right: str


def distinguish(left: Specification, right: Specification) -> Difference | None:
    """A shortest run that tells the threads apart, or None if they are equal.

    Hopcroft and Karp's union-find test. Searching breadth first keeps the run shortest: a pair that is
    passed over is joined by pairs that are no deeper, and one of those differs at least as soon.
    """
    for thread in (left, right):
        expect(thread, Specification, "distinguish takes threads, as extract gives them")
    parent = list(range(len(left) + len(right)))  # the union-find forest: the left thread's nodes, then the right's

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    # The search tree. Each entry is the index of the entry before it, or -1 at the start, an action and its reply.
    trail: list[tuple[int, Action, bool]] = []
    queue = deque([(left.start, right.start, -1)])
    while queue:
        here, there, step = queue.popleft()
        if (ours := _first_move(left, here)) != (theirs := _first_move(right, there)):
            run = []
            while step >= 0:
                step, action, reply = trail[step]
                run.append((action, reply))
            return Difference(tuple(reversed(run)), str(ours), str(theirs))
        if here >= 0 and root(here) != root(len(left) + there):
            parent[root(here)] = root(len(left) + there)
            for reply in (True, False):
                queue.append((left.after(here, reply), right.after(there, reply), len(trail)))
                trail.append((step, left.actions[here], reply))
    return None


def _first_move(thread: Specification, state: int) -> Action | str:
    """Return the action at a node, or the name of the constant at which the thread has ended."""
    return thread.actions[state] if state >= 0 else CONSTANTS[without_cause(state)]
