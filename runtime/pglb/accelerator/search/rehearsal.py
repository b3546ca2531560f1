"""Taking a path on a copy of the registers, to see how they grow."""

from collections.abc import Sequence
from itertools import pairwise

from pglb.accelerator.search.moves import Arc, Move
from pglb.machine.graph import open_edge
from pglb.tuning import Tuning


def rehearse(path: Sequence[Move], registers: list[int]) -> bool:
    """Make the moves on these registers, for as long as each is one that the run could make."""
    for move in path:
        if isinstance(move, Arc):
            if open_edge(move.edges, registers) != move.index:
                return False
            move.edge.take(registers)
        elif turns := move.loop.plan(registers):
            move.loop.apply(registers, turns, None)
        else:
            return False
    return True


def is_steady(path: Sequence[Move], at_head: list[int], tuning: Tuning) -> bool:
    states = [at_head]
    while len(states) <= tuning.rehearsed_turns:
        states.append(states[-1].copy())
        if (
            not rehearse(path, states[-1])
            or max(states[-1]).bit_length() > max(at_head).bit_length() + tuning.growth_bits
        ):
            return False
    return looks_polynomial(states)


def looks_polynomial(states: list[list[int]]) -> bool:
    """A filter that saves attempts at a proof: do the finite differences die out?"""
    for values in zip(*states, strict=True):
        differences = list(values)
        while len(differences) > 1 and any(differences):
            differences = [later - earlier for earlier, later in pairwise(differences)]
        if any(differences):
            return False
    return True
