"""Finding a graph's loops for a symbolic walk, by letting the accelerator's search watch real runs.

Where the walk is held up, its registers are given sample values and run ahead. The loops that the learner proves on
the way hold for any values, so the walk can take them on symbols. Nothing here is trusted.
"""

from collections.abc import Sequence
from contextlib import suppress

from pglb.accelerator.moves import Arcs, Site
from pglb.accelerator.search.dry_run import DryRun
from pglb.accelerator.search.learner import Learner
from pglb.errors import TooLargeError
from pglb.graphs.graph import Graph
from pglb.numbers.integers import fitted
from pglb.numbers.polynomial import Polynomial, Values
from pglb.tuning import SCOUTING, TUNING


class Scout:
    """Learns loops for a walker. Unless it `is_deep`, it looks only for short ones, such as a move or a pairing."""

    def __init__(self, graph: Graph, register_count: int, is_deep: bool) -> None:
        self._arcs, self._is_deep = Arcs(graph), is_deep
        short_path = TUNING.most_questions  # in moves
        tuning = SCOUTING if is_deep else SCOUTING._replace(longest_path=short_path)
        self._learner = Learner(self._arcs, [0] * register_count, tuning)
        self._explored: set[object] = set()
        self._moves = 0

    def sites_at(self, node: int, width: int | None) -> list[Site]:
        """Return the known loops at a node. A `width` limits their registers, and their nesting to two levels."""
        sites = self._arcs.sites_at(node)
        return [
            site for site in sites if width is None or (site.depth <= 2 and len(site.loop.summary().inputs) <= width)
        ]

    def explore(self, node: int, registers: Sequence[Polynomial], samples: Sequence[Values]) -> bool:
        """Run on from each sample, unless that was done from a similar state. Return whether a loop was learnt."""
        kind = node, *(min(value.at({}), 3) if value.is_constant() else None for value in registers)
        if kind in self._explored:
            return False
        self._explored.add(kind)
        attached = len(self._arcs.attached)
        for sample in samples:
            with suppress(TooLargeError):
                self._watch(DryRun(self._arcs, node, [fitted(value.at(sample)) for value in registers]))
        return len(self._arcs.attached) > attached

    def _watch(self, ahead: DryRun) -> None:
        """Show the run to the learner, a window of moves at a time, until it ends or has long taught nothing."""
        learner, quiet, window = self._learner, 0, 2  # `quiet` counts the moves since a loop was learnt
        learner.forget()
        while quiet < (TUNING.quiet_moves(len(self._arcs)) if self._is_deep else TUNING.small_number):
            for _ in range(window):
                if (move := ahead.step()) is None:
                    learner.study(ahead.registers, self._moves)
                    return
                learner.history.append(move)
            self._moves += window
            if ahead.longest() > TUNING.slow_bits:
                return
            is_learnt = learner.study(ahead.registers, self._moves)
            quiet, window = (0, 4) if is_learnt else (quiet + window, window + window // 8 + 1)
