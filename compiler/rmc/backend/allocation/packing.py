"""Giving registers to the instructions on values. Where six are too few, any of them can hold a tree of pairs.

It follows the code, the likeliest way first. Before each instruction it opens the trees that hold its operands, and
joins others if there is no room; forests.py chooses which. Where ways meet, all must agree. The first round adopts the
arrangement of the first way to come. Each later round adopts that of the busiest way of the round before, so a loop
starts as its own iterations leave things. A last round gives each of the source's registers a fixed home. The cheapest
round is kept: first by its longest tree, then by its steps.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from pglb.threads.specification import STOP_FALSE
from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.allocation.arrangement import Arrangement, Shuffle
from rmc.backend.allocation.forests import MOST_TREES, Lengths, Planner, Tree, relabelled
from rmc.backend.allocation.sampling import Estimate
from rmc.backend.arithmetic.instructions import SPARE, Finish, Join, Node, Rename, Value
from rmc.backend.builder import CLEARING, MOVING, PACKING, Builder
from rmc.program import REGISTERS

Places = Mapping[Tree, str]


class Placed(NamedTuple):
    """A node's code: the shuffles, and then its instruction on the registers of `at`."""

    shuffles: list[tuple[Shuffle, int]]  # each with about how often its loop ran on the sample
    at: Places


class Piece(NamedTuple):
    """One instruction's code, or with no node one shuffle's."""

    node: Node | None
    origin: int
    work: int
    cause: int  # the origin in the source that it is done for


class Round:
    def __init__(
        self, start: Node, inputs: Places, estimate: Estimate, adopted: Mapping[Node, Places], wishes: Places
    ) -> None:
        self._wishes = wishes  # at a join that has no arrangement yet
        self.start, self.estimate, self._adopted = start, estimate, adopted
        self.placed: dict[Node, Placed] = {}
        self.busiest: dict[Node, Places] = {}  # at each join, how its busiest way would have liked things
        self._busiest_counts: dict[Node, int] = {}
        self._agreed: dict[
            Node, tuple[Places, frozenset[str]]
        ] = {}  # at each join: the places, and the dirty registers
        self._longest_tree = self._steps = 0
        # A run takes at least as many steps as its values are large, so a tree that is no longer costs little more.
        self._longest_value = max(
            max(numbers.values(), default=0) for numbers in estimate.largest.values()
        ).bit_length()
        self._planner = Planner(self._longest_value)
        pending = [(start, inputs, frozenset[str]())]
        while pending:
            pending += reversed(list(self._place(*pending.pop())))

    def cost(self) -> tuple[int, int]:
        return max(self._longest_tree, self._longest_value), self._steps

    def is_packed(self) -> bool:
        return bool(self._longest_tree)

    def _place(
        self, node: Node, places: Places, dirty: frozenset[str]
    ) -> Iterator[tuple[Node, Places, frozenset[str]]]:
        """Find the node's code, and give how things stand at each node that follows."""
        instruction, planner, count = node.instruction, self._planner, self.estimate.counts[node]
        planner.lengths = Lengths({value: self.estimate.length(node, value) for value in node.live})
        planner.live, planner.frequency = node.live, count.bit_length()
        planner.urgencies = partial(self._urgencies, node)
        now = Arrangement(places, dirty, planner)
        now.forget_dead()
        if count > 1:  # in a loop, a register that is left dirty only pushes later values into dearer ones
            now.clear(now.dirty - dirty)
        if isinstance(instruction, Rename):
            is_first = node.following[0] not in self._agreed
            self._lead_into_join(node, instruction, now)
            yield from [(node.following[0], *self._agreed[node.following[0]])] * is_first
        elif isinstance(instruction, Finish):
            _deliver(instruction, now)
        else:
            values = instruction.values()
            made = [value for value in values if value not in node.live]
            now.goals = self._goals(node) if made else {}
            # If it leaves no register empty, one must stay so, or nothing could be paired afterwards.
            frees_one = SPARE in made or bool(instruction.emptied(0))
            now.expose([value for value in values if value in node.live], MOST_TREES + frees_one - len(made))
            for value in sorted(made, key=lambda value: value not in now.goals):
                now.admit(value)
            for following in self.estimate.likeliest_first(node):
                gone = {SPARE, *instruction.emptied(node.following.index(following))}
                yield following, {t: r for t, r in now.places.items() if t not in gone}, frozenset(now.dirty)
        self.placed[node] = Placed([], now.places)
        for shuffle in now.shuffles:
            length = planner.lengths[shuffle.tree]
            work = count << min(length, tuning.SAMPLE_BITS)
            self.placed[node].shuffles.append((shuffle, work))
            self._longest_tree = max(self._longest_tree, length * shuffle.is_packing())
            # Code that the sample did not reach still counts for a little, so that less of it is preferred.
            self._steps += (work + length) * (5 if shuffle.is_packing() else 2)

    def _lead_into_join(self, node: Node, rename: Rename, now: Arrangement) -> None:
        join, planner = node.following[0], self._planner
        liked = {relabelled(tree, rename.new_names.get): register for tree, register in now.places.items()}
        for value in sorted(join.live - {*rename.new_names.values()}):  # which is 0 on this way
            self._add_zero(liked, value, join)
        if self.estimate.counts[node] >= self._busiest_counts.get(join, 0):
            self.busiest[join], self._busiest_counts[join] = liked, self.estimate.counts[node]
        places = self._agreed[join][0] if join in self._agreed else self._adopted.get(join, liked)
        # A value that is 0 here has no old name. It gets a negative one, which no other has.
        old_names = {value: SPARE - 1 - value for value in join.live} | {
            new: old for old, new in rename.new_names.items()
        }
        planner.live = {*old_names.values()}
        now.become({relabelled(tree, old_names.get): register for tree, register in places.items()})
        _, dirty = self._agreed.setdefault(join, (places, frozenset(now.dirty)))
        now.clear(now.dirty - dirty)

    def _add_zero(self, places: dict[Tree, str], value: Value, join: Node) -> None:
        """It gets a register if one is to spare, and else the two shortest trees are joined to make room."""
        trees, lengths = [*places, value], Lengths({v: self.estimate.length(join, v) for v in join.live})
        empty = [register for register in REGISTERS if register not in places.values()]
        places[value] = min(empty, key=lambda r: (r != self._wishes.get(value), r in self._wishes.values()))
        if len(trees) > MOST_TREES:
            left, right = sorted(trees, key=lengths.__getitem__)[:2]
            places[left, right] = min(places.pop(left), places.pop(right))

    def _ahead(self, node: Node) -> Iterator[Node]:
        for _ in range(tuning.LOOK_AHEAD):
            yield node
            if not node.following:
                return
            node = self.estimate.likeliest_first(node)[0]

    def _goals(self, node: Node) -> Places:
        """Where values will have to be at the next join or the end, so that they can be made there."""
        for later in self._ahead(node):
            if isinstance(instruction := later.instruction, Finish):
                return {instruction.result: "r2"}
            if isinstance(instruction, Rename):
                join = later.following[0]
                places = self._agreed[join][0] if join in self._agreed else self._adopted.get(join, self._wishes)
                return {old: places[new] for old, new in instruction.new_names.items() if new in places}
        return {}

    def _urgencies(self, node: Node) -> dict[Hashable, int]:
        """The sooner a value is used on the likeliest way, the higher. By Belady's rule, the latest makes room."""
        urgencies: dict[Hashable, int] = {}
        present_names = {value: value for value in node.live}
        for distance, later in enumerate(self._ahead(node)):
            if isinstance(instruction := later.instruction, Rename):
                present_names = {
                    new: present_names[old] for old, new in instruction.new_names.items() if old in present_names
                }
            for value in instruction.values():
                if value in present_names:
                    urgencies.setdefault(present_names[value], tuning.LOOK_AHEAD - distance)
        return urgencies

    def thread(self) -> tuple[Thread, list[Piece]]:
        """The code, and the pieces that its origins refer to."""
        builder, pieces = Builder(), list[Piece]()
        builder.is_packing = self.is_packed()
        states = {node: builder.hole() for node in self.placed}
        for node, (shuffles, at) in self.placed.items():
            builder.origin = len(pieces)
            pieces.append(Piece(node, node.origin, self.estimate.work[node], node.cause))
            if isinstance(node.instruction, Finish):
                state = node.instruction.ending
            else:
                state = node.instruction.write(builder, at, *(states[following] for following in node.following))
            for shuffle, work in reversed(shuffles):
                builder.origin = len(pieces)
                purpose = PACKING if shuffle.is_packing() else MOVING if shuffle.targets else CLEARING
                pieces.append(Piece(None, purpose, work, node.cause))
                state = shuffle.write(builder, state)
            builder.fill(states[node], state)
        return builder.thread(states[self.start]), pieces


def _deliver(finish: Finish, now: Arrangement) -> None:
    """The result goes to r2. No other value is live, so each tree that is opened leaves only one."""
    now.goals = {finish.result: "r2"}
    if finish.result is not None:
        now.expose([finish.result], MOST_TREES)
        if now.places[finish.result] != "r2":
            now.move(finish.result)
    elif finish.ending >= STOP_FALSE:
        now.clear(["r2"])


def pack(start: Node, inputs: Places, output: Value, estimate: Estimate) -> Round:
    rounds = [Round(start, inputs, estimate, {}, wishes := {output: "r2"})]
    # A long program gets no more work than a few rounds of a middling one.
    most = min(tuning.PACKING_ROUNDS, tuning.PACKING_ROUNDS * tuning.SAMPLE_WORK // len(estimate.largest))
    while len(rounds) < most and rounds[-1].busiest:
        rounds.append(Round(start, inputs, estimate, rounds[-1].busiest, wishes))
    joins = [node for node in estimate.largest if isinstance(node.instruction, Join)]
    if (
        most > 1
        and joins
        and (homes := _fixed_homes(joins, {**wishes, **inputs} if "r2" not in inputs.values() else inputs))
    ):
        adopted = {join: {value: homes[value] for value in sorted(join.live)} for join in joins}
        rounds.append(Round(start, inputs, estimate, adopted, wishes))
    return min(rounds, key=Round.cost)


def _fixed_homes(joins: Sequence[Node], given: Places) -> Places | None:
    """One register for each of the source's at every join, if they fit. That moves values where the source does."""
    homes = dict(given)
    for value in sorted({value for join in joins for value in join.live} - homes.keys()):
        taken = {homes.get(other) for join in joins if value in join.live for other in join.live}
        if not (free := [register for register in REGISTERS if register not in taken]):
            return None
        homes[value] = free[0]
    return homes if all(len(join.live) <= MOST_TREES for join in joins) else None
