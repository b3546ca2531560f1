"""Deciding H ≤ H' on a finite state space: whether a program over the unit H' can perform each method of H.

This is a game. A position is the program's *knowledge*: for each start state that is still possible, the state that it
has become. A move calls a method, which splits that knowledge by reply. Stopping is right once the knowledge agrees
with the wanted operation, so the operation is derivable exactly if that can be forced in finitely many moves.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from typing import TypeVar

from pglb import limits
from pglb.errors import InputError, TooLargeError, expect
from pglb.sequences.instructions import FOCUS, Action
from pglb.sequences.sequence import InstructionSequence
from pglb.services.unit import FunctionalUnit
from pglb.threads.layout import lay_out
from pglb.threads.minimal import minimise
from pglb.threads.specification import STOP_FALSE, STOP_TRUE
from pglb.threads.thread import unfold

State = TypeVar("State", bound=Hashable)
Table = tuple[tuple[bool, int], ...]  # a method operation: the reply and next state, for each of the states 0, 1, ...
Knowledge = tuple[int | None, ...]  # by start state; None where that start is ruled out
_Move = tuple[Action, Knowledge, Knowledge, int]  # for `unfold`: an action, what follows T and F, and a dummy origin


def outcomes(knowledge: Knowledge, method: Table) -> tuple[Knowledge, Knowledge]:
    """Return the knowledge after reply T, and that after reply F."""
    results = [None if state is None else method[state] for state in knowledge]
    yes, no = (tuple(r[1] if r and r[0] == reply else None for r in results) for reply in (True, False))
    return yes, no


def final_reply(knowledge: Knowledge, wanted: Table) -> bool | None:
    """Return the reply with which stopping here performs the wanted operation, or None if there is none."""
    for reply in (True, False):
        if all(state is None or (reply, state) == result for state, result in zip(knowledge, wanted, strict=True)):
            return reply
    return None


def below(
    lower: FunctionalUnit[State], upper: FunctionalUnit[State], states: Iterable[State]
) -> dict[str, InstructionSequence] | None:
    """If lower ≤ upper on these states, a sequence over `upper` for each method of `lower`; else None."""
    for unit in (lower, upper):
        expect(unit, FunctionalUnit, "below takes two functional units")
    index = {state: number for number, state in enumerate(dict.fromkeys(states))}
    methods = _tables(upper, index)
    witnesses = {}
    for method, wanted in _tables(lower, index).items():
        if (witness := _witness(wanted, methods)) is None:
            return None
        witnesses[method] = witness
    return witnesses


def _tables(unit: FunctionalUnit[State], index: dict[State, int]) -> dict[str, Table]:
    tables = {}
    for method, operation in unit.operations.items():
        results = [operation(state) for state in index]
        if any(state not in index for _, state in results):
            raise InputError(f"the method {method} of {unit.name} leaves the state space")
        tables[method] = tuple((bool(reply), index[state]) for reply, state in results)
    return tables


def _witness(wanted: Table, methods: dict[str, Table]) -> InstructionSequence | None:
    """Return a sequence over these methods that performs the wanted operation, or None if there is none.

    Positions are explored breadth first. One is won if stopping is right there, or if some move leads only to won ones.
    """
    start: Knowledge = tuple(range(len(wanted)))
    strategy: dict[Knowledge, int | _Move] = {}  # for each position that is won, how to stop or which move to make
    waiting: dict[Knowledge, list[tuple[Knowledge, _Move]]] = defaultdict(list)  # the moves that lead there
    seen, frontier = {start}, deque([start])

    def win(knowledge: Knowledge, move: int | _Move) -> None:
        """Mark a position as won by this move, and then each position that was only waiting for that."""
        won = deque([(knowledge, move)])
        while won:
            knowledge, move = won.popleft()
            if knowledge not in strategy:
                strategy[knowledge] = move
                for earlier, its_move in waiting.pop(knowledge, ()):
                    _, yes, no, _ = its_move
                    if yes in strategy and no in strategy:
                        won.append((earlier, its_move))

    while frontier and start not in strategy:
        knowledge = frontier.popleft()
        if (reply := final_reply(knowledge, wanted)) is not None:
            win(knowledge, STOP_TRUE if reply else STOP_FALSE)
            continue
        for name, method in methods.items():
            # A reply that no start state gives is dropped, and both branches then lead to the other's position.
            results = [after for after in outcomes(knowledge, method) if after.count(None) < len(after)]
            move = (Action(FOCUS, name), results[0], results[-1], 0)
            if all(after in strategy for after in results):
                win(knowledge, move)
            for after in results:
                waiting[after].append((knowledge, move))
                if after not in seen:
                    seen.add(after)
                    frontier.append(after)
        if len(seen) > limits.KNOWLEDGE_STATES:
            raise TooLargeError(f"the game has more than the limit of {limits.KNOWLEDGE_STATES:,} positions")
    if start not in strategy:
        return None
    return InstructionSequence(tuple(lay_out(minimise(unfold(start, strategy.__getitem__)))[0]))
