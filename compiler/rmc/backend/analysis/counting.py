"""Recognising the loops of a thread that add or multiply, by their shape alone."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from pglb.threads.thread import Thread
from rmc.backend.analysis.facts import Facts


@dataclass
class Sum:
    """What a loop adds: to a register of `once` its multiple of counter, to one of `each` that of counter × factor.

    The counter ends as 0 and the factor is kept. With no counter, the multiples are constants.
    """

    origin: int
    counter: str | None
    once: Counter[str]
    factor: str | None = None
    each: Counter[str] = field(default_factory=Counter)


def increments(thread: Thread, node: int, stop: Callable[[int], bool] = lambda node: False) -> tuple[Counter[str], int]:
    """Return the increments in a row from a node on, and the state after them. `stop` can end it at any later node."""
    added: Counter[str] = Counter()
    for taken in range(len(thread)):  # bounded, since increments may form a cycle
        if node < 0 or thread.actions[node].method != "incr" or (taken and stop(node)):
            break
        added[thread.actions[node].focus] += 1
        node = thread.on_true[node]
    return added, node


def drain_at(thread: Thread, node: int) -> Sum | None:
    """Return the sum of a drain that starts here, if one does: while +x.decr { y.incr; y.incr }  →  y += 2x"""
    if node < 0 or thread.actions[node].method != "decr":
        return None
    added, after = increments(thread, thread.on_true[node])
    counter = thread.actions[node].focus
    return Sum(thread.origins[node], counter, added) if after == node and counter not in added else None


def product_at(facts: Facts, node: int) -> Sum | None:
    """Return the sum of a multiplying loop that starts here, if one does. Increments may stand around its two drains.

    while +x.decr { while +y.decr { s.incr; p.incr }; while +s.decr { y.incr } }  →  p += xy, if s is 0
    """
    thread = facts.thread
    if thread.actions[node].method != "decr":
        return None
    once, first = increments(thread, thread.on_true[node])
    if not (out := drain_at(thread, first)):
        return None
    between, second = increments(thread, thread.on_false[first])
    if not (back := drain_at(thread, second)):
        return None
    late, after = increments(thread, thread.on_false[second])
    # These are x, y and s above. The first drain must save the factor, and the second restore it.
    counter, factor, saved = thread.actions[node].focus, str(out.counter), str(back.counter)
    once, each = once + between + late, out.once + back.once
    if after != node or out.once[saved] != 1 or back.once[factor] != 1 or facts.signs[node].positive & facts.bit[saved]:
        return None
    del each[saved], each[factor]
    is_apart = (
        len({counter, factor, saved}) == 3 and counter not in each and once.keys().isdisjoint((counter, factor, saved))
    )
    return Sum(thread.origins[node], counter, once, factor, each) if is_apart else None
