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
    """One loop that clears (no target), moves (one source and target), pairs (two sources) or unpairs (two targets)."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    tree: Tree = None  # the one that is moved, made or opened

    def is_packing(self) -> bool:
        return len(self.sources) + len(self.targets) == 3

    def write(self, builder: Builder, then: int) -> int:
        if not self.is_packing():
            return builder.drain(self.sources[0], self.targets, then)
        # In the templates, z is the pair of a and b.
        template, names = (PAIR, "abz") if len(self.sources) == 2 else (UNPAIR, "zab")
        return builder.loop(template, dict(zip(names, self.sources + self.targets, strict=True)), then)


class Arrangement:
    """The register of each tree (see forests.py). The methods change that, and add the loops that do so to `shuffles`.

    A `dirty` register may hold a value that nothing needs. Any other that has no tree is 0.
    """

    def __init__(self, places: Mapping[Tree, str], dirty: Iterable[str] = (), planner: Planner | None = None) -> None:
        self.places, self.dirty = dict(places), set(dirty)
        self.goals: Mapping[Tree, str] = {}  # where trees are wanted later
        self.shuffles: list[Shuffle] = []
        if planner is None:
            planner = Planner(bearable=inf)
            planner.live = frozenset().union(*map(leaves, places))
        self._planner = planner

    def forget_dead(self) -> None:
        """Drop each tree that has no live value, which leaves its register dirty."""
        for tree in [tree for tree in self.places if leaves(tree).isdisjoint(self._planner.live)]:
            self.dirty.add(self.places.pop(tree))

    def clear(self, registers: Iterable[str]) -> None:
        for register in sorted(self.dirty.intersection(registers)):
            self.dirty.remove(register)
            self.shuffles.append(Shuffle(sources=(register,), targets=()))

    def expose(self, wanted: Collection[Tree], room: int, sealed: Collection[Tree] = ()) -> None:
        """Give each wanted subtree a register of its own, and leave at most `room` registers in use."""
        if len(self.places) <= min(room, MOST_TREES) and all(tree in self.places for tree in wanted):
            return
        for tree, opens in self._planner.plan(self.places, wanted, room, sealed):
            if opens:
                self._open(tree)
            else:
                self._join(tree)

    def admit(self, tree: Tree) -> None:
        """Give the tree a free register, cleared: at best its goal, or else a clean one that is no other's goal."""
        empty = [register for register in REGISTERS if register not in self.places.values()]
        wanted = self.goals.values()
        self.places[tree] = min(empty, key=lambda r: (r != self.goals.get(tree), r in self.dirty, r in wanted))
        self.clear([self.places[tree]])

    def become(self, goals: Mapping[Tree, str]) -> None:
        """Rearrange so that each tree of `goals` is in its register.

        There must be at most five, with every live value among them. A value that no register holds yet is 0.
        """
        self.goals = goals
        sealed = {part for goal in goals for part in subtrees(goal)}
        existing = {part for tree in self.places for part in subtrees(tree)}
        zeros = [goal for goal in goals if leaves(goal).isdisjoint(existing)]  # and π(0, 0) is 0 too
        others = [goal for goal in goals if goal not in zeros]
        for goal in sorted(others, key=lambda goal: -self._planner.lengths[goal]):
            self._build(goal, existing, sealed)
        self.expose(others, MOST_TREES, sealed)
        while misplaced := [tree for tree, register in self.places.items() if register != goals[tree]]:
            # If every goal is occupied, the trees stand in a cycle. Moving any of them aside breaks it.
            tree = next((tree for tree in misplaced if goals[tree] not in self.places.values()), misplaced[0])
            self.move(tree)
        for goal in zeros:
            self.admit(goal)

    def move(self, tree: Tree) -> None:
        """Move the tree to the register that `admit` chooses."""
        source = self.places[tree]
        self.admit(tree)
        self.shuffles.append(Shuffle((source,), (self.places[tree],), tree))

    def _build(self, tree: Tree, existing: Collection[Tree], sealed: Collection[Tree]) -> None:
        """Make the tree exist, if only inside another."""
        if tree in existing:
            return
        if leaves(tree).isdisjoint(existing):  # all zeros, so an empty register holds it
            self.expose((), MOST_TREES - 1, sealed)
            self.admit(tree)
            return
        for part in sorted(tree, key=lambda part: -len(leaves(part))):
            self._build(part, existing, sealed)
        if not any(tree in subtrees(held) for held in self.places if leaves(tree) <= leaves(held)):
            self.expose(tree, MOST_TREES, sealed)
            self._join(tree)

    def _open(self, tree: tuple[Tree, Tree]) -> None:
        # A half whose goal is free chooses first, so that the other cannot take that register.
        for part in sorted(tree, key=lambda part: part not in self.goals or self.goals[part] in self.places.values()):
            self.admit(part)
        left, right = tree
        source = self.places.pop(tree)
        self.shuffles.append(Shuffle((source,), (self.places[left], self.places[right]), tree))
        self.forget_dead()

    def _join(self, tree: tuple[Tree, Tree]) -> None:
        self.admit(tree)
        left, right = tree
        sources = self.places.pop(left), self.places.pop(right)
        self.shuffles.append(Shuffle(sources, (self.places[tree],), tree))
