"""Deciding whether a polynomial in natural numbers is negative, or whole."""

from collections import Counter

from pglb.numbers.polynomial import Polynomial, constant, variable
from pglb.tuning import TUNING


def is_never_negative(polynomial: Polynomial) -> bool:
    """True is a proof: n² - n is 0 at 0, and n² + n from there on. False means only that none was found."""
    pending = [polynomial]
    for _ in range(TUNING.patience):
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


def plain(value: Polynomial) -> Polynomial:
    """A square is the same whether or not it was kept whole."""
    return value if any(square.side.triangles() for square in value.triangles()) else value.multiplied_out()
