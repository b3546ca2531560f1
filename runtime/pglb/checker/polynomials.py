"""Polynomials in the iteration numbers of nested loops, and their signs.

A polynomial is a rational number, or the list of its coefficients in the innermost iteration number, from the constant
up. Each of those is a polynomial in the outer ones. In iteration j of a loop within iteration i, [[0, 1], 2] is i + 2j.
"""

from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Any

from pglb import limits
from pglb.checker.reading import UncheckedError, malformed, rational
from pglb.numbers.effort import spend
from pglb.numbers.integers import check_bits

Poly = Any
Counts = Sequence[Poly]  # the iterations of each enclosing loop. Only the first, the outermost, may be None: endless


def polynomial(given: object, depth: int) -> Poly:
    """Read a polynomial from a certificate, at a place that is inside `depth` loops."""
    if not isinstance(given, list):
        return rational(given)
    if not 0 < depth <= limits.NESTING_DEPTH or len(given) > limits.CERTIFICATE_BITS:
        raise malformed("polynomial")
    spend(1 + len(given))
    return _trimmed([polynomial(part, depth - 1) for part in given])


def parts(p: Poly) -> list[Poly]:
    """Return the coefficients in the innermost iteration number."""
    return p if isinstance(p, list) else [p]


def _trimmed(p: list[Poly]) -> Poly:
    """Drop zero coefficients from the end, and make a constant a bare number, so that `==` compares polynomials."""
    while p and p[-1] == 0:
        p.pop()
    return p if len(p) > 1 else inward(p[0]) if p else 0


def inward(p: Poly) -> Poly:
    """Return the same polynomial as it is written one loop further in."""
    return [p] if isinstance(p, list) else p


def add(p: Poly, q: Poly) -> Poly:
    if isinstance(p, list) or isinstance(q, list):
        return _trimmed([add(a, b) for a, b in zip_longest(parts(p), parts(q), fillvalue=0)])
    return p + q if p.denominator == 1 == q.denominator else _charged(p + q)


def times(p: Poly, q: Poly) -> Poly:
    if not isinstance(p, list) and not isinstance(q, list):
        return _charged(p * q)
    product = [0] * (len(parts(p)) + len(parts(q)))
    for i, a in enumerate(parts(p)):
        for j, b in enumerate(parts(q)):
            product[i + j] = add(product[i + j], times(a, b))
    return _trimmed(product)


def _charged(number: Any) -> Any:
    """Count the work on a number, and return it. One that is too long is refused, so that the timeout is seen."""
    check_bits(number.numerator.bit_length() // 2, "a number of the certificate")
    if number.denominator.bit_length() > limits.CERTIFICATE_BITS:
        raise UncheckedError("a denominator is too long")
    spend(1 + number.numerator.bit_length() // 1024)
    return number


def minus(p: Poly, q: Poly) -> Poly:
    return add(p, times(q, -1))


def at(p: Poly, iteration: Poly) -> Poly:
    """Put a value for the innermost iteration number. The value and the result are polynomials in the outer ones."""
    *lower, value = parts(p)
    for part in reversed(lower):
        value = add(times(value, iteration), part)
    return value


def next_iteration(p: Poly) -> Poly:
    """Return p(k + 1), where k is the innermost iteration number. The list [1, 1] is 1 + k."""
    return at([inward(part) for part in parts(p)], [1, 1])


def _slope(p: Poly) -> Poly:
    return minus(next_iteration(p), p)


def is_whole(p: Poly) -> bool:
    """Whether the value is an integer in every iteration: that is so if p(0) and p(k + 1) - p(k) are."""
    return is_whole(p[0]) and is_whole(_slope(p)) if isinstance(p, list) else bool(p.denominator == 1)


def never_negative(p: Poly, counts: Counts) -> bool:
    """Return True if p is shown to be at least 0 in every iteration of the loops. False proves nothing."""
    if not isinstance(p, list):
        return bool(p >= 0)
    *outer, count = counts
    if len(p) == 1:
        return never_negative(p[0], outer)
    if outer:  # p must rise from a first value that is not negative, or fall to such a last one
        return (never_negative(p[0], outer) and never_negative(_slope(p), counts)) or (
            never_negative(at(p, add(count, -1)), outer) and never_negative(times(_slope(p), -1), counts)
        )
    if min(p) >= 0 or p[0] < 0:  # only the outermost loop is left, so the coefficients are numbers
        return bool(p[0] >= 0)
    last = int(max(map(abs, p)) / abs(p[-1])) + 2 if count is None else count - 1  # past Cauchy's bound on the roots
    return all(at(p, iteration) >= 0 for iteration in _turning_points(p, last))


def _turning_points(p: Poly, last: int) -> list[int]:
    """Return integers from 0 to `last`, such that from each to the next the values only rise or only fall."""
    points = [0]
    if len(parts(p)) > 2:
        slope = _slope(p)
        for low, high in pairwise(_turning_points(slope, last)):
            falls = at(slope, low) < 0
            if falls != (at(slope, high) < 0):  # the slope changes sign once in between: find where, by bisection
                while high - low > 1:
                    middle = (low + high) // 2
                    low, high = (middle, high) if (at(slope, middle) < 0) == falls else (low, middle)
                points.append(high)
    return [*points, last]
