"""Guessing how often an inner loop goes round, as a polynomial.

A loop that takes 2 from x while it can runs (x - r)/2 times, where r is the remainder that x has at the sample.
One that takes d from q·d + r runs about q times, and one that walks the diagonals of T(s) + r about s times.
"""

from collections import Counter
from collections.abc import Iterator

from pglb.accelerator.proof.conditions import Bound
from pglb.accelerator.proof.roots import allowed_iterations
from pglb.numbers.integers import isqrt, lcm
from pglb.numbers.polynomial import Polynomial, Values, constant
from pglb.tuning import TUNING


def guess_count(bound: Bound, sample: Values) -> Polynomial | None:
    """Guess a polynomial for how many iterations the bound allows, or return None. A guess is right at the sample."""
    scaled = _in_integers(bound)
    values = [part.at(sample) for part in scaled]
    count = allowed_iterations(values, None)
    if all(part.is_constant() for part in bound):
        return constant(count)
    if len(bound) == 2 and bound[1].is_constant() and (step := -scaled[1].at({})) > 0:
        # x // d is the polynomial (x - r) / d, among the states that share the remainder r.
        return scaled[0] / step + count + constant(-values[0]) / step
    for near in _candidates(bound, sample):
        if (
            near.numerator().at(sample) % near.denominator == 0
            and abs(gap := count - near.at(sample)) <= TUNING.fewest_counted_iterations
        ):
            return near + int(gap)
    return None


def _in_integers(bound: Bound) -> Bound:
    scale = lcm(*[part.denominator for part in bound])
    return bound if scale == 1 else tuple(part * scale for part in bound)


def _candidates(bound: Bound, sample: Values) -> Iterator[Polynomial]:
    """Yield polynomials that may be within a small constant of the count."""
    if len(bound) == 3:  # counting down T(s) + r by diagonals takes about s iterations
        for square in reversed(bound[0].triangles()):
            weight = bound[0].terms.get((square,), 0) * bound[2].denominator
            stride = isqrt(max(-2 * bound[2].terms.get((), 0) * bound[0].denominator // weight, 0)) if weight > 0 else 1
            side = square.side + bound[0].shift_of(square)
            # An iteration may take several diagonals.
            yield side if stride <= 1 else (side - int(side.at(sample) % stride)) / int(stride)
    elif len(bound) == 2 and (divisor := -bound[1].multiplied_out()).degree() > 0:  # and q·d + r by d, about q
        leading = max(divisor.terms, key=len)
        dividend = bound[0].multiplied_out()
        multiples = {m: f for m, f in dividend.terms.items() if Counter(leading) <= Counter(m)}
        terms = {tuple((Counter(m) - Counter(leading)).elements()): f for m, f in multiples.items()}
        if (factor := divisor.terms[leading]) > 0 and any(terms):
            yield Polynomial(terms, dividend.denominator * factor) * divisor.denominator
