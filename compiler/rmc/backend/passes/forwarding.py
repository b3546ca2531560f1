"""In a straight run of sums, a value goes straight to where it ends up."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import reduce
from itertools import count
from operator import or_

from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.analysis.counting import Sum, drain_at, increments, product_at
from rmc.backend.analysis.facts import Facts
from rmc.backend.builder import Builder


@dataclass(eq=False)
class _Value:
    """What a register holds between two times that it is emptied. Times are places in the run."""

    register: str
    is_given: bool = False  # it is there when the run begins
    additions: list[tuple[int, Counter[_Value]]] = field(default_factory=list)
    reads: list[int] = field(default_factory=list)  # as a factor


@dataclass
class _Step:
    origin: int
    counter: _Value | None
    factor: _Value | None
    once: Counter[_Value]
    each: Counter[_Value]


def forward_values(facts: Facts, width: int) -> Thread:
    """t += x·y; s += t  →  s += x·y.   t += x; x, a += t; t += x; x, b += t  →  t, a, b += x; x += t

    No loop is made to use more than `width` registers.
    """
    thread, builder = facts.thread, Builder()
    entries = Counter([thread.start, *thread.on_true, *(no for _, yes, no in thread.nodes() if no != yes)])
    holes: dict[int, int] = {}
    pending: list[int] = []

    def code_of(state: int) -> int:
        if state >= 0 and state not in holes:
            holes[state] = builder.hole()
            pending.append(state)
        return holes.get(state, state)

    start = code_of(thread.start)
    for first in pending:  # which grows
        sums, after = _run_from(facts, first, entries)
        if sums:
            given = facts.members(_positive_on_entry(facts, first))
            builder.fill(holes[first], _lowered(builder, _improved(sums, given, width), code_of(after)))
        else:
            builder.origin = thread.origins[first]
            builder.fill(
                holes[first],
                builder.act(*thread.actions[first], code_of(thread.on_true[first]), code_of(thread.on_false[first])),
            )
    return builder.thread(start)


def _run_from(facts: Facts, node: int, entries: Counter[int]) -> tuple[list[Sum], int]:
    """The sums from here up to a test, or to where another path joins."""
    thread, sums = facts.thread, list[Sum]()
    while node >= 0:
        loop = drain_at(thread, node) or product_at(facts, node)
        if sums and entries[node] > 1 + bool(loop):
            break
        if loop:
            sums.append(loop)
            node = thread.on_false[node]
        elif thread.actions[node].method == "incr":
            origin = thread.origins[node]
            added, node = increments(thread, node, lambda at: entries[at] > 1)
            sums.append(Sum(origin, None, added))
        else:
            break
    return sums, node


def _positive_on_entry(facts: Facts, first: int) -> int:
    """At the head of a loop, what its own turns add is left out, unless there is another way into them."""
    thread, inside = facts.thread, [first]
    if drain_at(thread, first) or product_at(facts, first):
        for node in inside:  # which grows
            inside += {thread.on_true[node], *[thread.on_false[node]] * (node != first)}.difference(inside)
    if any(source not in inside for node in inside[1:] for source, _ in facts.arrivals[node]):
        return facts.signs[first].positive
    return reduce(
        or_, (signs.positive for source, signs in facts.arrivals[first] if source not in inside or len(inside) == 1), 0
    )


def _improved(sums: list[Sum], given: list[str], width: int) -> list[Sum]:
    current = {register: _Value(register, is_given=True) for register in given}
    start, steps = list(current.values()), []

    def held(register: str) -> _Value:
        return current.get(register) or current.setdefault(register, _Value(register))

    for time, part in enumerate(sums):
        once, each = (
            Counter({held(register): times for register, times in added.items()}) for added in (part.once, part.each)
        )
        factor = held(part.factor) if part.factor and each else None
        steps.append(_Step(part.origin, held(part.counter) if part.counter else None, factor, once, each))
        for added in (once, each):
            for value in added:
                value.additions.append((time, added))
        if factor:
            factor.reads.append(time)
        current.pop(part.counter or "", None)
    for time, step in reversed(list(enumerate(steps))):
        if step.counter and not step.factor and _can_forward(step.counter, step.once, time, steps, width):
            for when, added in step.counter.additions:
                times = added.pop(step.counter, 0)
                for target, multiple in step.once.items():
                    target.additions += [] if target in added else [(when, added)]
                    added[target] += times * multiple
            step.once.clear()
            step.counter = None
    return _in_registers(steps, start, set(current.values()))


def _can_forward(value: _Value, targets: Counter[_Value], time: int, steps: list[_Step], width: int) -> bool:
    first = min((when for when, _ in value.additions), default=time)
    if value.is_given or value.reads or any(first <= read <= time for target in targets for read in target.reads):
        return False
    for when, added in value.additions:
        step = steps[when]
        registers = len({*step.once, *step.each, *targets} - {value}) + 1 + 2 * bool(step.factor)
        length = added.total() + added[value] * (targets.total() - 1)
        if (step.counter and len(targets) > 1 and registers > width) or length > max(added.total(), tuning.LONGEST_SUM):
            return False
    return True


def _in_registers(steps: list[_Step], given: list[_Value], final: set[_Value]) -> list[Sum]:
    """Only a register's first and last values are kept in it. A last one that begins early waits in a spare."""
    places = {value: value.register for value in given}
    taken, waiting, sums = set(places.values()), dict[str, _Value](), []

    def place(value: _Value) -> str:
        if value not in places:
            spares = (f".spare{index}" for index in count())
            is_free = value in final and value.register not in taken
            places[value] = value.register if is_free else next(spare for spare in spares if spare not in taken)
            taken.add(places[value])
            if value in final and not is_free:
                waiting[value.register] = value
        return places[value]

    for step in steps:
        once, each = (
            Counter({place(value): times for value, times in added.items() if times})
            for added in (step.once, step.each)
        )
        counter, factor = (place(value) if value else None for value in (step.counter, step.factor))
        sums.append(Sum(step.origin, counter, once, factor if each else None, each))
        taken.discard(counter or "")
        if value := waiting.pop(counter or "", None):
            sums.append(Sum(step.origin, places[value], Counter([value.register])))
            taken ^= {places[value], value.register}
            places[value] = value.register
    return _without_round_trips(sums)


def _without_round_trips(sums: list[Sum]) -> list[Sum]:
    """s += x; x += s  →  nothing, for a spare s that gets nothing else"""
    kept: list[Sum] = []
    uses = Counter(register for part in sums for register in (*part.once, *part.each))
    for part in filter(lambda part: part.counter or part.once, sums):
        last = kept[-1] if kept else part
        is_back = (
            last.once == {part.counter: 1} and part.once == {last.counter: 1} and not last.factor and not part.factor
        )
        if is_back and str(part.counter).startswith(".spare") and uses[str(part.counter)] == 1:
            kept.pop()
        else:
            kept.append(part)
    return kept


def _lowered(builder: Builder, sums: list[Sum], then: int) -> int:
    for part in reversed(sums):
        builder.origin = part.origin
        body = head = builder.hole() if part.counter else then
        if part.factor:
            restore = builder.drain(".saved", [part.factor], body)
            body = builder.drain(part.factor, [".saved", *part.each.elements()], restore)
        for register, times in part.once.items():
            body = builder.add(register, times, body)
        then = builder.fill(head, builder.act(part.counter, "decr", body, then)) if part.counter else body
    return then
