"""Moving values about among the six registers, where a register may hold a tree of Cantor pairs."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial

from rmc.backend.builder import Builder
from rmc.program import REGISTERS

Tree = str | tuple["Tree", "Tree"]


def _contains(tree: Tree, part: Tree) -> bool:
    leaf = part
    while isinstance(leaf, tuple):
        leaf = leaf[0]
    while tree != part and isinstance(tree, tuple):
        tree = tree[0] if leaf in _leaves(tree[0]) else tree[1]
    return tree == part


@lru_cache(maxsize=4096)
def _leaves(tree: Tree) -> frozenset[str]:
    return frozenset([tree]) if isinstance(tree, str) else _leaves(tree[0]) | _leaves(tree[1])


@lru_cache(maxsize=4096)
def _height(tree: Tree) -> int:
    return 0 if isinstance(tree, str) else 1 + max(_height(tree[0]), _height(tree[1]))


class Arrangement:
    """Which register holds which tree; the others are zero. Pairing and unpairing each take three."""

    def __init__(self, builder: Builder, places: Mapping[Tree, str]) -> None:
        self._builder = builder
        self._places = dict(places)
        self._goals: Mapping[Tree, str] = {}
        self._code: list[Callable[[int], int]] = []

    def become(self, goals: Mapping[Tree, str], then: int) -> int:
        """Code that puts at most five trees in their registers. Every value must have a place among them.

        A name that is nowhere to be found stands for zero.
        """
        self._goals = goals
        for goal in sorted(goals, key=_height):
            if self._has_any_of(goal):
                self._build(goal)
        while bundle := next((tree for tree in self._places if tree not in goals), None):
            self._split(bundle, ())
        while misplaced := [tree for tree, register in self._places.items() if register != goals[tree]]:
            tree = next((tree for tree in misplaced if goals[tree] in self._empty()), misplaced[0])
            self._move(tree, self._place_for(tree))
        return self._finish(then)

    def deliver(self, name: str, register: str, then: int) -> int:
        """Code that gets one value into a register, at the cost of whatever was there."""
        self._goals = {name: register}
        if self._has_any_of(name):
            self._expose(name, ())
        if self._places.get(name) != register:
            if register not in self._empty():
                self._code.append(partial(self._builder.drain, register, []))
            if name in self._places:
                self._move(name, register)
        return self._finish(then)

    def _finish(self, then: int) -> int:
        for piece in reversed(self._code):
            then = piece(then)
        return then

    def _has_any_of(self, tree: Tree) -> bool:
        return any(not _leaves(held).isdisjoint(_leaves(tree)) for held in self._places)

    def _empty(self) -> list[str]:
        return [register for register in REGISTERS if register not in self._places.values()]

    def _place_for(self, tree: Tree) -> str:
        wanted = self._goals.values()
        return min(self._empty(), key=lambda r: (r != self._goals.get(tree), r in wanted))

    def _move(self, tree: Tree, register: str) -> None:
        self._code.append(partial(self._builder.drain, self._places[tree], [register]))
        self._places[tree] = register

    def _build(self, tree: Tree) -> None:
        """Make the tree exist, if only inside a bundle."""
        if any(_contains(held, tree) for held in self._places):
            return
        if isinstance(tree, str) or not self._has_any_of(tree):  # zero, and π(0, 0) is zero too
            self._make_room(2, ())
            self._places[tree] = self._place_for(tree)
            return
        left, right = tree
        for part in sorted(tree, key=lambda part: any(_contains(held, part) for held in self._places)):
            self._build(part)
        self._expose(left, ())
        self._expose(right, (left,))
        self._expose(left, (right,))
        self._join(left, right)

    def _expose(self, tree: Tree, kept: tuple[Tree, ...]) -> None:
        while tree not in self._places:
            self._split(next(held for held in self._places if _contains(held, tree)), kept)

    def _split(self, tree: Tree, kept: tuple[Tree, ...]) -> None:
        assert isinstance(tree, tuple)
        self._make_room(2, (tree, *kept))
        for part in sorted(tree, key=lambda part: self._goals.get(part) not in self._empty()):
            self._places[part] = self._place_for(part)
        left, right = (self._places[part] for part in tree)
        self._code.append(partial(self._builder.unpair, self._places.pop(tree), left, right))

    def _join(self, left: Tree, right: Tree) -> None:
        register = self._place_for((left, right))
        self._code.append(partial(self._builder.pair, self._places.pop(left), self._places.pop(right), register))
        self._places[left, right] = register

    def _make_room(self, count: int, kept: tuple[Tree, ...]) -> None:
        """Bundle the flattest trees, since each level of pairing doubles a number's length."""
        while len(self._empty()) < count:
            left, right = sorted((tree for tree in self._places if tree not in kept), key=_height)[:2]
            self._join(left, right)
