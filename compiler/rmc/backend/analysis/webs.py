"""Webs, or live ranges: the connected stretches of a thread over which one register holds something.

Two webs *clash* if both need a place at some state. Allocation colours that graph, with the six registers as colours.
A counter that is known to be zero holds nothing, so another web can have its place for no work at all.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import permutations

from pglb.sequences.instructions import Action
from pglb.threads.specification import STOP_FALSE, STOP_TRUE
from pglb.threads.thread import Thread
from rmc.backend.analysis.facts import Facts
from rmc.program import REGISTERS

Web = tuple[int, str]  # named after one of its (state, register) pairs
Colouring = dict[Web, int]  # an index into REGISTERS


def occupied(facts: Facts, state: int) -> int:
    """Return the registers that need a place at this state: any that may be positive, and the one that it uses."""
    if state < STOP_FALSE:  # an end that delivers no value
        return 0
    register = facts.thread.actions[state].focus if state >= 0 else facts.output
    return facts.signs[state].positive | facts.bit[register]


class Webs:
    """A thread's webs, found by union-find. `clashes` has each web's neighbours, and `outputs` those of the result."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._parent: dict[Web, Web] = {}
        for state in facts.signs:
            for _, target, after in facts.exits(state):
                for name in facts.members(after.positive & occupied(facts, target)):
                    self._parent[self.at(target, name)] = self.at(state, name)
        self.clashes: dict[Web, set[Web]] = defaultdict(set)
        groups = (
            tuple(self.at(state, name) for name in facts.members(occupied(facts, state))) for state in facts.signs
        )
        for group in dict.fromkeys(groups):
            for web in group:
                self.clashes.setdefault(web, set())  # so that a web with no clash is listed too
            for web, other in permutations(group, 2):
                self.clashes[web].add(other)
        self.outputs = [self.at(end, facts.output) for end in (STOP_TRUE, STOP_FALSE) if end in facts.signs]

    def at(self, state: int, register: str) -> Web:
        """Return the web that the register belongs to at this state, shortening the path to it on the way."""
        web = (state, register)
        while (parent := self._parent.get(web, web)) != web:
            self._parent[web] = self._parent.get(parent, parent)
            web = parent
        return web

    def rename(self, colouring: Colouring) -> Thread:
        """Return the thread on the registers of the colouring. All its nodes must be reachable."""
        thread = self._facts.thread
        actions = [
            Action(REGISTERS[colouring[self.at(node, register)]], method)
            for node, (register, method) in enumerate(thread.actions)
        ]
        return replace(thread, actions=actions)
