"""Finding loops in the path that a run has just taken, within a budget."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pglb.accelerator.search.moves import Arc, Arcs, Loop, Move, Site, first_arc, nodes_of
from pglb.accelerator.search.rehearsal import rehearse, stride_of
from pglb.numbers.effort import metered
from pglb.tuning import Tuning

if TYPE_CHECKING:
    from pglb.accelerator.proof.geometric.recurrence import Recurrence
    from pglb.accelerator.proof.turn import Turn


class Learner:
    def __init__(self, arcs: Arcs, registers: Sequence[int], tuning: Tuning) -> None:
        self._arcs = arcs
        self.history: list[Move] = []
        self.learnt = 0
        self._tuning = tuning
        self._peaks = list(registers)
        self._text = ""
        self._loops: dict[tuple[object, ...], list[Loop]] = {}
        self._waits: dict[object, tuple[int, int]] = {}  # for a path or a node: sightings, and the next try
        self._affine_turns: dict[Move, list[Turn]] = {}
        self._spent = 0  # in moves, on summaries that came to nothing
        self._next_long_look = 0

    def forget(self, keep: int = 0) -> None:
        """Drop all but the newest moves of the history."""
        dropped = max(len(self.history) - keep, 0)
        del self.history[:dropped]
        self._text = self._text[dropped:]

    def earn(self, seconds: float) -> None:
        """Time in compiled code adds to the budget, as interpreted moves do."""
        self._spent = max(self._spent - int(seconds * self._tuning.budget_per_second), 0)

    def study(self, registers: list[int], moves: int) -> bool:
        """Try to learn the loop that the run is in, after `moves` moves in all."""
        self._peaks = list(map(max, self._peaks, registers))
        self._text += "".join([move.symbol for move in self.history[len(self._text) :]])
        for node in self._arcs.newly_reached():
            if (cycle := self._plain_cycle(node)) and (stride := stride_of(cycle, registers, self._peaks)):
                self._install(self._loops.setdefault(_shape(cycle), [stride])[0], cycle)
        next_long_look = self._next_long_look
        for _, period in zip(range(self._tuning.most_periods), self._periods(), strict=False):
            if period > self._tuning.longest_path:
                break
            if period > self._tuning.long_path:
                # A look costs as much as a turn, so a long path is not looked at again for a turn or two.
                if moves < next_long_look:
                    break
                self._next_long_look = moves + 2 * period
            if self._consider(self.history[-period:], registers, moves):
                return True
        if len(self._waits) > self._tuning.most_paths:
            self._waits.clear()
        return False

    def study_growth(self, head: int, node: int, registers: list[int]) -> bool:
        """Try to learn the loop at `head` as a recurrence, once the numbers are long and it has no summary."""
        sightings, next_try = self._waits.get(head, (0, 0))
        self._waits[head] = sightings + 1, next_try
        if sightings < next_try:
            return False
        from pglb.accelerator.search.recurrences import find_recurrence

        with metered(allowance=self._tuning.proof_terms):
            found = find_recurrence(self._arcs, node, registers, self._peaks, self._affine_turns, self._tuning)
        self._waits[head] = sightings + 1, sightings + 1 if found else 4 * sightings + 4
        if found:
            arc = first_arc(found[1][0])
            arc.sites = [site for site in arc.sites if site.is_polynomial]  # the new one has the turns of the old
        return found is not None and self._install(*found)

    def _periods(self) -> Iterator[int]:
        """Lengths of paths that have just run twice, shortest first."""
        text, size, period, last = self._text, len(self._text), 0, 0
        # A longer period repeats a longer ending, which lets the search skip ahead.
        while (found := text.rfind(text[-period - 1 :], 0, size - period - 1)) >= 0:
            period = size - found - period - 1
            if not 0 < 2 * period <= size:
                return
            if last and period % last == 0 and text[-period:-last] == text[last - period :]:
                continue  # the same path, several times
            if self.history[-period:] == self.history[-2 * period : -period]:
                yield (last := period)

    def _consider(self, turn: Sequence[Move], registers: list[int], moves: int) -> bool:
        """Learn the loop of which these moves, from these registers, are a turn."""
        # From its exit test on, a loop's first turn is like the others. One rotation also keeps paths comparable.
        orders, nodes = [move.order for move in turn], nodes_of(turn)
        tests = [arc.node for arc in turn if isinstance(arc, Arc) for edge in arc.edges if edge.target not in nodes]
        first_test = min(tests or nodes)
        first = min(order for order in orders if order[0] == first_test or not tests)
        heads = [at for at, order in enumerate(orders) if order == first][: self._tuning.most_rotations]
        head = min(heads, key=lambda at: orders[at:] + orders[:at])
        path = (*turn[head:], *turn[:head])
        sightings, next_try = self._waits.get(path, (0, 0))
        self._waits[path] = sightings + 1, next_try
        at_head = registers.copy()
        if any(isinstance(move, Site) and not move.is_polynomial for move in path):
            return False
        if sightings < next_try or not rehearse(turn[:head], at_head):
            return False
        return self._consider_inner_loops(path, at_head, moves) or self._learn(path, at_head, moves)

    def _consider_inner_loops(self, path: tuple[Move, ...], at_head: list[int], moves: int) -> bool:
        """A loop of a few turns is over before the next look at the history, but shows in the path around it."""
        if len(path) <= self._tuning.long_path or first_arc(path[0]).chooses_by_flags:
            return False
        registers, rehearsed, is_learnt = at_head.copy(), 0, False
        seen: dict[Move, int] = {}
        for at, move in enumerate(path):
            before, seen[move] = seen.get(move, -1), at
            if (
                before >= rehearsed
                and at - before <= self._tuning.long_path
                and path[before:at] == path[at : 2 * at - before]
            ):
                if not rehearse(path[rehearsed:before], registers):
                    break
                rehearsed = before
                is_learnt |= self._consider(path[before:at], registers, moves)
        return is_learnt

    def _learn(self, path: tuple[Move, ...], at_head: list[int], moves: int) -> bool:
        shape = _shape(path)
        loop = next((old for old in self._loops.get(shape, ()) if old.plan(at_head) not in (0, 1)), None)
        if loop is None:
            loop = self._new_loop(path, at_head, moves)
            if loop is None:
                return False
            self._loops[shape] = [loop, *self._loops.get(shape, ())[: self._tuning.most_sites]]
        if not self._install(loop, path):
            return False
        sightings, next_try = self._waits[path]
        self._waits[path] = sightings, next_try + 1 + next_try // 2  # in case it is dropped as useless
        return True

    def _plain_cycle(self, head: int) -> tuple[Arc, ...]:
        """A loop such as `while +x.decr { y.incr }` is known at sight, even if it has not turned yet."""
        graph, nodes = self._arcs.graph, [head]
        while len(graph[head]) == 2 and graph[nodes[-1]] and len(nodes) <= self._tuning.long_path:
            if (target := graph[nodes[-1]][0].target) <= nodes[-1]:
                is_cycle = target == head and not self._arcs[head][0].chooses_by_flags
                return tuple(self._arcs[node][0] for node in nodes) if is_cycle else ()
            nodes.append(target)
        return ()

    def _install(self, loop: Loop | Recurrence, path: Sequence[Move]) -> bool:
        site = Site(loop, path, self._tuning)
        sites = site.arc.sites
        if any(other.loop is loop for other in sites):
            return False
        if len(sites) >= self._tuning.most_sites:
            sites.remove(min(sites, key=lambda other: other.credit))
        sites.append(site)
        sites.sort(key=lambda other: (-other.depth, -other.length))
        self.learnt += 1
        return True

    def _new_loop(self, path: tuple[Move, ...], at_head: list[int], moves: int) -> Loop | None:
        tuning = self._tuning
        if (stride := stride_of(path, at_head, self._peaks)) is not None:
            turns = stride.plan(at_head)
            return stride if turns is None or turns >= tuning.fewest_turns else None
        budget = tuning.first_budget + moves // tuning.moves_per_budget - self._spent
        if moves < tuning.moves_before_nesting or budget < 0:
            return None
        from pglb.accelerator.search.attempts import Attempts  # a short run would notice the import

        attempts = Attempts(path, at_head, self._peaks, self._arcs, tuning)
        # Early in a run, only a loop with some way to go is worth a proof.
        is_early = moves < tuning.moves_before_short_loops and first_arc(path[0]).chooses_by_flags
        if not attempts.goes_on_for(tuning.rehearsed_turns if is_early else 2):
            self._spent += attempts.spent
            return None
        sightings = self._waits[path][0]
        price = len(path) * (1 + max(at_head).bit_length() * 4 // tuning.bits_per_move)  # of a turn, in moves
        search = min(tuning.first_period_search * (sightings + 1), budget // price)
        with metered(allowance=tuning.proof_terms * sightings):
            if summary := attempts.summary(sightings == 1, search):
                return summary
        self._spent += attempts.spent
        self._waits[path] = sightings, 2 * sightings + 2
        return None


def _shape(path: Sequence[Move]) -> tuple[object, ...]:
    return tuple([move.shape() for move in path])
