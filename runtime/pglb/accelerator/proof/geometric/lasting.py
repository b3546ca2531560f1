"""Proving for how many iterations of a recurrence a guard holds, whichever of its steps (affine maps) they take.

The values within a block are never worked out. What one step can do to a guard is bounded, and then compounded: if no
step more than halves x, then x >= 2 lasts for at least log2(x) - 1 iterations. This relies on no variable being
negative. The *images* of a linear form are lower bounds on its value after one iteration, one for each step.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import ceil, floor
from typing import Any

from pglb.accelerator.proof.conditions import ITERATIONS, strongest
from pglb.accelerator.proof.geometric.product_tree import Step
from pglb.numbers.polynomial import Monomial, Polynomial, Substitution, total, variable


class Lookahead:
    """Bounds on the block of iterations `first` to `first + iterations`, which starts from these values."""

    def __init__(self, steps: Sequence[Step], values: Mapping[int, int], first: int, iterations: int) -> None:
        self._steps = [Substitution(step) for step in steps]
        self._values: Mapping[Any, int] = values
        self._from_first = Substitution({ITERATIONS: variable(ITERATIONS) + first})
        self._iterations = iterations

    def safe_iterations(self, guards: Iterable[Polynomial]) -> int:
        """How many iterations of the block all the guards are sure to hold for. It may say fewer, never more."""
        depth = len(self._values) if len(self._steps) == 1 else 1
        return min(
            (self._lasts(guard, depth, ()) for guard in strongest(map(self._least, guards))), default=self._iterations
        )

    def growth(self, form: Polynomial) -> tuple[Fraction, Fraction] | None:
        """Find a rate and a loss such that each iteration takes the form from u to at least rate·u - loss, or None."""
        least, most = Fraction(0), None  # the range of rates that every coefficient so far allows
        for after in (images := self.images(form)):
            for term in {*form.terms, *after.terms} - {()}:
                old, new = _factor(form, term), _factor(after, term)
                if old > 0:
                    most = new / old if most is None else min(most, new / old)
                elif old < 0:
                    least = max(least, new / old)
                elif new < 0:
                    return None
        rate = least if most is None or (least > 0 and most >= least) else most
        if rate < least:
            return None
        return rate, max(rate * _factor(form, ()) - _factor(after, ()) for after in images)

    def images(self, form: Polynomial) -> list[Polynomial]:
        return [self._least(step(form)) for step in self._steps]

    def _least(self, polynomial: Polynomial) -> Polynomial:
        """A linear form that is at most the polynomial, in each iteration of the block."""
        shifted = self._from_first(polynomial)
        parts = (
            Polynomial({term[power:]: factor * (self._iterations if factor < 0 else 0) ** power})
            for term, factor in shifted.terms.items()
            for power in [term.count(ITERATIONS)]
        )
        return total(parts, shifted.denominator)

    def _lasts(self, guard: Polynomial, depth: int, assumed: tuple[Polynomial, ...]) -> int:
        """How many iterations the guard is sure to hold for. Its images are tried too, down to `depth` levels."""
        if guard in assumed:  # at an earlier iteration, so by induction
            return self._iterations
        if guard.at(self._values) < 0:
            return 0
        iterations = max(self._by_growth(guard), self._by_growth(self._with_feeders(guard)))
        if iterations < self._iterations and depth:  # it holds in an iteration if its images did in the one before
            later = [self._lasts(image, depth - 1, (*assumed, guard)) for image in strongest(self.images(guard))]
            iterations = max(iterations, min(later, default=self._iterations))
        return min(iterations, self._iterations)

    def _with_feeders(self, guard: Polynomial) -> Polynomial:
        """Tighten the guard by each variable that flows into a negative term: n - b  →  n - a - b if b gains a."""
        while (
            feeders := {t for after in self.images(guard) for t, f in after.terms.items() if t and f < 0}
            - guard.terms.keys()
        ):
            guard -= Polynomial(dict.fromkeys(feeders, 1))
        return guard

    def _by_growth(self, guard: Polynomial) -> int:
        """Count how many of u, rate·u - loss, ... are at least 0, where u is the guard now. It may say fewer."""
        now = int(guard.at(self._values))
        if now < 0 or (growth := self.growth(guard)) is None:
            return int(now >= 0)
        rate, loss = growth
        if loss <= 0 or (fall := loss - (rate - 1) * now) <= 0:
            return self._iterations
        if rate in (0, 1):
            return now // loss + 1 if rate else 1
        # The distance from the fixed point changes by the rate in each iteration, and may change by loss : fall in all.
        # `room` is at most log2 of that ratio. The 64th power gives log2 of the rate to 1/64, rounded up.
        room = floor(max(loss, fall)).bit_length() - 1 - ceil(min(loss, fall)).bit_length()
        return max(room, 0) * 64 // ceil(max(rate, 1 / rate) ** 64).bit_length() + 1


def _factor(form: Polynomial, term: Monomial) -> Fraction:
    return Fraction(int(form.terms.get(term, 0)), int(form.denominator))
