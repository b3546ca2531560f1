"""Running a Turing machine on a tape of bytes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pglb.engines.budget import Budget
from pglb.errors import Notice
from pglb.machine.machine import Reply
from pglb.tuning import TUNING
from pglb.units.tape import Tape


class Transition(NamedTuple):
    symbol: int
    shift: int  # -1 is left; 0 halts on the spot
    state: int  # one that has no row halts


Table = Sequence[Sequence[Transition]]  # by state, and by symbol
TapeObserver = Callable[
    [int, int, int, Tape], None
]  # gets the steps, the state and symbol that led there, and the tape


def run_turing(
    table: Table, budget: Budget, observe: TapeObserver | None = None
) -> tuple[Reply | None, Tape, int, Notice | None]:
    """From a blank tape: the reply, the tape, the steps, and why the run diverged or stopped."""
    rows = [[(symbol, shift, min(state, len(table))) for symbol, shift, state in row] for row in table]
    cells, head, state, steps, batch = bytearray(1), 0, 0, 0, 1
    saved, rounds = None, 0
    while state < len(rows):
        tape = _tape(cells, head)
        if steps == budget.max_steps or budget.is_spent(steps):
            return None, tape, steps, budget.reason
        if budget.max_steps is None and (
            cause := "the same state came twice" if saved == (state, tape) else _runaway(table, state, tape)
        ):
            return "D", tape, steps, Notice(f"endless loop: {cause}")
        if (rounds := rounds + 1) & (rounds - 1) == 0:  # Brent's cycle test
            saved = state, tape
        length = batch if budget.max_steps is None else min(batch, budget.max_steps - steps)
        if not length <= head < len(cells) - length:  # so that the loop below need not look for the ends
            cells, head = bytearray(2 * length) + cells + bytearray(2 * length), head + 2 * length
        first, taken = (state, cells[head]), 0
        try:
            for taken in range(length):  # noqa: B007
                cells[head], shift, state = rows[state][cells[head]]
                head += shift
            steps += length
        except IndexError:  # the state has no row
            steps += taken
        if observe:
            observe(steps, *first, _tape(cells, head))
        elif batch < TUNING.transitions_between_looks:
            batch += batch // 4 + 1
    return "T", _tape(cells, head), steps, None


def _tape(cells: bytearray, head: int) -> Tape:
    left, right = (half.lstrip(b"\0").hex()[1::2] or "0" for half in (cells[:head], cells[head:][::-1]))
    return Tape(int(left, 16), int(right, 16))


def _runaway(table: Table, state: int, tape: Tape) -> str | None:
    for direction, ahead in ((1, tape.right), (-1, tape.left | tape.right & 15)):
        at = state
        for _ in range(len(table) + 1):
            if ahead or at >= len(table) or table[at][0].shift != direction:
                break
            at = table[at][0].state
        else:
            return "the head runs off over blank tape"
    return None
