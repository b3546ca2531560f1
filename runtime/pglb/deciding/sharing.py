"""Sharing a run's work with the search for a proof that it never ends.

The search has a run of its own, and goes the same way however it is sliced. If the engine is the first to see that a
run is endless, the search is just carried on until it has a proof. So the certificate, and the state that is reported
with it, never depend on which of the two got there first.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import suppress
from contextvars import Context
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from pglb.engines.budget import Budget
from pglb.engines.literal import Conclusion
from pglb.errors import Notice, TooLargeError, UnboundedError
from pglb.graphs.machine import Reply
from pglb.graphs.stepper import Pause
from pglb.numbers.effort import Meter, TooComplexError
from pglb.tuning import TUNING

if TYPE_CHECKING:
    from pglb.endless.recording import Recording


class Run(Protocol):
    def finish(self, budget: Budget) -> Conclusion: ...


class Decision(NamedTuple):
    """How a run has come out. With no reply, it was stopped."""

    reply: Reply | None
    reason: Notice | None = None
    certificate: dict[str, Any] | None = None
    witness: Any = None  # the search's own run, if the search decided. It stands where the proof takes over


class Search:
    """Runs the prover in slices of work. A short run earns no slice, and so never imports the prover."""

    def __init__(self, record: Callable[[], Recording], nodes: int, budget: Budget, is_deadlock: bool = False) -> None:
        self._record, self._budget, self._is_deadlock = record, budget, is_deadlock
        self._price = TUNING.poll_work // 2 + 4 * nodes  # the work of setting the prover up
        self._meter, self._limits_from = Meter(self._poll), 0.0
        self._context = Context()  # so that the meters of the run that it interrupts do not count its work
        self._prover: Generator[None, None, None] | None = None
        self._is_over = False
        self.decision: Decision | None = None

    def take_share(self) -> bool:
        """Do the work that is due, and say whether the run is decided."""
        meter = self._budget.meter
        # Work that machine code has made nearly free earns no share. But a limit on work must come at the same point
        # with machine code as without.
        ran = meter.spent - meter.spared if self._budget.most_work == inf else meter.spent
        due = _due(ran - TUNING.poll_work, self._budget)
        if due > self._price + self._meter.spent * 5 / 4:  # so that slices grow, and are few
            self._price = 0
            self.work_until(due)
        return self.decision is not None

    def work_until(self, total: float) -> None:
        """Let the prover go on until it has finished, or has done `total` work in all."""
        # A short certificate is finished even if the time is up.
        self._limits_from = self._meter.spent + TUNING.first_invariant_work
        aside, self._budget.aside = self._budget.aside, None  # or the prover's own polls would start another slice
        try:
            self._context.run(self._slice, total)
        finally:
            self._budget.aside = aside

    def for_deadlock(self) -> Search:
        return Search(self._record, nodes=0, budget=self._budget, is_deadlock=True)

    def close(self) -> None:
        if self._prover:
            self._context.run(self._prover.close)

    def _slice(self, total: float) -> None:
        self._prover = self._prover or self._prove()
        while not self._is_over and self._meter.spent < total:
            try:
                next(self._prover)
            except StopIteration:
                self._is_over = True

    def _prove(self) -> Generator[None, None, None]:
        from pglb.checker.reading import RejectedError
        from pglb.endless.prover import prove

        with suppress(RejectedError, TooComplexError, TooLargeError, TimeoutError), self._meter:
            recording = self._record()
            if proof := (yield from prove(recording, self._is_deadlock)):
                self.decision = Decision("D", proof.reason, proof.certificate, witness=recording.run)

    def _poll(self) -> None:
        if self._meter.spent > self._limits_from:
            self._budget.check()


def _due(ran: int, budget: Budget) -> float:
    """Return the search's due, after so much work on the run: its share, and a head start that is paid out quickly."""
    return TUNING.search_share * ran + min(ran / TUNING.search_share, budget.head_start)


def decide(
    run: Run, budget: Budget, search: Search | None, shares: bool, certify: Callable[[Conclusion], Any] | None = None
) -> Decision:
    """Finish the run, and return its reply. Reply D comes only with a certificate; without one there is no reply.

    With `shares`, the search works beside the run. If the engine itself finds that the run never ends, the certificate
    comes from `certify` if that is given, and else from the search.
    """
    beside = search if shares and budget.max_steps is None else None  # a step limit asks for the state at that step
    budget.aside = beside.take_share if beside else None
    try:
        with budget.meter:
            conclusion = run.finish(budget)
        budget.aside = None
        if beside and beside.decision:
            return beside.decision
        if conclusion.reply != "D":
            return Decision(conclusion.reply, conclusion.reason)
        if decision := _certified(conclusion, search, shares, certify):
            return decision
    except TooLargeError as error:
        if beside:
            # Before the run is refused, the search gets a last turn. Its total is at least what it has had so far,
            # whether or not machine code ran.
            more = TUNING.long_run * (8 if isinstance(error, UnboundedError) else 1)
            beside.work_until(_due(budget.meter.spent, budget) + budget.head_start + more)
        if beside and beside.decision:
            return beside.decision
        raise
    finally:
        budget.aside = None
        if search:
            search.close()
    cause = f"{budget.reason.message} first" if budget.is_spent(0) else "none was found that the checker accepts"
    return Decision(None, Notice(f"the run seems never to end, but reply D needs a certificate, and {cause}"))


def _certified(
    conclusion: Conclusion, search: Search | None, is_witness_wanted: bool, certify: Callable[[Conclusion], Any] | None
) -> Decision | None:
    """Return reply D with a certificate, for a run that the engine has found to give D; or None if none is found."""
    if certify:
        certificate = certify(conclusion)
        return Decision("D", conclusion.reason, certificate) if certificate else None
    if not search:
        return None
    is_endless = conclusion.reason in (Notice(Pause.REPEATS.value), Notice(Pause.ENDLESS.value))
    search = search if is_endless else search.for_deadlock()
    search.work_until(inf)
    if search.decision and not (is_endless and is_witness_wanted):  # the run's own steps and reason stand
        return Decision("D", conclusion.reason, search.decision.certificate)
    return search.decision
