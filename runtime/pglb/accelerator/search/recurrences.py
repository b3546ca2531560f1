"""Finding the turns of a loop whose numbers grow or shrink geometrically."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from pglb import limits
from pglb.accelerator.proof.conditions import strongest
from pglb.accelerator.proof.geometric.recurrence import NotAffineError, Recurrence
from pglb.accelerator.proof.turn import Turn
from pglb.accelerator.search.closed_forms import closed_forms
from pglb.accelerator.search.moves import Arcs, Move, Site
from pglb.accelerator.search.rehearsal import next_move
from pglb.accelerator.search.replay import Replay
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import Polynomial, Values, variable
from pglb.tuning import Tuning


def find_recurrence(
    arcs: Arcs, node: int, registers: list[int], peaks: Sequence[int], known: dict[Move, list[Turn]], tuning: Tuning
) -> tuple[Recurrence, Sequence[Move]] | None:
    """The loop that the run is in, and one of its paths. `known` keeps the turns found so far, by their first move."""
    moves, states = _scout(arcs, node, registers, tuning.scouted_moves)
    starts = defaultdict(list)
    for at, move in enumerate(moves):
        starts[move].append(at)
    paths = {move: [tuple(moves[a:b]) for a, b in pairwise(ats)] for move, ats in starts.items() if len(ats) > 4}
    # A turn is best begun at a move that every turn makes once, which leaves the fewest different paths.
    heads = sorted(paths, key=lambda move: (len(set(paths[move])) / len(paths[move]) ** 0.5, move.order))
    for head in heads[: tuning.most_heads]:
        turns = known.get(head, []).copy()
        with suppress(NotAffineError, TooComplexError):
            for path, start in zip(paths[head], starts[head], strict=False):
                if not any(_fits(turn, states[start]) for turn in turns):
                    turns.append(_turn(path, states[start], peaks, arcs, turns))
            loop = Recurrence(turns, _timed_forms(turns), tuning)
            if _goes_far(loop, states[starts[head][0]], tuning):
                known[head] = turns
                return loop, paths[head][0]
    return None


def _scout(arcs: Arcs, node: int, registers: list[int], most: int) -> tuple[list[Move], list[list[int]]]:
    """The moves that lie ahead, each with the registers before it."""
    moves: list[Move] = []
    states = [registers]
    most = min(most, limits.TOTAL_BITS // 4 // max(registers).bit_length())
    while len(moves) < most and (found := next_move(arcs, node, after := states[-1].copy())):
        if max(after).bit_length() > 2 * max(registers).bit_length() + 64 * len(moves):
            break
        if isinstance(found[0], Site) and found[0].takes_roots():  # which no affine turn does
            break
        moves.append(found[0])
        states.append(after)
        node = found[1]
    return moves, states


def _fits(turn: Turn, registers: list[int]) -> bool:
    values = Values(enumerate(registers))
    return all(whole.numerator().at(values) % whole.denominator == 0 for whole in turn.wholes) and all(
        guard.at(values) >= 0 for guard in turn.guards
    )


def _turn(path: Sequence[Move], registers: list[int], peaks: Sequence[int], arcs: Arcs, others: list[Turn]) -> Turn:
    replay = Replay(registers, peaks, unpairs=False, fixes_divisors=True)
    replay.follow(path, arcs)
    turn = replay.turn
    turn.flush()
    turn.guards, turn.wholes = strongest(turn.guards), list(dict.fromkeys(map(Polynomial.fraction, turn.wholes)))
    # Only remainders may choose between turns.
    if turn.counts or any(all(w.numerator().at(turn.sample) % w.denominator == 0 for w in o.wholes) for o in others):
        raise NotAffineError
    return turn


def _timed_forms(turns: list[Turn]) -> dict[int, Polynomial]:
    """For the registers that every turn changes alike, by a polynomial in others of their kind."""
    pending = {register for turn in turns for register in turn.state}
    following: dict[int, Polynomial] = {}
    while ready := {
        register: new
        for register in pending
        for new in [turns[0].value(register)]
        if all(turn.value(register) == new for turn in turns)
        and (pending.isdisjoint((new - variable(register)).variables()) or new.is_constant())
        and not any(turn.wholes and new.denominator > 1 for turn in turns)
        and (not new.is_constant() or new.at({}) == turns[0].sample[register])
    }:
        following |= ready
        pending -= ready.keys()
    return closed_forms(following, turns[0].sample)


def _goes_far(loop: Recurrence, registers: list[int], tuning: Tuning) -> bool:
    turns = min(loop.most_turns(registers), tuning.fewest_counted_turns)
    return turns > 2 and loop.apply(registers.copy(), turns, None, lambda steps: None)[0] > 2
