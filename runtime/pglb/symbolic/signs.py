"""Deciding whether a polynomial in natural numbers is negative, or whole."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

from pglb.numbers.integers import from_decimal, to_decimal
from pglb.numbers.polynomial import Factor, Polynomial, Triangle, constant, variable
from pglb.tuning import TUNING


class UndecidedError(Exception):
    """The solver gave no answer."""


def is_never_negative(polynomial: Polynomial) -> bool:
    """True is a proof: n² - n is 0 at 0, and n² + n from there on. False means only that none was found."""
    pending = [polynomial]
    for _ in range(TUNING.shifts):
        if not pending:
            return True
        terms = (part := pending.pop()).terms
        if losses := [term for term, factor in terms.items() if factor < 0]:
            gains = [Counter(term) for term, factor in terms.items() if factor > 0]
            if () in losses or not all(any(Counter(loss) < gain for gain in gains) for loss in losses):
                return False
            lacking = next(gain - Counter(losses[0]) for gain in gains if Counter(losses[0]) < gain)
            name = next(iter(lacking))
            if not isinstance(name, int):
                return False
            pending += [part.substitute({name: constant(0)}), part.substitute({name: variable(name) + 1})]
    return False


def is_always_whole(polynomial: Polynomial) -> bool:
    """It is, just if its value at 0 and its difference are."""
    if not (fraction := polynomial.fraction().multiplied_out().fraction()).terms or fraction.is_constant():
        return not fraction.terms
    name = min(fraction.variables())
    difference = fraction.substitute({name: variable(name) + 1}) - fraction
    return is_always_whole(fraction.substitute({name: constant(0)})) and is_always_whole(difference)


def solve(facts: Sequence[Polynomial], names: Iterable[int]) -> dict[int, int] | None:
    """Natural values at which no fact is negative, or None if there are none. Here z3 is trusted."""
    # On high degrees z3 seldom answers, and may not even stop at its timeout.
    if any(fact.degree() > TUNING.solver_degree or any(t.side.triangles() for t in fact.triangles()) for fact in facts):
        raise UndecidedError
    import z3

    solver = z3.Solver()
    solver.set(timeout=int(1000 * TUNING.solver_seconds))
    unknowns: dict[Factor, Any] = {}

    def unknown(factor: Factor) -> Any:
        if factor not in unknowns:
            unknowns[factor] = z3.FreshInt()
            solver.add(unknowns[factor] >= 0)
            if isinstance(factor, Triangle):
                side, scale = numerator(factor.side), factor.side.denominator
                solver.add(2 * scale * scale * unknowns[factor] == side * (side + scale))
        return unknowns[factor]

    def numerator(polynomial: Polynomial) -> Any:
        terms = [prod(map(unknown, term), start=z3.IntVal(to_decimal(f))) for term, f in polynomial.terms.items()]
        return sum(terms, z3.IntVal(0))

    solver.add(*[numerator(fact) >= 0 for fact in facts])
    if (answer := solver.check()) == z3.unknown:
        raise UndecidedError
    if answer == z3.unsat:
        return None
    model = solver.model()
    return {
        name: from_decimal(model.eval(unknowns[name], True).as_string()) if name in unknowns else 0 for name in names
    }


def plain(value: Polynomial) -> Polynomial:
    """A square is the same whether or not it was kept whole."""
    return value if any(square.side.triangles() for square in value.triangles()) else value.multiplied_out()
