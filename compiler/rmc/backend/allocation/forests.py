"""Trees of Cantor pairs, and how to get at a value in one without making a long tree on the way.

A register holds one *tree*: a value, or the pair of two trees. To *open* a tree is to unpair it, and to *join* two is
to pair them. A *forest* is all the trees that the registers hold. The *length* of a tree is in bits.

Opening or making a pair takes about as many steps as the pair is large, and it is twice as long as its longer half. So
the longest tree that is ever made decides the steps. Short trees are joined first, as in Huffman's method.

Opening takes two empty registers, so it needs at most four trees. With a, b, c and d long, and the flag k wanted:

    (a, b)  c  d  e  (f, k)     five trees, so join the two shortest
    (a, b)  (c, d)  e  (f, k)   now there is room to open
    (a, b)  (c, d)  e  f  k

Where that greedy plan would make a longer tree than any so far, a best-first search looks for a way round.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from functools import lru_cache
from heapq import heappop, heappush
from itertools import combinations, count
from math import inf
from typing import Any, NamedTuple

from rmc import tuning
from rmc.program import REGISTERS

Tree = Any  # a value or a name, or a tuple of two trees
MOST_TREES = len(REGISTERS) - 1  # joining two needs an empty register


@lru_cache(maxsize=1 << 14)
def leaves(tree: Tree) -> frozenset[Hashable]:
    return leaves(tree[0]) | leaves(tree[1]) if isinstance(tree, tuple) else frozenset([tree])


def subtrees(tree: Tree) -> Iterator[Tree]:
    """Yield every subtree, the parts before the whole."""
    if isinstance(tree, tuple):
        for part in tree:
            yield from subtrees(part)
    yield tree


def relabelled(tree: Tree, new_name: Callable[[Any], Tree | None]) -> Tree | None:
    """Return the tree with its leaves renamed. A leaf whose new name is None is left out, and None is no tree."""
    if not isinstance(tree, tuple):
        return new_name(tree)
    left, right = (relabelled(part, new_name) for part in tree)
    if left is None:
        return right
    return left if right is None else (left, right)


class Lengths(dict[Tree, int]):
    """The length of each tree, estimated on demand from those given for leaves. Any other leaf counts as one bit."""

    def __missing__(self, tree: Tree) -> int:
        if isinstance(tree, tuple):
            left, right = self[tree[0]], self[tree[1]]
            self[tree] = 2 * left + 1 if left == right else 2 * max(left, right)
        else:
            self[tree] = 1
        return self[tree]


class Move(NamedTuple):
    tree: tuple[Tree, Tree]
    opens: bool  # or else it makes the tree


class Planner:
    """Chooses which trees to open and join. Its user sets the fields to describe the code at hand.

    A tree no longer than `bearable` is not worth a search. That length rises whenever a longer tree cannot be avoided.
    """

    def __init__(self, bearable: float) -> None:
        self.bearable = bearable
        self.lengths = Lengths()
        self.live: Collection[Hashable] = ()  # a tree with none of these is cleared, and takes no room
        self.urgencies: Callable[[], Mapping[Hashable, int]] = dict  # higher for a value that is used sooner
        self.frequency = 0  # the bit length of the number of times that the code runs

    def plan(
        self, trees: Collection[Tree], wanted: Collection[Tree], room: int, sealed: Collection[Tree]
    ) -> list[Move]:
        """Return moves that leave the wanted subtrees standing alone, among at most `room` trees.

        A sealed tree is opened only if it holds a wanted one. The greedy plan comes first. While its longest new tree
        is not bearable, a search tries to cut that length by a quarter.
        """
        search = _Search(self, wanted, min(room, MOST_TREES), sealed)
        best = search.run(tuple(trees), inf)
        assert best is not None
        while (peak := max((self.lengths[move.tree] for move in best if not move.opens), default=0)) > self.bearable:
            if (better := search.run(tuple(trees), max(self.bearable, peak * 3 // 4))) is None:
                self.bearable = peak * 9 // 8
                break
            best = better
        return best


class _Search:
    def __init__(self, planner: Planner, wanted: Collection[Tree], room: int, sealed: Collection[Tree]) -> None:
        self._planner, self._wanted, self._room, self._sealed = planner, wanted, room, sealed
        self._wanted_leaves = frozenset().union(*map(leaves, wanted))
        self._openings: dict[Tree, int] = {}
        self._urgencies: Mapping[Hashable, int] | None = None

    def run(self, start: tuple[Tree, ...], limit: float) -> list[Move] | None:
        """Return a plan that makes no tree longer than `limit`, or None if the search gives up. With inf it never does.

        The forest with the fewest moves left comes first, and among those the one whose last move was cheapest.
        """
        serials, seen = count(), {frozenset(start)}
        # An entry is the moves left, the last move's price, a serial to break ties, the forest and the moves so far.
        frontier: list[tuple[int, tuple[int, int], int, tuple[Tree, ...], list[Move]]] = [
            (self._moves_left(start), (0, 0), 0, start, [])
        ]
        attempts = count() if limit == inf else range(tuning.FORESTS_SEARCHED)
        for _ in attempts:
            if not frontier:
                break
            left, _, _, trees, moves = heappop(frontier)
            if not left:
                return moves
            for move, after in self._moves(trees, limit):
                if (key := frozenset(after)) not in seen:
                    seen.add(key)
                    heappush(
                        frontier, (self._moves_left(after), self._price(move), next(serials), after, [*moves, move])
                    )
        return None

    def _moves(self, trees: tuple[Tree, ...], limit: float) -> Iterator[tuple[Move, tuple[Tree, ...]]]:
        """Yield each move that is worth trying, with the forest after it."""
        pairs = [tree for tree in trees if isinstance(tree, tuple)] if len(trees) < MOST_TREES else []
        needed = [tree for tree in pairs if self._openings_in(tree)]
        # With no limit, it is enough to open what must be opened, and to join only where there is no room for that.
        is_greedy = limit == inf
        to_open = needed[:1] if is_greedy else [t for t in pairs if t not in self._wanted and t not in self._sealed]
        for tree in to_open:
            parts = [part for part in tree if not leaves(part).isdisjoint(self._planner.live)]
            yield Move(tree, opens=True), (*(other for other in trees if other != tree), *parts)
        if is_greedy and needed:
            return
        for pair in combinations(trees, 2):
            if self._planner.lengths[pair] <= limit:
                yield Move(pair, opens=False), (*(other for other in trees if other not in pair), pair)

    def _moves_left(self, trees: tuple[Tree, ...]) -> int:
        """Count the openings that expose the wanted subtrees, and the joins that then leave few enough trees."""
        openings = sum(map(self._openings_in, trees))
        return openings + max(len(trees) + openings - self._room, 0)

    def _openings_in(self, tree: Tree) -> int:
        if tree not in self._openings:
            is_done = (
                tree in self._wanted or not isinstance(tree, tuple) or self._wanted_leaves.isdisjoint(leaves(tree))
            )
            self._openings[tree] = 0 if is_done else 1 + self._openings_in(tree[0]) + self._openings_in(tree[1])
        return self._openings[tree]

    def _price(self, move: Move) -> tuple[int, int]:
        """Return a key that sorts cheap moves first: about the logarithm of a join's steps, and then its urgency.

        A tree whose values are not used nearby is made once and left shut, however often this code runs.
        """
        if move.opens:
            return 0, 0
        if self._urgencies is None:
            self._urgencies = self._planner.urgencies()
        held = leaves(move.tree)
        urgency = max((soon for value, soon in self._urgencies.items() if value in held), default=0)
        repeats = self._planner.frequency if urgency else 0
        return self._planner.lengths[move.tree] + repeats, urgency
