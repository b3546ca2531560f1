"""Asking z3 whether some conditions on natural numbers can hold together. Its answer "no" is trusted.

Each question has a z3 context of its own, so threads share nothing and no answer depends on earlier questions. Its
limit is in z3's units of work, so a slow machine gets the same answer as a fast one.
"""

from collections.abc import Iterable, Sequence
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any

from pglb.numbers.effort import count, poll
from pglb.numbers.integers import from_decimal, to_decimal
from pglb.numbers.polynomial import Factor, Polynomial, Triangle
from pglb.tuning import TUNING

_WAIT = 0.02  # seconds between polls, while z3 works. It has no bearing on the answer


class UndecidedError(Exception):
    """The solver gave no answer."""


def solve(facts: Sequence[Polynomial], names: Iterable[int]) -> dict[int, int] | None:
    """Return natural values at which no fact is negative, or None if there are none. It may raise UndecidedError."""
    # On high degrees z3 seldom answers, and may not even stop at its limit.
    if any(fact.degree() > TUNING.solver_degree or any(t.side.triangles() for t in fact.triangles()) for fact in facts):
        raise UndecidedError
    import z3

    question, context = _Question(facts), z3.Context()
    solver = z3.SimpleSolver(ctx=context)  # the default one tries tactics in turn, each for so many seconds
    solver.set(rlimit=TUNING.solver_work, ctrl_c=False)
    solver.from_string("".join(question.lines))
    answer = _interruptibly(solver)
    setting_up = TUNING.poll_work // 2
    count(setting_up + solver.statistics().get_key_value("rlimit count") // 8)  # 8 of z3's units count as one of ours
    if answer == z3.unknown:
        raise UndecidedError
    if answer == z3.unsat:
        return None
    model = solver.model()
    found = {
        name: model.eval(z3.Int(unknown, context), True).as_string() for name, unknown in question.unknowns.items()
    }
    return {name: from_decimal(found.get(name, "0")) for name in names}


class _Question:
    """The facts in SMT-LIB. Text makes no z3 objects, which the garbage collector could free from another thread."""

    def __init__(self, facts: Sequence[Polynomial]) -> None:
        self.unknowns: dict[Factor, str] = {}
        self.lines: list[str] = []
        for fact in facts:
            self.lines.append(f"(assert (>= {self._numerator(fact)} 0))")

    def _numerator(self, polynomial: Polynomial) -> str:
        terms = []
        for monomial, factor in polynomial.terms.items():
            number = to_decimal(factor) if factor > 0 else f"(- {to_decimal(-factor)})"
            terms.append(f"(* {number} {' '.join(map(self._unknown, monomial))})" if monomial else number)
        return f"(+ 0 {' '.join(terms)})" if terms else "0"

    def _unknown(self, factor: Factor) -> str:
        """Return a factor's name, and declare it on first use. A triangle t gets the equation 2t = s(s + 1)."""
        if factor not in self.unknowns:
            name = self.unknowns[factor] = f"x{len(self.unknowns)}"
            self.lines.append(f"(declare-const {name} Int) (assert (>= {name} 0))")
            if isinstance(factor, Triangle):
                side, scale = self._numerator(factor.side), to_decimal(factor.side.denominator)
                self.lines.append(f"(assert (= (* 2 {scale} {scale} {name}) (* {side} (+ {side} {scale}))))")
        return self.unknowns[factor]


def _interruptibly(solver: Any) -> Any:
    """Return the solver's answer. It works on another thread, so that this one still sees Ctrl-C and the timeout."""
    answer = Future[Any]()

    def check() -> None:
        try:
            answer.set_result(solver.check())
        except Exception as error:
            answer.set_exception(error)

    worker = Thread(target=check, daemon=True)
    worker.start()
    try:
        while not wait([answer], _WAIT).done:
            poll()
    finally:
        while not answer.done():  # an interruption that comes before z3 has begun is lost, so repeat it
            solver.ctx.interrupt()
            wait([answer], _WAIT)
        worker.join()
    return answer.result()
