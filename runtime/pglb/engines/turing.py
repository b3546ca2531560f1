"""Running a Turing machine on a tape of bytes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pglb.engines.budget import Budget
from pglb.engines.literal import Conclusion
from pglb.errors import Notice
from pglb.graphs.stepper import Pause
from pglb.numbers.effort import count
from pglb.tuning import TUNING
from pglb.units.tape import Tape


class Transition(NamedTuple):
    symbol: int
    shift: int  # -1 is left; 0 halts on the spot
    state: int  # the next state; if the table has no row for it, the machine halts


Table = Sequence[Sequence[Transition]]  # by state, and by symbol
# Gets the steps, the state and symbol that led there, and the tape.
TapeObserver = Callable[[int, int, int, Tape], None]


class TuringRun:
    """A run from a blank tape. It goes in batches of steps, which grow unless each step is observed."""

    def __init__(self, table: Table, observe: TapeObserver | None = None) -> None:
        self.table, self._observe = table, observe
        self.tape, self.steps = Tape(), 0

    def finish(self, budget: Budget) -> Conclusion:
        table = self.table
        rows = [[(symbol, shift, min(state, len(table))) for symbol, shift, state in row] for row in table]
        cells, head, state, batch = bytearray(1), 0, 0, 1
        saved, saved_steps, rounds = None, 0, 0
        while state < len(rows):
            if self.steps == budget.max_steps or budget.is_spent(self.steps):
                return Conclusion(None, budget.reason)
            if budget.max_steps is None and saved == (state, self.tape):
                return Conclusion("D", Notice(Pause.REPEATS.value), self.steps - saved_steps)
            if budget.max_steps is None and _runs_away(table, state, self.tape):
                return Conclusion("D", Notice("endless loop: the head runs off over blank tape"))
            if (rounds := rounds + 1) & (rounds - 1) == 0:  # Brent's cycle test: save at each power of two
                saved, saved_steps = (state, self.tape), self.steps
            length = batch if budget.max_steps is None else min(batch, budget.max_steps - self.steps)
            if not length <= head < len(cells) - length:  # so that the loop below need not look for the ends
                cells, head = bytearray(2 * length) + cells + bytearray(2 * length), head + 2 * length
            first, taken = (state, cells[head]), 0
            try:
                for taken in range(length):  # noqa: B007
                    cells[head], shift, state = rows[state][cells[head]]
                    head += shift
                self.steps += length
            except IndexError:  # the state has no row
                self.steps += taken
            self.tape = _tape(cells, head)
            count(1 + length // 8)
            if self._observe:
                self._observe(self.steps, *first, self.tape)
            elif batch < 4 * TUNING.poll_work:
                batch += batch // 4 + 1
        return Conclusion("T")


def _tape(cells: bytearray, head: int) -> Tape:
    """Pack the cells into a `Tape`, which has one hexadecimal digit for each."""
    left, right = (half.lstrip(b"\0").hex()[1::2] or "0" for half in (cells[:head], cells[head:][::-1]))
    return Tape(int(left, 16), int(right, 16))


def _runs_away(table: Table, state: int, tape: Tape) -> bool:
    """Whether the head is sure to go one way for ever: all is blank there, and it goes on until a state repeats."""
    for direction, ahead in ((1, tape.right), (-1, tape.left | tape.right & 15)):
        at = state
        for _ in range(len(table) + 1):
            if ahead or at >= len(table) or table[at][0].shift != direction:
                break
            at = table[at][0].state
        else:
            return True
    return False
