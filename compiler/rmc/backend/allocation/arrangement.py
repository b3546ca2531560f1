"""Which of the six registers holds which tree, and the loops that change that."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from math import inf
from typing import NamedTuple

from pglb.arithmetic.pairing import PAIR, UNPAIR
from rmc.backend.allocation.forests import MOST_TREES, Planner, Tree, leaves, subtrees
from rmc.backend.builder import Builder
from rmc.program import REGISTERS


class Shuffle(NamedTuple):
    """One loop. It clears, moves, pairs or unpairs, as the numbers of its sources and targets show."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    tree: Tree = None

    def is_packing(self) -> bool:
        return len(self.sources) + len(self.targets) == 3

    def write(self, builder: Builder, then: int) -> int:
        if not self.is_packing():
            return builder.drain(self.sources[0], self.targets, then)
        template, names = (PAIR, "abz") if len(self.sources) == 2 else (UNPAIR, "zab")
        return builder.loop(template, dict(zip(names, self.sources + self.targets, strict=True)), then)


class Arrangement:
    """A `dirty` register may hold a value that nothing needs. Any other that has no tree is 0."""

    def __init__(self, places: Mapping[Tree, str], dirty: Iterable[str] = (), planner: Planner | None = None) -> None:
        self.places, self.dirty = dict(places), set(dirty)
        self.goals: Mapping[Tree, str] = {}  # where trees are wanted later
        self.shuffles: list[Shuffle] = []
        if planner is None:
            planner = Planner(inf)
            planner.live = frozenset().union(*map(leaves, places))
        self._planner = planner

    def forget_dead(self) -> None:
        for tree in [tree for tree in self.places if leaves(tree).isdisjoint(self._planner.live)]:
            self.dirty.add(self.places.pop(tree))

    def clear(self, registers: Iterable[str]) -> None:
        for register in sorted(self.dirty.intersection(registers)):
            self.dirty.remove(register)
            self.shuffles.append(Shuffle((register,), ()))

    def expose(self, wanted: Collection[Tree], room: int, sealed: Collection[Tree] = ()) -> None:
        """Give each wanted subtree a register of its own, and leave at most `room` registers in use."""
        if len(self.places) <= min(room, MOST_TREES) and all(tree in self.places for tree in wanted):
            return
        for tree, opens in self._planner.plan(self.places, wanted, room, sealed):
            (self._open if opens else self._join)(tree)

    def admit(self, tree: Tree) -> None:
        """Take an empty register for it: its goal, or else a clean one that is no other's goal."""
        empty = [register for register in REGISTERS if register not in self.places.values()]
        wanted = self.goals.values()
        self.places[tree] = min(empty, key=lambda r: (r != self.goals.get(tree), r in self.dirty, r in wanted))
        self.clear([self.places[tree]])

    def become(self, goals: Mapping[Tree, str]) -> None:
        """Put at most five trees in their registers. They have all the live values. One that is nowhere is 0."""
        self.goals = goals
        sealed = {part for goal in goals for part in subtrees(goal)}
        existing = {part for tree in self.places for part in subtrees(tree)}
        zeros = [goal for goal in goals if leaves(goal).isdisjoint(existing)]  # and π(0, 0) is 0 too
        others = [goal for goal in goals if goal not in zeros]
        for goal in sorted(others, key=lambda goal: -self._planner.lengths[goal]):
            self._build(goal, existing, sealed)
        self.expose(others, MOST_TREES, sealed)
        while misplaced := [tree for tree, register in self.places.items() if register != goals[tree]]:
            tree = next((tree for tree in misplaced if goals[tree] not in self.places.values()), misplaced[0])
            self.move(tree)
        for goal in zeros:
            self.admit(goal)

    def move(self, tree: Tree) -> None:
        source = self.places[tree]
        self.admit(tree)
        self.shuffles.append(Shuffle((source,), (self.places[tree],), tree))

    def _build(self, tree: Tree, existing: Collection[Tree], sealed: Collection[Tree]) -> None:
        """Make the tree exist, if only inside another."""
        if tree in existing:
            return
        if leaves(tree).isdisjoint(existing):
            self.expose((), MOST_TREES - 1, sealed)
            self.admit(tree)
            return
        for part in sorted(tree, key=lambda part: -len(leaves(part))):
            self._build(part, existing, sealed)
        if not any(tree in subtrees(held) for held in self.places if leaves(tree) <= leaves(held)):
            self.expose(tree, MOST_TREES, sealed)
            self._join(tree)

    def _open(self, tree: tuple[Tree, Tree]) -> None:
        for part in sorted(tree, key=lambda part: part not in self.goals or self.goals[part] in self.places.values()):
            self.admit(part)
        self.shuffles.append(Shuffle((self.places.pop(tree),), (self.places[tree[0]], self.places[tree[1]]), tree))
        self.forget_dead()

    def _join(self, tree: tuple[Tree, Tree]) -> None:
        self.admit(tree)
        self.shuffles.append(Shuffle((self.places.pop(tree[0]), self.places.pop(tree[1])), (self.places[tree],), tree))
