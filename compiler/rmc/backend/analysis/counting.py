"""Recognising the loops of a thread that add or multiply, by their shape alone."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from pglb.threads.thread import Thread
from rmc.backend.analysis.facts import Facts


class Drain(NamedTuple):
    """A loop that empties its counter, and adds so much to other registers for each unit of it."""

    counter: str
    added: Counter[str]


def increments(thread: Thread, node: int, stop: Callable[[int], bool] = lambda node: False) -> tuple[Counter[str], int]:
    """Return the increments in a row from a node on, and the state after them. `stop` can end it at any later node."""
    added: Counter[str] = Counter()
    for taken in range(len(thread)):  # bounded, since increments may form a cycle
        if node < 0 or thread.actions[node].method != "incr" or (taken and stop(node)):
            break
        added[thread.actions[node].focus] += 1
        node = thread.on_true[node]
    return added, node


def drain_at(thread: Thread, node: int) -> Drain | None:
    """Return the drain that starts here, if one does: while +x.decr { y.incr; y.incr }  →  y += 2x"""
    if node < 0 or thread.actions[node].method != "decr":
        return None
    added, after = increments(thread, thread.on_true[node])
    counter = thread.actions[node].focus
    return Drain(counter, added) if after == node and counter not in added else None


def is_product_at(facts: Facts, node: int) -> bool:
    """Whether a multiplying loop starts here. Increments may stand around its two drains.

    while +x.decr { while +y.decr { s.incr; p.incr }; while +s.decr { y.incr } }  →  p += xy, if s is 0
    """
    thread = facts.thread
    if thread.actions[node].method != "decr":
        return False
    early, first = increments(thread, thread.on_true[node])
    if not (out := drain_at(thread, first)):
        return False
    between, second = increments(thread, thread.on_false[first])
    if not (back := drain_at(thread, second)):
        return False
    late, after = increments(thread, thread.on_false[second])
    # These are x, y and s above. The first drain must save the factor, and the second restore it.
    counter, factor, saved = thread.actions[node].focus, out.counter, back.counter
    if after != node or out.added[saved] != 1 or back.added[factor] != 1:
        return False
    return (
        not facts.signs[node].positive & facts.bit[saved]
        and len({counter, factor, saved}) == 3
        and counter not in out.added + back.added
        and (early + between + late).keys().isdisjoint((counter, factor, saved))
    )
