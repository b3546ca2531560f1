"""*Lifting*: turning a thread over built-in units into a counter graph, where one edge may stand for many steps.

A counter is one register. A positive state of a universal unit is six, the exponents of 2 to 13, and a
seventh that is 1 for as long as the rest of the number has not been dropped.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from pglb.engines.groups import Derived, Group, derived_at, spelt_at
from pglb.graphs.graph import Edge, counter_edges
from pglb.sequences.instructions import TAU
from pglb.threads.thread import Thread
from pglb.units.definition import Definition
from pglb.units.univ import PRIMES, REGISTER_METHODS

_UNIVERSAL_WIDTH = len(PRIMES) + 1


class Known(NamedTuple):
    """What the fast engine knows of a unit: the methods that it shares with a built-in one, and what they derive."""

    definition: Definition
    methods: Collection[str]
    derivations: Sequence[Derived] = ()

    def group_at(self, thread: Thread, node: int, focus: str) -> Group | None:
        """The Univ method that the thread performs from this node on, whatever the state is."""
        if node < 0 or thread.actions[node].focus != focus or not (universal := self.definition.universal):
            return None
        return derived_at(thread, node, self.derivations) or spelt_at(thread, node, universal.spellings, self.methods)


class Lifting:
    """The graph of a thread, built as it is reached. A state whose action does not lift gets no edges."""

    def __init__(self, thread: Thread, units: Mapping[str, Known]) -> None:
        self.thread = thread
        self.units = units
        self.first_register: dict[str, int] = {}
        width = 0
        for focus, (definition, *_) in units.items():
            self.first_register[focus] = width
            width += _UNIVERSAL_WIDTH if definition.universal else 1
        self.graph: list[tuple[Edge, ...]] = []
        self.states: list[int] = []  # the thread's state for each node of the graph
        self._nodes: dict[int, int] = {}

    def node_of(self, state: int) -> int:
        """The graph's node for a state of the thread. New nodes are numbered in the thread's order."""
        if state not in self._nodes:
            found: dict[int, tuple[Edge, ...]] = {}
            pending = [state]
            while pending:
                if (here := pending.pop()) not in found and here not in self._nodes:
                    found[here] = self.edges_at(here)
                    pending += [edge.target for edge in found[here]]
            for here in (ordered := sorted(found)):
                self._nodes[here] = len(self.states)
                self.states.append(here)
            self.graph += [tuple(Edge(self._nodes[e.target], *e[1:]) for e in found[here]) for here in ordered]
        return self._nodes[state]

    def edges_at(self, state: int) -> tuple[Edge, ...]:
        """The edges for a state of the thread, or () if it does not lift. Their targets are states, not nodes."""
        if not 0 <= state < len(self.thread.actions):
            return ()
        focus, method = action = self.thread.actions[state]
        yes, no = self.thread.on_true[state], self.thread.on_false[state]
        if action == TAU:
            return (Edge(yes),)
        if focus not in self.units:
            return ()
        if edges := self.units[focus].definition.edges:
            return edges(method, self.first_register[focus], yes, no) if method in self.units[focus].methods else ()
        return self._universal_edges(state, focus, self.first_register[focus])

    def group(self, state: int, focus: str) -> Group | None:
        return self.units[focus].group_at(self.thread, state, focus)

    def _universal_edges(self, state: int, focus: str, r0: int) -> tuple[Edge, ...]:
        """The edges for the Univ method that begins at the state. `r0` is the unit's first register in the graph."""
        group = self.group(state, focus)
        if group is None or group.method == "exp2":
            return ()
        if group.method != "fact5":
            method = REGISTER_METHODS[group.method[3:]]  # the name is like "r3:succ"
            return counter_edges(method, r0 + int(group.method[1]), group.yes, group.no, group.steps)
        # fact5; exp2 is r0 := r2 with all else cleared. Linked programs do it between any two calls.
        following = self.group(group.yes, focus)
        if following is None or following.method != "exp2":
            return ()
        copies = ((r0, r0 + 2), *((r0 + offset, None) for offset in range(1, _UNIVERSAL_WIDTH)))
        return (Edge(following.yes, group.steps + following.steps, copies=copies),)
