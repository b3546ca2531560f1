"""Finding where a thread performs one of Univ's methods, which makes a *group* of its steps.

A *spelling* is the fixed row of methods by which a built-in universal unit performs one of Univ's. A *derivation* is a
thread that does the same on a user's unit, and it may branch.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from pglb.threads.specification import STOP_FALSE, STOP_TRUE
from pglb.threads.thread import Thread
from pglb.tuning import TUNING
from pglb.units.definition import Spellings
from pglb.units.univ import METHODS


class Group(NamedTuple):
    """Steps that together perform the Univ method `method`, and the states that follow its two replies."""

    method: str
    steps: int
    yes: int
    no: int


class Derived(NamedTuple):
    """A thread that has been checked to act as the Univ method, always in so many steps."""

    method: str
    thread: Thread
    steps: int
    line_at: Callable[[int], object] | None = None  # if given, a match must keep to the positions of one line


def spelt_at(thread: Thread, node: int, spellings: Spellings, methods: Collection[str]) -> Group | None:
    """The group that is spelt from `node` on, at one focus and with only these `methods`, or None."""
    first = node
    for steps in range(1, TUNING.first_block):  # here, a bound on a spelling's length
        if node < 0 or thread.actions[node].focus != thread.actions[first].focus:
            break
        if (method := thread.actions[node].method) not in methods or method not in spellings:
            break
        if isinstance(following := spellings[method], int):
            return Group(METHODS[following], steps, thread.on_true[node], thread.on_false[node])
        node, spellings = thread.on_true[node], following
    return None


def derived_at(thread: Thread, node: int, derivations: Sequence[Derived]) -> Group | None:
    """The group of the longest derivation that matches at `node`, or None.

    Any match is right, but the longest is likeliest to end where the next group begins.
    """
    groups = (_match(thread, node, derived) for derived in derivations)
    return max(filter(None, groups), key=lambda group: group.steps, default=None)


def _match(thread: Thread, first: int, derived: Derived) -> Group | None:
    """Walk the thread and the derivation together. A match has equal actions, and one next state for each reply."""
    pairs, own = [(derived.thread.start, first)], derived.thread
    seen, exits = set(pairs), dict[int, int]()
    for mine, node in pairs:  # a worklist: it grows as we go
        if mine in (STOP_TRUE, STOP_FALSE) and exits.setdefault(mine, node) != node:
            return None
        if mine >= 0:
            if node < 0 or thread.actions[node] != (thread.actions[first].focus, own.actions[mine].method):
                return None
            following = {(own.after(mine, reply), thread.after(node, reply)) for reply in (True, False)} - seen
            seen |= following
            pairs += following
    if derived.line_at and len({derived.line_at(thread.origins[node]) for mine, node in pairs if mine >= 0}) > 1:
        return None
    ends = [exits[stop] for stop in (STOP_TRUE, STOP_FALSE) if stop in exits]
    return Group(derived.method, derived.steps, ends[0], ends[-1]) if ends else None
