"""Packing: four registers at a time are at work, and the rest wait in r5 as a tree of Cantor pairs.

The tree is balanced, so its length is about the sum of theirs, and values of any size can be packed.
A loop on four registers or fewer has them all at work before it starts, and does no packing inside.
"""

from collections.abc import Sequence
from functools import cache

from pglb.threads.specification import STOP_FALSE
from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.allocation.arrangement import Arrangement, Tree
from rmc.backend.analysis.facts import Facts
from rmc.backend.analysis.loops import loop_nest
from rmc.backend.builder import PACKING, Builder
from rmc.program import REGISTERS

WORKING_REGISTERS = 4
_WORKING, _STORE = REGISTERS[:WORKING_REGISTERS], REGISTERS[5]

Layout = dict[str, str]  # the register of each name at work


def pack(facts: Facts, inputs: Sequence[str]) -> Thread:
    """The thread on six registers. At most five inputs arrive, in r0 and up."""
    thread, builder = facts.thread, Builder()
    layouts = _layouts(facts)
    nodes = [builder.hole() for _ in range(len(thread))]
    transitions: dict[object, int] = {}

    @cache
    def tree(stored: int, first: int, count: int) -> Tree:
        """A part of one fixed tree over all the names, so that a change disturbs only one path."""
        if count == 1:
            return facts.names[first]
        half = count // 2
        halves = (stored & (1 << half) - 1, first, half), (stored >> half, first + half, count - half)
        parts = [tree(*inside) for inside in halves if inside[0]]
        return parts[0] if len(parts) == 1 else (parts[0], parts[1])

    def places(node: int, positive: int) -> dict[Tree, str]:
        found: dict[Tree, str] = {name: at for name, at in layouts[node].items() if facts.bit[name] & positive}
        if stored := facts.signs[node].positive & ~sum(facts.bit[name] for name in layouts[node]):
            found[tree(stored, 0, len(facts.names))] = _STORE
        return found

    def transition(before: dict[Tree, str], target: int) -> int:
        key = (*before.items(), target)
        if target < STOP_FALSE:
            return target
        if key not in transitions:
            arrangement, builder.origin = Arrangement(builder, before), PACKING
            if target < 0:
                transitions[key] = arrangement.deliver(facts.output, "r2", target)
            else:
                transitions[key] = arrangement.become(places(target, facts.signs[target].positive), nodes[target])
        return transitions[key]

    for node, (name, method) in enumerate(thread.actions):
        after = {reply: transition(places(node, signs.positive), to) for reply, to, signs in facts.exits(node)}
        builder.origin = thread.origins[node]
        yes = after[True] if True in after else after[False]
        builder.fill(nodes[node], builder.act(layouts[node][name], method, yes, after.get(False)))
    return builder.thread(transition(dict(zip(inputs, REGISTERS, strict=False)), thread.start))


def _layouts(facts: Facts) -> dict[int, Layout]:
    """Each node takes over the layout of the one before it, if that will do."""
    thread = facts.thread
    regions: dict[int, list[int]] = {}
    for loop in loop_nest(thread):
        if loop[0] not in regions and len({thread.actions[node].focus for node in loop}) <= len(_WORKING):
            regions.update(dict.fromkeys(loop, loop))
    layouts: dict[int, Layout] = {}
    inherited: dict[int, Layout] = {thread.start: {}}
    for node in range(len(thread)):
        if node not in layouts:
            region = regions.get(node, [node])
            needed = dict.fromkeys(thread.actions[member].focus for member in region)
            holding = facts.signs[node].positive
            old = {name: at for name, at in inherited[node].items() if name in needed or facts.bit[name] & holding}
            names = [*old, *(name for name in needed if name not in old)]
            if len(names) > len(_WORKING) or any(facts.bit[name] & holding for name in names[len(old) :]):
                # The tree has to be opened, so fetch what comes next as well.
                names = list(dict.fromkeys([*needed, *_upcoming(thread, node), *old]))[: len(_WORKING)]
            free = (register for register in _WORKING if register not in map(old.get, names))
            layout = {name: old.get(name) or next(free) for name in names}
            layouts.update(dict.fromkeys(region, layout))
        for _, target, _ in facts.exits(node):
            inherited.setdefault(target, layouts[node])
    return layouts


def _upcoming(thread: Thread, node: int) -> list[str]:
    """The registers that are used next, the nearest first."""
    nearby = [node]
    for here in nearby:  # which grows
        if len(nearby) < tuning.LOOK_AHEAD:
            nearby += [to for to in (thread.on_true[here], thread.on_false[here]) if to >= 0 and to not in nearby]
    return [thread.actions[here].focus for here in nearby]
