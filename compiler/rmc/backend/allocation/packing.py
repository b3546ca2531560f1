"""Giving registers to the instructions on values. Where six are too few, any of them can hold a tree of pairs.

A *round* follows the code, the likeliest path first. Before each instruction it opens the trees that hold its operands,
and joins others if there is no room; forests.py chooses which. At a `Join`, where paths meet, all must agree. The first
round adopts the arrangement of the first path to come. Each later round adopts that of the busiest path of the round
before, so a loop starts as its own iterations leave things. A last round gives each of the source's registers a fixed
home. The cheapest round is kept: first by its longest tree, then by its steps. Every round gives correct code.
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

Places = Mapping[Tree, str]  # the register of each tree
Layout = tuple[Places, frozenset[str]]  # the places, and the dirty registers


class Placed(NamedTuple):
    """A node's code: the shuffles, and then its instruction on the registers of `at`."""

    shuffles: list[tuple[Shuffle, int]]  # each with about how often its loop ran on the sample
    at: Places


class Piece(NamedTuple):
    """What a stretch of the finished thread is for: one node's instruction or, if `node` is None, one shuffle."""

    node: Node | None
    origin: int
    work: int  # about how often its innermost loop ran on the sample
    cause: int  # the origin in the source that it is done for


class Round:
    """One allocation of the whole program, which is made on construction. `adopted` has the places to use at joins."""

    def __init__(
        self, start: Node, inputs: Places, estimate: Estimate, adopted: Mapping[Node, Places], wishes: Places
    ) -> None:
        self._wishes = wishes  # the places to aim for at a join that has no arrangement yet
        self.start, self.estimate, self._adopted = start, estimate, adopted
        self.placed: dict[Node, Placed] = {}
        self.busiest: dict[Node, Places] = {}  # at each join, how its busiest path would have liked things
        self._busiest_counts: dict[Node, int] = {}
        self._agreed: dict[Node, Layout] = {}  # at each join, what every path must arrive with
        self._longest_tree = self._steps = 0
        # A run takes at least as many steps as its values are large, so a tree that is no longer costs little more.
        self._longest_value = max(
            max(numbers.values(), default=0) for numbers in estimate.largest.values()
        ).bit_length()
        self._planner = Planner(self._longest_value)
        pending: list[tuple[Node, Layout]] = [(start, (inputs, frozenset()))]
        while pending:
            node, (places, dirty) = pending.pop()
            pending += reversed(self._place(node, places, dirty))

    def cost(self) -> tuple[int, int]:
        return max(self._longest_tree, self._longest_value), self._steps

    def is_packed(self) -> bool:
        return bool(self._longest_tree)

    def _place(self, node: Node, places: Places, dirty: frozenset[str]) -> list[tuple[Node, Layout]]:
        """Find the node's code. Return the successors that are yet to be placed, the likeliest first, with layouts."""
        instruction, planner, count = node.instruction, self._planner, self.estimate.counts[node]
        planner.lengths = Lengths({value: self.estimate.length(node, value) for value in node.live})
        planner.live, planner.frequency = node.live, count.bit_length()
        planner.urgencies = partial(self._urgencies, node)
        now = Arrangement(places, dirty, planner)
        now.forget_dead()
        if count > 1:  # in a loop, a register that is left dirty only pushes later values into dearer ones
            now.clear(now.dirty - dirty)
        successors: list[tuple[Node, Layout]] = []
        if isinstance(instruction, Rename):
            join = node.following[0]
            is_first = join not in self._agreed
            self._lead_into_join(node, instruction, now)
            if is_first:
                successors.append((join, self._agreed[join]))
        elif isinstance(instruction, Finish):
            _deliver(instruction, now)
        else:
            self._give_registers(node, now)
            for following in self.estimate.likeliest_first(node):
                gone = {SPARE, *instruction.emptied(node.following.index(following))}
                kept = {tree: register for tree, register in now.places.items() if tree not in gone}
                successors.append((following, (kept, frozenset(now.dirty))))
        self._record(node, now)
        return successors

    def _give_registers(self, node: Node, now: Arrangement) -> None:
        """Give a register of its own to each operand of the instruction, and to each value that it makes."""
        values = node.instruction.values()
        made = [value for value in values if value not in node.live]
        now.goals = self._goals(node) if made else {}
        # It may fill all six only if it then leaves one empty, or nothing could be paired afterwards.
        frees_one = SPARE in made or bool(node.instruction.emptied(0))
        room = len(REGISTERS) if frees_one else MOST_TREES
        now.expose([value for value in values if value in node.live], room - len(made))
        for value in sorted(made, key=lambda value: value not in now.goals):  # those with a goal choose first
            now.admit(value)

    def _record(self, node: Node, now: Arrangement) -> None:
        """Keep the node's code, and add its shuffles to the cost of the round."""
        self.placed[node] = Placed([], now.places)
        for shuffle in now.shuffles:
            length = self._planner.lengths[shuffle.tree]
            work = self.estimate.counts[node] << min(length, tuning.SAMPLE_BITS)  # a loop runs about 2^length times
            self.placed[node].shuffles.append((shuffle, work))
            if shuffle.is_packing():
                self._longest_tree = max(self._longest_tree, length)
            steps_per_iteration = 5 if shuffle.is_packing() else 2
            # Code that the sample did not reach still counts for a little, so that less of it is preferred.
            self._steps += (work + length) * steps_per_iteration

    def _places_at(self, join: Node, default: Places) -> Places:
        """Return the places that this round has agreed on at the join, or else those it adopts, or else the default."""
        if join in self._agreed:
            places, _ = self._agreed[join]
            return places
        return self._adopted.get(join, default)

    def _lead_into_join(self, node: Node, rename: Rename, now: Arrangement) -> None:
        """Shuffle this path's values into the places that the join has for them. The first path to come fixes those."""
        join, planner = node.following[0], self._planner
        # How the values stand now, under their names at the join. That would cost this path nothing.
        liked = {relabelled(tree, rename.new_names.get): register for tree, register in now.places.items()}
        for value in sorted(join.live - {*rename.new_names.values()}):  # each of these is 0 on this path
            self._add_zero(liked, value, join)
        if self.estimate.counts[node] >= self._busiest_counts.get(join, 0):
            self.busiest[join], self._busiest_counts[join] = liked, self.estimate.counts[node]
        places = self._places_at(join, liked)
        # A value that is 0 here has no old name. It gets a negative one, which no other has.
        old_names = {value: SPARE - 1 - value for value in join.live}
        old_names |= {new: old for old, new in rename.new_names.items()}
        planner.live = {*old_names.values()}
        now.become({relabelled(tree, old_names.get): register for tree, register in places.items()})
        _, dirty = self._agreed.setdefault(join, (places, frozenset(now.dirty)))
        now.clear(now.dirty - dirty)

    def _add_zero(self, places: dict[Tree, str], value: Value, join: Node) -> None:
        """Add a value that is 0 to the places. If that makes too many trees, join the two shortest."""
        trees, lengths = [*places, value], Lengths({v: self.estimate.length(join, v) for v in join.live})
        empty = [register for register in REGISTERS if register not in places.values()]
        places[value] = min(empty, key=lambda r: (r != self._wishes.get(value), r in self._wishes.values()))
        if len(trees) > MOST_TREES:
            left, right = sorted(trees, key=lengths.__getitem__)[:2]
            registers = places.pop(left), places.pop(right)
            places[left, right] = min(registers)

    def _ahead(self, node: Node) -> Iterator[Node]:
        """Yield the next few nodes on the likeliest path, beginning with this one."""
        for _ in range(tuning.LOOK_AHEAD):
            yield node
            if not node.following:
                return
            node = self.estimate.likeliest_first(node)[0]

    def _goals(self, node: Node) -> Places:
        """Return where values will have to be at the next join or the end, so that they can be made there."""
        for later in self._ahead(node):
            if isinstance(instruction := later.instruction, Finish):
                return {instruction.result: "r2"}
            if isinstance(instruction, Rename):
                places = self._places_at(later.following[0], self._wishes)
                return {old: places[new] for old, new in instruction.new_names.items() if new in places}
        return {}

    def _urgencies(self, node: Node) -> dict[Hashable, int]:
        """Rate each value by how soon the likeliest path uses it. By Belady's rule, the one used last makes room."""
        urgencies: dict[Hashable, int] = {}
        present_names = {value: value for value in node.live}  # from a value's name further on to its name here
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
        """Return the code, and the pieces that its origins refer to."""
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
                pieces.append(Piece(node=None, origin=_purpose(shuffle), work=work, cause=node.cause))
                state = shuffle.write(builder, state)
            builder.fill(states[node], state)
        return builder.thread(states[self.start]), pieces


def _purpose(shuffle: Shuffle) -> int:
    if shuffle.is_packing():
        return PACKING
    return MOVING if shuffle.targets else CLEARING


def _deliver(finish: Finish, now: Arrangement) -> None:
    """Bring the result to r2. No other value is live, so each tree that is opened leaves only one."""
    now.goals = {finish.result: "r2"}
    if finish.result is not None:
        now.expose([finish.result], MOST_TREES)
        if now.places[finish.result] != "r2":
            now.move(finish.result)
    elif finish.ending >= STOP_FALSE:  # the reply is T or F, and the value is 0
        now.clear(["r2"])


def pack(start: Node, inputs: Places, output: Value, estimate: Estimate) -> Round:
    """Allocate the code from `start` on in several rounds, and return the cheapest."""
    wishes = {output: "r2"}
    rounds = [Round(start, inputs, estimate, adopted={}, wishes=wishes)]
    # A long program gets no more work than a few rounds of a middling one.
    middling_nodes = tuning.SAMPLE_WORK
    most = min(tuning.PACKING_ROUNDS, tuning.PACKING_ROUNDS * middling_nodes // len(estimate.largest))
    while len(rounds) < most and rounds[-1].busiest:
        rounds.append(Round(start, inputs, estimate, rounds[-1].busiest, wishes))
    joins = [node for node in estimate.largest if isinstance(node.instruction, Join)]
    given = inputs if "r2" in inputs.values() else {**wishes, **inputs}
    if most > 1 and joins and (homes := _fixed_homes(joins, given)):
        adopted = {join: {value: homes[value] for value in sorted(join.live)} for join in joins}
        rounds.append(Round(start, inputs, estimate, adopted, wishes))
    return min(rounds, key=Round.cost)


def _fixed_homes(joins: Sequence[Node], given: Places) -> Places | None:
    """Give each of the source's registers one home for all joins, so that values move only where the source moves them.

    `given` has the homes that are fixed already. Return None if the rest do not fit.
    """
    homes = dict(given)
    for value in sorted({value for join in joins for value in join.live} - homes.keys()):
        taken = {homes.get(other) for join in joins if value in join.live for other in join.live}
        if not (free := [register for register in REGISTERS if register not in taken]):
            return None
        homes[value] = free[0]
    return homes if all(len(join.live) <= MOST_TREES for join in joins) else None
