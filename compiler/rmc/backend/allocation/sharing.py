"""Keeping a program's own loops, where its registers can share the six."""

from collections.abc import Sequence
from typing import NamedTuple

from pglb.threads.specification import STOP_FALSE
from pglb.threads.thread import Thread
from rmc.backend.analysis.facts import Facts
from rmc.backend.analysis.reachable import pruned
from rmc.backend.analysis.webs import Colouring, Webs, occupied
from rmc.backend.builder import NO_ORIGIN, Builder, clearing_origin
from rmc.program import REGISTERS


class Allocation(NamedTuple):
    """A thread over r0 to r5 that leaves its value in r2."""

    thread: Thread
    inputs: tuple[str, ...]


def shared(facts: Facts, inputs: Sequence[str]) -> Allocation | None:
    """Try `share`, and if that fails try it again with dead values cleared. Return None if both fail."""
    if found := share(facts, inputs):
        return found
    live = facts.live()
    if any((live[state] & signs.positive).bit_count() > len(REGISTERS) for state, signs in facts.signs.items()):
        return None
    return share(pruned(_clear_dead_registers(facts, live), inputs, facts.output), inputs)


def share(facts: Facts, inputs: Sequence[str]) -> Allocation | None:
    """Give each web one of the six registers, greedily and the most constrained first. Return None if that fails."""
    if any(occupied(facts, state).bit_count() > len(REGISTERS) for state in facts.signs):
        return None
    if facts.thread.start < STOP_FALSE:  # the thread ends at once with no value, so it has no webs
        return Allocation(facts.thread, REGISTERS[: len(inputs)])
    webs = Webs(facts)
    arrivals = [webs.at(facts.thread.start, name) for name in inputs]
    colouring: Colouring = dict.fromkeys(webs.outputs, REGISTERS.index("r2"))
    by_clashes = sorted(webs.clashes, key=lambda web: -min(len(webs.clashes[web]), len(REGISTERS)))
    for web in (*arrivals, *by_clashes):
        if web not in colouring:
            free = set(range(len(REGISTERS))) - {colouring.get(other) for other in webs.clashes[web]}
            if not free:
                return None
            colouring[web] = min(free)
    return Allocation(webs.rename(colouring), tuple(REGISTERS[colouring[web]] for web in arrivals))


def _clear_dead_registers(facts: Facts, live: dict[int, int]) -> Thread:
    """Return the thread with each register emptied where its value stops mattering, so that its place comes free."""
    thread, builder = facts.thread, Builder()
    nodes = [builder.hole() for _ in range(len(thread))]
    uses = {action.focus: origin for action, origin in zip(thread.actions, thread.origins, strict=True) if origin >= 0}

    def arriving(state: int, positive: int) -> int:
        """Build code that clears those registers of `positive` that are dead at the state, and then goes there."""
        if state < 0:
            return state
        then, origin = nodes[state], builder.origin
        for name in facts.members(positive & ~live[state]):
            builder.origin = clearing_origin(uses.get(name, NO_ORIGIN))
            then = builder.drain(name, [], then)
        builder.origin = origin
        return then

    for node, (register, method) in enumerate(thread.actions):
        builder.origin = thread.origins[node]
        held = live[node] | facts.bit[register]
        after = {reply: (to, signs.positive & held) for reply, to, signs in facts.exits(node)}
        (yes, positive), otherwise = after.get(True) or after[False], after.get(False)
        if method == "incr" and not live[yes] & facts.bit[register]:  # nothing will read it, so it is left out
            builder.fill(nodes[node], arriving(yes, positive & ~facts.bit[register]))
        else:
            no = arriving(*otherwise) if otherwise else None
            builder.fill(nodes[node], builder.act(register, method, arriving(yes, positive), no))
    return builder.thread(arriving(thread.start, facts.at_start.positive))
