"""The attempts at a summary of one path, the cheapest first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pglb.accelerator.proof.conditions import TURNS
from pglb.accelerator.proof.induction import summarise
from pglb.accelerator.proof.summary import Derivation, Summary, as_summary, find_counts
from pglb.accelerator.proof.turn import Turn
from pglb.accelerator.search.closed_forms import closed_forms
from pglb.accelerator.search.moves import Arcs, Move, Site
from pglb.accelerator.search.rehearsal import rehearse
from pglb.accelerator.search.replay import Replay
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import Values
from pglb.numbers.summation import differences
from pglb.tuning import Tuning


class Attempts:
    def __init__(
        self, path: tuple[Move, ...], at_head: list[int], peaks: Sequence[int], arcs: Arcs, tuning: Tuning
    ) -> None:
        self.spent = 0  # in moves
        self._path, self._peaks, self._arcs, self._tuning = path, peaks, arcs, tuning
        self._states = [at_head]
        loops = [as_summary(move.polynomial) for move in path if isinstance(move, Site)]
        bounds = [bound for loop in loops for bound in (*loop.bounds, *dict(loop.counts).values())]
        self._takes_roots = any(isinstance(move, Site) and move.takes_roots() for move in path)
        self._divides = any(len(bound) == 2 and not bound[1].is_constant() for bound in bounds)
        self._read = {register for loop in loops for register in loop.inputs}

    def goes_on_for(self, turns: int) -> bool:
        """Whether the path runs so often, with no register growing as no polynomial does."""
        states = self._states
        most_bits = 4 * max(states[0]).bit_length() + self._tuning.growth_bits
        while len(states) <= turns and max(states[-1]).bit_length() <= most_bits:
            self.spent += len(self._path) * (1 + most_bits // self._tuning.bits_per_move)
            if not rehearse(self._path, after := states[-1].copy()):
                break
            states.append(after)
        return len(states) > turns

    def summary(self, is_first_sight: bool, period_search: int) -> Summary | None:
        """`period_search` is how many turns may be rehearsed to find a period."""
        if self._divides and not self.goes_on_for(self._tuning.rehearsed_turns):
            return None
        fewest, best = self._tuning.fewest_counted_turns, None
        try:
            for summary, period in self._summaries(period_search):
                turns = summary.plan(self._states[0])
                best = best or (summary if turns is None or turns > 1 else None)
                if turns is None or turns * period >= fewest:
                    return summary if turns != 1 else best
                if best and is_first_sight and not self._takes_roots:  # it may do better in other states
                    break
                if not self.goes_on_for(fewest + 1):  # so it is the path that is short, and not the summary
                    break
        except TooComplexError:
            self.spent += self._tuning.first_budget
        return best

    def _summaries(self, period_search: int) -> Iterator[tuple[Summary, int]]:
        unpairs = self._takes_roots
        turn, summary = self._prove(1, unpairs, False)
        yield summary, 1
        if self._divides:
            if not unpairs:
                yield self._prove(1, True, False)[1], 1
            turn, summary = self._prove(1, unpairs, True)
            yield summary, 1
        # Remainders and swaps can come round only after some turns of the same path.
        self.goes_on_for(period_search)
        if period := _steady_period(turn, summary.variables - turn.start.keys() - {TURNS}, self._states):
            yield self._prove(period, unpairs, True)[1], period

    def _prove(self, period: int, unpairs: bool, fixes_divisors: bool) -> tuple[Turn, Summary]:
        before, after = self._states[:2]
        replay = Replay(before, self._peaks, unpairs, fixes_divisors)
        if unpairs:  # a scratch register that was taken for a variable would end up inside every pair
            replay.fix(register for register in self._read if not before[register] and not after[register])
        replay.follow(self._path * period, self._arcs)
        following = replay.following()
        forms = closed_forms(following, replay.turn.sample)
        summary = replace(summarise(replay.turn, following, forms), derivation=Derivation(replay.trail, forms))
        self.spent += self._tuning.moves_per_term * (len(self._path) * period + summary.size)
        return replay.turn, summary


def _steady_period(turn: Turn, variables: set[int], states: list[list[int]]) -> int | None:
    """The fewest turns, beyond one, over which remainders come round and the variables look polynomial."""
    samples = [Values(enumerate(registers)) for registers in states]
    for sample in samples:
        find_counts(turn.counts, sample)
    wholes = [whole for whole in dict.fromkeys(turn.wholes) if whole.denominator != 1]
    for period in range(2, len(samples) // 3):
        some = samples[::period]
        if all(whole.numerator().at(sample) % whole.denominator == 0 for sample in some for whole in wholes) and all(
            differences([sample[name] for sample in some])[-1] == 0 for name in variables
        ):
            return period
    return None
