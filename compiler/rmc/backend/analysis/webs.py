"""Webs: the stretches over which a register holds something.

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
    """The registers that need a place at this state."""
    if state < STOP_FALSE:
        return 0
    register = facts.thread.actions[state].focus if state >= 0 else facts.output
    return facts.signs[state].positive | facts.bit[register]


class Webs:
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
            self.clashes.update((web, set()) for web in group if web not in self.clashes)
            for web, other in permutations(group, 2):
                self.clashes[web].add(other)
        self.outputs = [self.at(end, facts.output) for end in (STOP_TRUE, STOP_FALSE) if end in facts.signs]

    def at(self, state: int, register: str) -> Web:
        web = (state, register)
        while (parent := self._parent.get(web, web)) != web:
            self._parent[web] = self._parent.get(parent, parent)
            web = parent
        return web

    def rename(self, colouring: Colouring) -> Thread:
        """The thread on the registers of the colouring. All its nodes must be reachable."""
        thread = self._facts.thread
        actions = [
            Action(REGISTERS[colouring[self.at(node, register)]], method)
            for node, (register, method) in enumerate(thread.actions)
        ]
        return replace(thread, actions=actions)
