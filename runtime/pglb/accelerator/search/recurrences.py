"""Finding the iterations of a loop whose numbers grow or shrink geometrically.

It runs ahead, and cuts the moves at one that comes again and again. Each different piece is one kind of iteration: for
Collatz's loop, one that halves and one that triples. The proof makes a recurrence of them if all are affine.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from pglb import limits
from pglb.accelerator.moves import Arcs, Move, Site
from pglb.accelerator.proof.geometric.recurrence import NotAffineError, Recurrence
from pglb.accelerator.proof.iteration import Iteration
from pglb.accelerator.search.closed_forms import closed_forms
from pglb.accelerator.search.dry_run import DryRun
from pglb.accelerator.search.replay import Replay
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import Polynomial, Values, variable
from pglb.tuning import TUNING, Tuning


def find_recurrence(
    arcs: Arcs,
    node: int,
    registers: Sequence[int],
    peaks: Sequence[int],
    known: dict[Move, list[Iteration]],
    tuning: Tuning,
) -> tuple[Recurrence, Sequence[Move], list[int]] | None:
    """Find the loop that the run is in. Return it, one of its paths and the registers before that path, or None.

    `known` keeps the iterations found so far, by their first move.
    """
    moves, states = _moves_ahead(DryRun(arcs, node, registers), tuning.longest_window)
    starts = defaultdict(list)
    for at, move in enumerate(moves):
        starts[move].append(at)
    paths = {move: [tuple(moves[a:b]) for a, b in pairwise(ats)] for move, ats in starts.items() if len(ats) > 4}
    # An iteration is best begun at a move that every iteration makes once, which leaves the fewest different paths.
    heads = sorted(paths, key=lambda move: (len(set(paths[move])) / len(paths[move]) ** 0.5, move.order))
    for head in heads[: tuning.most_candidates]:
        iterations = known.get(head, []).copy()
        with suppress(NotAffineError, TooComplexError):
            for path, start in zip(paths[head], starts[head], strict=False):
                if not any(_fits(iteration, states[start]) for iteration in iterations):
                    iterations.append(_iteration(path, states[start], peaks, arcs, iterations))
            loop = Recurrence(iterations, _timed_forms(iterations), tuning)
            if _goes_far(loop, states[starts[head][0]], tuning):
                known[head] = iterations
                return loop, paths[head][0], states[starts[head][0]]
    return None


def _moves_ahead(ahead: DryRun, most: int) -> tuple[list[Move], list[list[int]]]:
    """Run ahead while the moves could be affine. Return them, and the registers before each and after the last."""
    moves: list[Move] = []
    states, first_bits = [ahead.registers.copy()], ahead.longest()
    divisors: dict[Site, list[int]] = {}
    while len(moves) < min(most, limits.TOTAL_BITS // 4 // first_bits) and (move := ahead.step()):
        # No affine iteration squares a number, or takes a root.
        if ahead.longest() > 2 * first_bits + 64 * len(moves) or (isinstance(move, Site) and move.takes_roots()):
            break
        if isinstance(move, Site) and not _divides_steadily(move, states[-1], divisors):
            break
        moves.append(move)
        states.append(ahead.registers.copy())
    return moves, states


def _divides_steadily(site: Site, registers: list[int], earlier: dict[Site, list[int]]) -> bool:
    """Whether the loop's divisors are small, and as they were `earlier`. Only then are there few enough remainders."""
    summary = site.loop.summary()
    slopes = (bound[-1] for bound in summary.bounds if not summary.counts and not bound[-1].is_constant())
    divisors = [abs(slope.at(Values(enumerate(registers)))) for slope in slopes]
    return earlier.setdefault(site, divisors) == divisors and max(divisors, default=0) < TUNING.table_size


def _fits(iteration: Iteration, registers: list[int]) -> bool:
    values = Values(enumerate(registers))
    return all(whole.numerator().at(values) % whole.denominator == 0 for whole in iteration.divisibility) and all(
        guard.at(values) >= 0 for guard in iteration.guards
    )


def _iteration(
    path: Sequence[Move], registers: list[int], peaks: Sequence[int], arcs: Arcs, others: list[Iteration]
) -> Iteration:
    """Replay the path on symbols. Raise NotAffineError if it needs a count, or no remainder tells it from `others`."""
    replay = Replay(registers, peaks, unpairs=False, fixes_divisors=True)
    replay.follow(path, arcs)
    iteration = replay.iteration
    iteration.flush()
    # Only remainders may choose between iterations.
    if iteration.counts or any(
        all(w.numerator().at(iteration.sample) % w.denominator == 0 for w in o.divisibility) for o in others
    ):
        raise NotAffineError
    return iteration


def _timed_forms(iterations: list[Iteration]) -> dict[int, Polynomial]:
    """Closed forms for the clock: the registers that all iterations change alike, by polynomials in the clock."""
    pending = {register for iteration in iterations for register in iteration.state}
    following: dict[int, Polynomial] = {}
    while ready := {
        register: new
        for register in pending
        for new in [iterations[0].value(register)]
        if all(iteration.value(register) == new for iteration in iterations)
        and (pending.isdisjoint((new - variable(register)).variables()) or new.is_constant())
        and not any(iteration.divisibility and new.denominator > 1 for iteration in iterations)
        and (not new.is_constant() or new.at({}) == iterations[0].sample[register])
    }:
        following |= ready
        pending -= ready.keys()
    return closed_forms(following, iterations[0].sample)


def _goes_far(loop: Recurrence, registers: list[int], tuning: Tuning) -> bool:
    """Whether a trial run of the recurrence takes more than two iterations."""
    iterations = min(loop.most_iterations(registers), tuning.fewest_counted_iterations)
    return iterations > 2 and loop.apply(registers.copy(), iterations, None, lambda steps: None)[0] > 2
