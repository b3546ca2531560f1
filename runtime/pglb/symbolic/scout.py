"""Finding a graph's loops for a symbolic walk, by letting the accelerator's search watch real runs."""

from collections.abc import Sequence
from contextlib import suppress

from pglb.accelerator.proof.summary import Summary, as_summary
from pglb.accelerator.search.learner import Learner
from pglb.accelerator.search.moves import Arcs
from pglb.accelerator.search.rehearsal import next_move
from pglb.errors import TooLargeError
from pglb.machine.graph import Graph
from pglb.numbers.effort import look
from pglb.numbers.integers import fitted
from pglb.numbers.polynomial import Polynomial, Values
from pglb.tuning import TUNING


class Scout:
    def __init__(self, graph: Graph, width: int, is_deep: bool) -> None:
        self._arcs, self._is_deep = Arcs(graph), is_deep
        longest = TUNING.longest_path if is_deep else TUNING.narrow_path
        tuning = TUNING._replace(moves_before_nesting=0, moves_before_short_loops=0, longest_path=longest)
        self._learner = Learner(self._arcs, [0] * width, tuning._replace(moves_per_budget=1, first_budget=10**6))
        self._explored: set[object] = set()
        self._moves = 0

    def loops_at(self, node: int, width: int | None) -> list[Summary]:
        sites = sorted((site for arc in self._arcs[node] for site in arc.sites), key=lambda site: -site.depth)
        loops = [(site.depth, as_summary(site.polynomial)) for site in sites]
        return [loop for depth, loop in loops if width is None or (depth <= 2 and len(loop.inputs) <= width)]

    def explore(self, node: int, registers: Sequence[Polynomial], samples: Sequence[Values]) -> bool:
        """Run on from here, unless that has been done from a state of this kind. Says whether a loop was learnt."""
        kind = node, *(min(value.at({}), 3) if value.is_constant() else None for value in registers)
        if kind in self._explored:
            return False
        self._explored.add(kind)
        learnt = self._learner.learnt
        for sample in samples:
            with suppress(TooLargeError):
                self._run(node, [fitted(value.at(sample)) for value in registers])
        return self._learner.learnt > learnt

    def _run(self, node: int, registers: list[int]) -> None:
        learner, quiet, window = self._learner, 0, 2
        learner.forget()
        patience = TUNING.deep_scouting if self._is_deep else TUNING.narrow_scouting
        while quiet < patience + self._is_deep * TUNING.moves_per_node * len(self._arcs):
            for _ in range(window):
                if (found := next_move(self._arcs, node, registers)) is None:
                    learner.study(registers, self._moves)
                    return
                learner.history.append(found[0])
                node = found[1]
            self._moves += window
            look()
            if max(registers).bit_length() > TUNING.slow_bits:
                return
            is_learnt = learner.study(registers, self._moves)
            quiet, window = (0, 4) if is_learnt else (quiet + window, window + window // 8 + 1)
