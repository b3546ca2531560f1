"""Finding loops in the path that a run has just taken.

The run's moves are kept as a string, and a stretch that has just come twice is a candidate: in ...abcbc it is bc. Paths
come from the run and not from the flow graph, since a FRACTRAN program keeps its control in registers. Applying a loop
is a move like any other, so loops of loops are found in the same way. Tracing JITs find their loops like this, and so
do the simulators of busy beaver hunters.

A proof that saves less work than it took is paid for from a budget, which grows with the run.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

from pglb.accelerator.moves import Arc, Arcs, Move, Site, first_arc, nodes_of
from pglb.accelerator.proof.loop import Loop, is_at
from pglb.accelerator.proof.stride import Stride, only_shifts
from pglb.accelerator.search.dry_run import DryRun
from pglb.numbers.effort import Meter, TooComplexError, count
from pglb.tuning import Tuning

if TYPE_CHECKING:
    from pglb.accelerator.proof.iteration import Iteration

Path = tuple[Move, ...]


class _Patience:
    """How often a path or a node has been seen, and at which sighting it is next worth an attempt."""

    sightings = next_attempt = 0

    def is_due(self) -> bool:
        """Count one more sighting, and say whether an attempt is due."""
        self.sightings += 1
        return self.sightings > self.next_attempt


class Learner:
    def __init__(self, arcs: Arcs, registers: Sequence[int], tuning: Tuning) -> None:
        self._arcs, self._tuning = arcs, tuning
        self.history: list[Move] = []
        self._text = ""  # a symbol for each move of the history
        self._peaks = list(registers)
        self._loops: dict[tuple[object, ...], list[Loop]] = {}  # by the shape of their paths; no list is empty
        self._patience: dict[Path | int, _Patience] = {}
        self._affine_iterations: dict[Move, list[Iteration]] = {}
        self._wasted = 0  # work on proofs that did not pay

    def forget(self, keep: int = 0) -> None:
        """Drop all but the newest moves of the history."""
        dropped = max(len(self.history) - keep, 0)
        del self.history[:dropped]
        self._text = self._text[dropped:]

    def study(self, registers: Sequence[int], moves: int) -> bool:
        """Try to learn the loop that the run is in, after `moves` moves in all. True if a repeated path gave one."""
        self._peaks = list(map(max, self._peaks, registers))
        count(2 * (len(self.history) - len(self._text)))
        self._text += "".join([move.symbol for move in self.history[len(self._text) :]])
        for node in self._arcs.newly_reached():
            if (cycle := self._plain_cycle(node)) and (stride := self._stride(cycle, registers)):
                self._arcs.attach(self._loops.setdefault(_shape(cycle), [stride])[0], cycle, self._tuning)
        if len(self._patience) > self._tuning.table_size:
            self._patience.clear()
        periods = islice(self._periods(), self._tuning.most_candidates)
        return any(self._consider(self.history[-period:], registers, moves) for period in periods)

    def study_growth(self, head: int, node: int, registers: Sequence[int], moves: int) -> bool:
        """Try to learn the loop at `head` as a recurrence, once the numbers are long and it has no summary."""
        # Wait longer for each recurrence that was dropped: a few thousand iterations are quicker in compiled code.
        dropped = sum(site.credit < 0 for site in self._arcs.attached if not site.loop.is_polynomial)
        patience = self._patience.setdefault(head, _Patience())
        if not patience.is_due() or patience.sightings < 4**dropped:
            return False
        from pglb.accelerator.search.recurrences import find_recurrence

        found = None
        with suppress(TooComplexError), Meter(allowance=self._tuning.proof_work):
            found = find_recurrence(self._arcs, node, registers, self._peaks, self._affine_iterations, self._tuning)
        patience.next_attempt = 0 if found else 4 * patience.sightings
        if found is None:
            return False
        loop, path, before = found
        # It may have a summary after all, which the recurrence would hide.
        return (len(loop.paths) == 1 and self._consider(path, before, moves)) or self._arcs.attach(
            loop, path, self._tuning
        )

    def _periods(self) -> Iterator[int]:
        """Yield the lengths of the paths that have just run twice, shortest first."""
        text, size, period, last = self._text, len(self._text), 0, 0
        # A longer period repeats a longer ending, which lets the search skip ahead.
        while (found := text.rfind(text[-period - 1 :], 0, size - period - 1)) >= 0:
            period = size - found - period - 1
            if not 0 < 2 * period <= size or period > self._tuning.longest_path:
                return
            if last and period % last == 0 and text[-period:-last] == text[last - period :]:
                continue  # the same path, several times
            if self.history[-period:] == self.history[-2 * period : -period]:
                yield (last := period)

    def _consider(self, iteration: Sequence[Move], registers: Sequence[int], moves: int) -> bool:
        """Try to attach the loop of which these moves, from these registers, are an iteration. True on success."""
        sites = [move for move in iteration if isinstance(move, Site)]
        # A loop that only repeats another is that loop again. It would hide it, and be nested in its turn, for ever.
        if len(sites) == len(iteration) == 1 or not all(site.loop.is_polynomial for site in sites):
            return False
        head = _best_start(iteration, self._tuning.window)
        path = (*iteration[head:], *iteration[:head])
        patience = self._patience.setdefault(path, _Patience())
        ahead = DryRun(self._arcs, first_arc(iteration[0]).node, registers)
        if not patience.is_due() or not ahead.follow(iteration[:head]):
            return False
        known = self._loops.get(shape := _shape(path), [])
        # Equal moves are not enough, since a proof may take in inner loops that made no iteration.
        going = (old for old in known if old.plan(ahead.registers) not in (0, 1))
        loop = next((old for old in going if is_at(old, self._arcs.graph, ahead.node)), None)
        if loop is None and (loop := self._new_loop(path, ahead.registers, moves, patience)):
            self._loops[shape] = [loop, *known[: self._tuning.most_sites]]
        if loop is None or not self._arcs.attach(loop, path, self._tuning):
            return False
        patience.next_attempt += 1 + patience.next_attempt // 2  # in case it is dropped as useless
        return True

    def _plain_cycle(self, head: int) -> tuple[Arc, ...]:
        """The arcs of a loop such as `while +x.decr { y.incr }`, or (). Its shape shows it, even before it has run."""
        graph, nodes = self._arcs.graph, [head]
        while len(graph[head]) == 2 and graph[nodes[-1]] and len(nodes) <= self._tuning.long_path:
            if (target := graph[nodes[-1]][0].target) <= nodes[-1]:
                is_cycle = target == head and not self._arcs[head][0].chooses_by_flags
                return tuple(self._arcs[node][0] for node in nodes) if is_cycle else ()
            nodes.append(target)
        return ()

    def _stride(self, path: Sequence[Move], registers: Sequence[int]) -> Stride | None:
        steps = [move.step for move in path if isinstance(move, Arc) and only_shifts(move.step)]
        return Stride(steps, registers, self._peaks) if len(steps) == len(path) else None

    def _new_loop(self, path: Path, at_head: Sequence[int], moves: int, patience: _Patience) -> Loop | None:
        """Prove a stride for the path, or else a summary if the budget allows. None if there is no useful one."""
        tuning = self._tuning
        if stride := self._stride(path, at_head):
            iterations = stride.plan(at_head)
            return stride if iterations is None or iterations >= tuning.fewest_iterations else None
        budget = tuning.first_budget + moves - self._wasted
        if moves < tuning.moves_before_nesting or budget < 0:
            return None
        from pglb.accelerator.search.attempts import Attempts  # a short run would notice the import

        attempts, summary = Attempts(path, at_head, self._peaks, self._arcs, tuning), None
        with suppress(TooComplexError), Meter(allowance=tuning.proof_work * patience.sightings) as meter:
            if attempts.goes_on_for(2):
                # Put the next attempt off first, so that it stays put off if this one runs out of work.
                patience.next_attempt, earlier = 2 * patience.sightings + 2, patience.next_attempt
                if summary := attempts.summary(patience.sightings, budget):
                    patience.next_attempt = earlier
        iterations = summary.plan(at_head) if summary else 0
        if iterations is not None and iterations * len(path) < meter.spent:
            self._wasted += meter.spent
        return summary


def _best_start(iteration: Sequence[Move], most_compared: int) -> int:
    """The index of the move to begin at: the lowest exit test, from which the first iteration is like the others.

    That move may come more than once. Then the least rotation is taken, so that each loop has one path.
    """
    orders, nodes = [move.order for move in iteration], nodes_of(iteration)
    exits = [arc.node for arc in iteration if isinstance(arc, Arc) for edge in arc.edges if edge.target not in nodes]
    first_exit = min(exits, default=None)
    first = min(order for order in orders if first_exit in (order[0], None))
    starts = [at for at, order in enumerate(orders) if order == first][:most_compared]
    return min(starts, key=lambda at: orders[at:] + orders[:at])


def _shape(path: Sequence[Move]) -> tuple[object, ...]:
    return tuple([move.shape() for move in path])
