"""Finding where a thread performs one of Univ's methods, as a universal unit spells it or a user derives it."""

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
    line_at: Callable[[int], object] | None = None  # if given, of each position; a match must then keep to one line


def spelt_at(thread: Thread, node: int, spellings: Spellings, methods: Collection[str]) -> Group | None:
    first = node
    for steps in range(1, TUNING.first_block):
        if node < 0 or thread.actions[node].focus != thread.actions[first].focus:
            break
        if (method := thread.actions[node].method) not in methods or method not in spellings:
            break
        if isinstance(following := spellings[method], int):
            return Group(METHODS[following], steps, thread.on_true[node], thread.on_false[node])
        node, spellings = thread.on_true[node], following
    return None


def derived_at(thread: Thread, node: int, derivations: Sequence[Derived]) -> Group | None:
    """Any that matches is right. The longest is likeliest to end where the next group begins."""
    groups = (_match(thread, node, derived) for derived in derivations)
    return max(filter(None, groups), key=lambda group: group.steps, default=None)


def _match(thread: Thread, first: int, derived: Derived) -> Group | None:
    """The thread must do as the derivation does, and go on in one way for each way in which that can end."""
    pairs, own = [(derived.thread.start, first)], derived.thread
    seen, exits = set(pairs), dict[int, int]()
    for mine, node in pairs:  # which grows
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
