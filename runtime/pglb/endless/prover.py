"""Recording a run for ever longer, with an attempt at an inductive invariant after each stretch.

A recorded run may end by itself in a cycle or an endless loop. If not, its moves so far are the stem of a certificate,
and an inductive invariant that holds the state after them is the rest. Early states are often not yet in the steady
pattern, which is why later attempts start further on, and are given more work.
"""

from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from math import inf
from typing import Any, NamedTuple

from pglb.checker.reading import FORMAT, VERSION, Certificate, RejectedError
from pglb.checker.walks import Walk
from pglb.endless.invariants import Attempt, find_invariant
from pglb.endless.recording import Recording
from pglb.engines.budget import Budget
from pglb.engines.literal import Conclusion
from pglb.errors import InputError, Notice
from pglb.graphs.stepper import Pause
from pglb.numbers.effort import Meter, TooComplexError, poll
from pglb.numbers.magnitude import magnitude
from pglb.tuning import TUNING

# Each attempt, after the number of further moves that come before it. They were tuned on FRACTRAN programs.
_FIRST_ATTEMPTS = (
    (150, Attempt()),
    (200, Attempt(delay=1)),
    (400, Attempt(slack=1, delay=2, ratios=4)),
    (200, Attempt(modulus=2, delay=1, ratios=4)),
    (200, Attempt(modulus=3, delay=1, ratios=4)),
    (800, Attempt(slack=3, delay=2, ratios=4)),
)
_LATER_MODULI = (1, 2, 1, 3, 1, 4, 1, 6, 1, 5)


class Proof(NamedTuple):
    reason: Notice | None
    certificate: Certificate


def certified(walk: Walk, moves: list[Any]) -> Certificate:
    """Return a certificate with these moves, or raise RejectedError. No certificate is made anywhere else."""
    certificate = {"format": FORMAT, "version": VERSION, "model": walk.model, "moves": moves}
    try:
        walk.check(certificate)
    except InputError as error:  # its numbers have outgrown the format
        raise RejectedError(error.message) from None
    return certificate


def _schedule() -> Iterator[tuple[int, Attempt, int]]:
    """Yield attempts for ever, each as the moves that come before it, its settings, and the work allowed."""
    for index, (moves, attempt) in enumerate(_FIRST_ATTEMPTS, 1):
        yield moves, attempt, TUNING.first_invariant_work * index
    first_stretch, most_work = TUNING.longest_window, TUNING.first_invariant_work * TUNING.first_credit
    for later in count():
        modulus = _LATER_MODULI[later % len(_LATER_MODULI)]
        attempt = Attempt(slack=later // 2, modulus=modulus, delay=1 + later % 4, ratios=2 + later % 5)
        yield first_stretch << later, attempt, min(TUNING.first_invariant_work * (later + 2) ** 2, most_work)


def prove(recording: Recording, is_deadlock: bool) -> Generator[None, None, Proof | None]:
    """Return a proof that the run never replies, or None on giving up. Yield wherever the search can pause.

    `is_deadlock` says that the run is known to end in deadlock. Otherwise an invariant must keep clear of deadlocks
    too, since a deadlock is reported with its exact steps.
    """
    log, run = recording.log, recording.run
    can_end = recording.start().leading_to_ends(with_deadlocks=not is_deadlock)
    most_moves = 2 * TUNING.long_run  # in a certificate

    def is_due(pause: float, steps: int) -> bool:
        poll()
        return log.count >= pause

    def advance(moves: float, last_step: int | None = None) -> Generator[None, None, Conclusion]:
        """Run for so many more moves, or up to `last_step`, or to a conclusion, with a pause now and then."""
        goal = log.count + moves
        while True:
            pause = min(goal, log.count + TUNING.profiling_moves + log.count // 16)
            conclusion = run.finish(Budget(last_step, watch=partial(is_due, pause)))
            if conclusion.reply or log.count >= goal or run.steps == last_step:
                return conclusion
            yield

    def proof(reason: Notice | None, *ending: Any) -> Proof:
        return Proof(reason, certified(recording.start(), _emitted([*log.moves, *ending])))

    for moves, attempt, work in _schedule():
        if recording.here().node() not in can_end:
            return proof(Notice("endless run: no path from here leads to an end"))
        conclusion = yield from advance(moves if log.count or not is_deadlock else TUNING.longest_window)
        if conclusion.period:  # a state has come twice, so record one more period as the cycle
            before, log.moves = log.moves, []
            yield from advance(inf, run.steps + conclusion.period)
            cycle, log.moves = log.moves, before
            return proof(conclusion.reason, {"cycle": _emitted(cycle)})
        if conclusion.reason == Notice(Pause.ENDLESS.value):
            log.loop(log.before, iterations=None)
            return proof(conclusion.reason)
        if conclusion.reply == "D" and is_deadlock:
            return proof(conclusion.reason)
        if conclusion.reply or len(log.moves) > most_moves:
            break
        if not recording.has_edges():
            continue
        found = None
        if (walk := recording.here()).node() in can_end:
            with suppress(TooComplexError), Meter(allowance=work):
                found = yield from find_invariant(walk.position(), can_end, attempt)
        if found:
            with suppress(RejectedError):
                return proof(_within(len(found["cells"]), run.steps), {"set": found})
    return None


def _within(regions: int, steps: int) -> Notice:
    since = f"step {steps}" if steps.bit_length() < 64 else f"about step {magnitude(steps)}"
    where = f"{regions} linear regions" if regions > 1 else "one linear region"
    return Notice(f"endless run: from {since} on it stays within {where} of states, and cannot end in any of those")


def _emitted(moves: list[Any]) -> list[Any]:
    """Write out the loops that the log has kept as functions."""
    return [move() if callable(move) else move for move in moves]
