"""Taking a path on a copy of the registers, to see how they grow."""

from collections.abc import Sequence

from pglb.accelerator.proof.summary import find_counts
from pglb.accelerator.proof.turn import Turn
from pglb.accelerator.search.moves import Arc, Move
from pglb.machine.graph import open_edge
from pglb.numbers.polynomial import Values
from pglb.numbers.summation import differences


def rehearse(path: Sequence[Move], registers: list[int]) -> bool:
    """Make the moves on these registers, for as long as each is one that the run could make."""
    for move in path:
        if isinstance(move, Arc):
            if open_edge(move.edges, registers) != move.index:
                return False
            move.edge.take(registers)
        elif not move.loop.rehearse(registers):
            return False
    return True


def rehearsed_states(path: Sequence[Move], registers: list[int], turns: int, growth_bits: int) -> list[list[int]]:
    """The states at the head for up to so many turns, or fewer if they grow as no polynomial does."""
    states = [registers]
    most_bits = 4 * max(registers).bit_length() + growth_bits
    while (
        len(states) <= turns
        and max(states[-1]).bit_length() <= most_bits
        and rehearse(path, after := states[-1].copy())
    ):
        states.append(after)
    return states


def steady_period(turn: Turn, variables: set[int], states: list[list[int]]) -> int | None:
    """The fewest turns, beyond one, over which remainders come round and the variables look polynomial."""
    samples = [Values(enumerate(registers)) for registers in states]
    for sample in samples:
        find_counts(turn.counts, sample)
    wholes = [whole for whole in dict.fromkeys(turn.wholes) if whole.denominator != 1]
    for period in range(2, len(samples) // 2):
        some = samples[::period]
        if all(whole.numerator().at(sample) % whole.denominator == 0 for sample in some for whole in wholes) and all(
            differences([sample[name] for sample in some])[-1] == 0 for name in variables
        ):
            return period
    return None
