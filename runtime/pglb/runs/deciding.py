"""Sharing a run's time with the search for a proof that it never ends, and certifying the engine's own D."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator
from contextlib import suppress
from contextvars import Context
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from pglb.engines.budget import Budget
from pglb.engines.literal import Conclusion
from pglb.errors import Notice, TooLargeError, UnboundedError
from pglb.machine.machine import Reply
from pglb.numbers.effort import TooComplexError, metered
from pglb.tuning import TUNING

if TYPE_CHECKING:
    from pglb.endless.recording import Recording


class Run(Protocol):
    def finish(self, budget: Budget) -> Conclusion: ...


class Decision(NamedTuple):
    """`witness` is the search's own run, if it was the search that decided. That stands where its proof takes over."""

    reply: Reply | None
    reason: Notice | None = None
    certificate: dict[str, Any] | None = None
    witness: Any = None


class Search:
    """The prover, in slices of time. It is imported only once it has earned that."""

    def __init__(self, record: Callable[[], Recording], nodes: int, budget: Budget, is_known: bool = False) -> None:
        self._record, self._budget, self._is_known = record, budget, is_known
        self._price = nodes * TUNING.search_price + TUNING.first_search_price * (
            "pglb.endless.prover" not in sys.modules
        )
        self._began, self._spent, self._until, self._grace = perf_counter(), 0.0, 0.0, 0.0
        self._context = Context()  # so that the meters of the run that it interrupts do not count its work
        self._prover: Generator[None, None, None] | None = None
        self.is_over = False
        self.decision: Decision | None = None

    def take_share(self) -> bool:
        """Work for the time that is due, and say whether the run is decided."""
        ran = perf_counter() - self._began - self._spent
        due = TUNING.search_share * ran + min(TUNING.eager_share * ran, self._budget.head_start)
        if not self.is_over and due - self._spent > max(self._price, due / 4):
            self._price = 0
            self.work(due - self._spent)
        return self.decision is not None

    def work(self, seconds: float) -> None:
        began = perf_counter()
        self._until, self._grace = began + seconds, began + TUNING.certifying_grace
        aside, self._budget.aside = self._budget.aside, None
        try:
            self._context.run(self._slice)
        finally:
            self._budget.aside = aside
            self._spent += perf_counter() - began

    def close(self) -> None:
        if self._prover:
            self._context.run(self._prover.close)

    def _slice(self) -> None:
        self._prover = self._prover or self._prove()
        while not self.is_over and perf_counter() < self._until:
            self.is_over = next(self._prover, True) is True

    def _prove(self) -> Generator[None, None, None]:
        from pglb.checker.reading import RejectedError
        from pglb.endless.prover import prove

        recording = self._record()
        with suppress(RejectedError, TooComplexError, TooLargeError, TimeoutError), metered(self._look):
            if proof := (yield from prove(recording, self._is_late, self._is_known)):
                self.decision = Decision("D", *proof, recording.run)

    def _is_late(self) -> bool:
        self._look()
        return perf_counter() >= self._until + TUNING.overdraft

    def _look(self) -> None:
        if perf_counter() > self._grace:
            self._budget.check()


def decide(run: Run, budget: Budget, search: Search | None, certify: Callable[[Conclusion], Any]) -> Decision:
    """`certify` gives the certificate for a D that the engine has found, or None."""
    search = search if budget.max_steps is None else None  # a step limit asks for the state at that step
    budget.aside = search.take_share if search else None
    try:
        conclusion = run.finish(budget)
    except TooLargeError as error:
        if search:
            seconds = TUNING.unbounded_search if isinstance(error, UnboundedError) else TUNING.last_search
            search.work(max(seconds, budget.head_start))
        if not (search and search.decision):
            raise
    finally:
        budget.aside = None
        if search:
            search.close()
    if search and search.decision:
        return search.decision
    if conclusion.reply != "D":
        return Decision(conclusion.reply, conclusion.reason)
    if certificate := certify(conclusion):
        return Decision("D", conclusion.reason, certificate)
    cause = f"{budget.reason.message} first" if budget.is_spent(0) else "none was found that the checker accepts"
    return Decision(None, Notice(f"the run seems never to end, but reply D needs a certificate, and {cause}"))


def by_recording(record: Callable[[], Recording], budget: Budget) -> Callable[[Conclusion], Any]:
    def certify(conclusion: Conclusion) -> Any:
        search = Search(record, 0, budget, is_known=True)
        search.work(inf)
        return search.decision and search.decision.certificate

    return certify
