"""A thread over built-in units as a counter graph.

A counter is one register. A positive state of a universal unit is six, the exponents of 2 to 13, and a
seventh that is 1 for as long as the rest of the number has not been dropped.
"""

from collections.abc import Mapping
from typing import Any

from pglb.counters.graph import Edge, counter_edges
from pglb.engines.factored_units import is_universal
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import TAU
from pglb.threads.thread import Thread
from pglb.units.derivations import Group, group_at
from pglb.units.unit import FunctionalUnit
from pglb.units.universal import REGISTER_METHODS

_UNIVERSAL_WIDTH = 7


class Lifting:
    """The graph, built as it is reached. A node that does not lift has no edges."""

    def __init__(self, thread: Thread, units: Mapping[str, FunctionalUnit[Any]]) -> None:
        self.thread = thread
        self.units = units
        self.universal = {focus for focus, unit in units.items() if is_universal(unit)}
        self.first_register: dict[str, int] = {}
        width = 0
        for focus in units:
            self.first_register[focus] = width
            width += _UNIVERSAL_WIDTH if focus in self.universal else 1
        self.graph: list[tuple[Edge, ...]] = []
        self.states: list[int] = []  # of the thread, for each node of the graph
        self._nodes: dict[int, int] = {}

    def node_of(self, state: int) -> int:
        """The graph's node for a state of the thread. New nodes are numbered in the thread's order."""
        if state not in self._nodes:
            found: dict[int, tuple[Edge, ...]] = {}
            pending = [state]
            while pending:
                if (here := pending.pop()) not in found and here not in self._nodes:
                    found[here] = self._edges(here)
                    pending += [edge.target for edge in found[here]]
            for here in (ordered := sorted(found)):
                self._nodes[here] = len(self.states)
                self.states.append(here)
            self.graph += [tuple(Edge(self._nodes[e.target], *e[1:]) for e in found[here]) for here in ordered]
        return self._nodes[state]

    def _edges(self, state: int) -> tuple[Edge, ...]:
        if state < 0:
            return ()
        focus, method = action = self.thread.actions[state]
        yes, no = self.thread.on_true[state], self.thread.on_false[state]
        if action == TAU:
            return (Edge(yes),)
        if focus not in self.units or method not in self.units[focus].operations:
            return ()
        register = self.first_register[focus]
        if focus in self.universal:
            return self._universal_edges(state, focus, register)
        if method.startswith("decr") and method != "decr":
            amount = int(from_decimal(method.removeprefix("decr")))
            taken = Edge(yes, needs=((register, amount),), shifts=((register, -amount),))
            return taken, Edge(no, copies=((register, None),))
        return counter_edges(method, register, yes, no)

    def _group(self, state: int, focus: str) -> Group | None:
        unit = self.units[focus]
        if state < 0 or self.thread.actions[state].focus != focus:
            return None
        group = group_at(self.thread, state, unit.name)
        # On a restricted unit, a method within the group might be missing.
        is_whole = unit.name == "univ" or len(unit.operations) == int(unit.name[-1])
        return group if group and is_whole and self.thread.actions[state].method in unit.operations else None

    def _universal_edges(self, state: int, focus: str, r0: int) -> tuple[Edge, ...]:
        group = self._group(state, focus)
        if group is None or group.method == "exp2":
            return ()
        yes, no = self.thread.on_true[group.last], self.thread.on_false[group.last]
        if group.method != "fact5":
            method = REGISTER_METHODS[group.method[3:]]
            return counter_edges(method, r0 + int(group.method[1]), yes, no, group.steps)
        # fact5; exp2 is r0 := r2 with all else cleared. Linked programs do it between any two calls.
        following = self._group(yes, focus)
        if following is None or following.method != "exp2":
            return ()
        copies = ((r0, r0 + 2), *((r0 + offset, None) for offset in range(1, _UNIVERSAL_WIDTH)))
        return (Edge(self.thread.on_true[following.last], group.steps + following.steps, copies=copies),)
