"""The attempts at a summary of one path, the cheapest first.

The first takes the path as it is. If that holds for only a few iterations, later ones name the halves of the pairs that
the path opens, fix its divisors to their present values, or take several iterations as one. So `if i % 7 == 0` is no
obstacle: seven iterations together always take the same path.
"""

from collections.abc import Iterator, Sequence

from pglb.accelerator.moves import Arcs, Move, Site, first_arc
from pglb.accelerator.proof.conditions import ITERATIONS
from pglb.accelerator.proof.induction import summarise
from pglb.accelerator.proof.iteration import Iteration
from pglb.accelerator.proof.summary import Summary, find_counts
from pglb.accelerator.search.closed_forms import closed_forms
from pglb.accelerator.search.dry_run import DryRun
from pglb.accelerator.search.replay import Replay
from pglb.numbers.effort import TooComplexError, weighted
from pglb.numbers.polynomial import Values
from pglb.numbers.summation import differences
from pglb.tuning import Tuning


class Attempts:
    def __init__(
        self, path: tuple[Move, ...], at_head: Sequence[int], peaks: Sequence[int], arcs: Arcs, tuning: Tuning
    ) -> None:
        self._path, self._peaks, self._arcs, self._tuning = path, peaks, arcs, tuning
        self._ahead: DryRun | None = DryRun(arcs, first_arc(path[0]).node, at_head)  # None once stuck
        self._states = [list(at_head)]  # the registers at the start of each iteration so far
        self._most_bits = 4 * self._ahead.longest() + tuning.first_block
        loops = [move.loop.summary() for move in path if isinstance(move, Site)]
        bounds = [bound for loop in loops for bound in (*loop.bounds, *dict(loop.counts).values())]
        self._takes_roots = any(isinstance(move, Site) and move.takes_roots() for move in path)
        self._divides = any(len(bound) == 2 and not bound[1].is_constant() for bound in bounds)
        self._read = {register for loop in loops for register in loop.inputs}

    def goes_on_for(self, iterations: int) -> bool:
        """Whether a dry run can follow the path so many times, with no register growing too fast for a polynomial."""
        while self._ahead and len(self._states) <= iterations:
            if self._ahead.longest() <= self._most_bits and self._ahead.follow(self._path):
                self._states.append(self._ahead.registers.copy())
            else:
                self._ahead = None
        return len(self._states) > iterations

    def summary(self, sightings: int, budget: int) -> Summary | None:
        """The first summary that goes far, or else the first that takes two iterations or more, or else None.

        A path that has been seen more often gets a longer search for a period, as far as the budget goes.
        """
        tuning = self._tuning
        if self._divides and not self.goes_on_for(tuning.most_candidates + 1):
            return None
        affordable = budget // weighted(len(self._path), self._most_bits)
        period_search = min(tuning.window * (sightings + 1), affordable)
        fewest, best = tuning.fewest_counted_iterations, None
        try:
            for summary, period in self._summaries(period_search):
                iterations = summary.plan(self._states[0])
                best = best or (summary if iterations is None or iterations > 1 else None)
                if iterations is None or iterations * period >= fewest:
                    return summary if iterations != 1 else best
                if best and sightings == 1 and not self._takes_roots:  # it may do better in other states
                    break
                if not self.goes_on_for(fewest + 1):  # so it is the path that is short, and not the summary
                    break
        except TooComplexError:
            pass
        return best

    def _summaries(self, period_search: int) -> Iterator[tuple[Summary, int]]:
        """Yield the summary from each attempt, with its period: how many iterations of the path it takes as one."""
        unpairs = self._takes_roots
        iteration, summary = self._prove(1, unpairs, False)
        yield summary, 1
        if self._divides:
            if not unpairs:
                yield self._prove(1, True, False)[1], 1
            iteration, summary = self._prove(1, unpairs, True)
            yield summary, 1
        # Remainders and swaps can come round only after some iterations of the same path.
        self.goes_on_for(period_search)
        if period := _steady_period(iteration, summary.variables - iteration.start.keys() - {ITERATIONS}, self._states):
            yield self._prove(period, unpairs, True)[1], period

    def _prove(self, period: int, unpairs: bool, fixes_divisors: bool) -> tuple[Iteration, Summary]:
        """Replay the path `period` times on symbols, guess closed forms, and summarise that as one iteration."""
        before, after = self._states[:2]
        replay = Replay(before, self._peaks, unpairs, fixes_divisors)
        if unpairs:  # a scratch register that was taken for a variable would end up inside every pair
            replay.fix(register for register in self._read if not before[register] and not after[register])
        replay.follow(self._path * period, self._arcs)
        following = replay.following()
        forms = closed_forms(following, replay.iteration.sample)
        return replay.iteration, summarise(replay.iteration, following, forms)


def _steady_period(iteration: Iteration, variables: set[int], states: list[list[int]]) -> int | None:
    """The fewest iterations, beyond one, over which remainders come round and the variables look polynomial."""
    samples = [Values(enumerate(registers)) for registers in states]
    for sample in samples:
        find_counts(iteration.counts, sample)
    divisibility = [whole for whole in dict.fromkeys(iteration.divisibility) if whole.denominator != 1]
    for period in range(2, len(samples) // 3):
        some = samples[::period]
        if all(
            whole.numerator().at(sample) % whole.denominator == 0 for sample in some for whole in divisibility
        ) and all(differences([sample[name] for sample in some])[-1] == 0 for name in variables):
            return period
    return None
