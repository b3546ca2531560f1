"""Deciding whether a polynomial in natural numbers is negative, or whole."""

from collections import Counter

from pglb.numbers.polynomial import Polynomial, constant, variable
from pglb.tuning import TUNING


def is_never_negative(polynomial: Polynomial) -> bool:
    """Return True if the polynomial is shown never to be negative. False means only that no proof was found.

    It splits a variable n into the cases 0 and n + 1, until no term is negative: n² - n becomes 0 and n² + n.
    """
    pending = [polynomial]
    for _ in range(TUNING.patience):
        if not pending:
            return True
        terms = (part := pending.pop()).terms
        if losses := [term for term, factor in terms.items() if factor < 0]:
            gains = [Counter(term) for term, factor in terms.items() if factor > 0]
            # Splitting helps only if each negative term divides a positive one of higher degree.
            if () in losses or not all(any(Counter(loss) < gain for gain in gains) for loss in losses):
                return False
            lacking = next(gain - Counter(losses[0]) for gain in gains if Counter(losses[0]) < gain)
            name = next(iter(lacking))
            if not isinstance(name, int):  # a triangle cannot be split
                return False
            pending += [part.substitute({name: constant(0)}), part.substitute({name: variable(name) + 1})]
    return False


def is_always_whole(polynomial: Polynomial) -> bool:
    """Whether the value is always an integer. That is so just if p(0) and p(x + 1) - p(x) always are."""
    if not (fraction := polynomial.fraction().multiplied_out().fraction()).terms or fraction.is_constant():
        return not fraction.terms
    name = min(fraction.variables())
    difference = fraction.substitute({name: variable(name) + 1}) - fraction
    return is_always_whole(fraction.substitute({name: constant(0)})) and is_always_whole(difference)


def plain(value: Polynomial) -> Polynomial:
    """Multiply out the triangles, so that equal values look alike. A value with nested triangles is left as it is."""
    return value if any(square.side.triangles() for square in value.triangles()) else value.multiplied_out()
