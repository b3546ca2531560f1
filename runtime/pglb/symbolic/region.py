"""A *region* is a set of inputs: those that some polynomials give, at all natural values of their variables.

Where it can be, a condition is *built into* the variables: under a >= b, a is b + d for a new d. Most questions are
then decided by the signs of coefficients. Conditions that cannot be built in are kept as *facts*.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import chain, count, islice, product
from random import Random

from pglb.accelerator.proof.conditions import simplified, strongest
from pglb.accelerator.search.counts import guess_count
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import Polynomial, Substitution, Values, constant, variable
from pglb.symbolic.signs import is_always_whole, is_never_negative
from pglb.symbolic.solver import UndecidedError, solve
from pglb.tuning import TUNING

Quotients = dict[tuple[Polynomial, Polynomial], int]  # the quantity that names each dividend over its divisor


@dataclass(frozen=True)
class Region:
    """Results are written in *quantities*: the inputs, numbered from 0, and then quotients such as a // b.

    A walk computes in the region's own *variables*. For a >= b, the quantity a is b + d, and d *means* a - b.
    """

    quantities: Mapping[int, Polynomial]  # each quantity, written in the variables
    meanings: Mapping[int, Polynomial]  # each variable, written in the quantities
    inputs: int  # how many there are
    quotients: Quotients = field(default_factory=dict)  # shared by all the parts of one region
    facts: tuple[Polynomial, ...] = ()  # the conditions that are not built in, written in the variables
    conditions: tuple[Polynomial, ...] = ()  # all that the region was split by, written in the quantities
    changes: tuple[Mapping[int, Polynomial], ...] = ()  # substitutions, from its parent's variables to its own

    @staticmethod
    def of_all(inputs: int) -> Region:
        same = {name: variable(name) for name in range(inputs)}
        return Region(same, same, inputs)

    def carried(self, polynomials: Iterable[Polynomial]) -> tuple[Polynomial, ...]:
        """Rewrite polynomials of the parent, which this region was split from, in this one's variables."""
        return reduce(lambda old, change: tuple(map(Substitution(change), old)), self.changes, tuple(polynomials))

    def unsplit(self) -> Region:
        """Return the region as a part of itself, so that `carried` changes nothing."""
        return replace(self, changes=())

    def meaning(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.substitute(self.meanings)

    @cached_property
    def samples(self) -> list[Values]:
        """Some points of the region, with large and unrelated values if possible. Only an empty region has none."""
        names, random = sorted(self.meanings), Random(0)
        typical = {name: random.randrange(1000, 9000) for name in names}
        most_peaked = TUNING.solver_degree  # points in which one variable dwarfs the others
        peaked = [typical | {name: typical[name] ** 4} for name in names[:most_peaked]]
        if found := [point for point in (Values(values.items()) for values in (typical, *peaked)) if self._has(point)]:
            return found
        for _ in range(TUNING.sample_trials):
            point = Values({name: random.randrange(random.choice([1, 3, 10, 100, 10**4, 10**12])) for name in names})
            if self._has(point):
                found.append(point)
        if not found and (solution := solve(self.facts, names)) is not None:
            found = [Values(solution.items())]
        return sorted(found, key=lambda point: -sum(min(point[name], 99) for name in names))[:2]

    def small_inputs(self, is_wanted: Callable[[Values], bool] = lambda point: True) -> tuple[int, ...] | None:
        """Return the inputs at a wanted point, with small variables if possible, or None if none is found."""
        return next(self.some_inputs(is_wanted), None)

    def some_inputs(self, is_wanted: Callable[[Values], bool] = lambda point: True) -> Iterator[tuple[int, ...]]:
        """Yield the inputs at wanted points: first at those whose variables are small, and then at the samples."""
        names = sorted(self.meanings)
        near = islice(small_tuples(len(names)), TUNING.sample_trials)
        for point in chain((Values(zip(names, values, strict=True)) for values in near), self.samples):
            if self._has(point) and is_wanted(point):
                yield tuple(int(self.quantities[name].at(point)) for name in range(self.inputs))

    def _has(self, point: Values) -> bool:
        return all(fact.at(point) >= 0 for fact in self.facts)

    def implies(self, guard: Polynomial) -> bool:
        """Return True if the guard is shown to be at least 0 throughout. False means only that it was not shown."""
        if not (normalised := strongest([guard])):  # it has no negative term
            return True
        tight = normalised[0]
        if any(tight.at(point) < 0 for point in self.samples):
            return False
        with suppress(TooComplexError):
            for stricter in dict.fromkeys([simplified(tight, self.samples[0]), tight]):
                if any(is_never_negative(stricter - fact) for fact in (constant(0), *self.facts)):
                    return True
                if stricter.triangles():
                    opened = stricter.with_lowest_opened()
                    if not opened.triangles() and self.implies(opened):
                        return True
            # The guard may be 0 in disguise, with a square written both as a triangle and multiplied out.
            return not any(guard.at(point) for point in self.samples) and not guard.multiplied_out().terms
        return False

    def has_equal(self, left: Polynomial, right: Polynomial) -> bool:
        """Return True if the two are shown to be equal throughout. False means only that it was not shown."""
        if not (gap := (left - right).numerator()).terms:
            return True
        if any(gap.at(point) for point in self.samples):
            return False
        with suppress(TooComplexError, UndecidedError):
            if not gap.with_lowest_opened().terms or not gap.multiplied_out().terms:
                return True
            return not any(self.where(side - 1) for side in (gap, -gap))  # no point has a gap of either sign
        return False

    def split(self, guard: Polynomial) -> list[Region]:
        """Return the parts in which the guard is at least 0, and then those in which it is negative."""
        (tight,) = strongest([guard])
        return [*self.where(tight), *self.where(-tight - 1)]

    def where(self, guard: Polynomial) -> list[Region]:
        """Return the parts in which the guard is at least 0. None of them is empty."""
        return self.unsplit()._with(guard)._built_in()

    def quotient(self, dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
        """Return a polynomial that is shown to be dividend // divisor throughout, or None."""
        if divisor == constant(1):
            return dividend
        name = self.quotients.get((self.meaning(dividend), self.meaning(divisor)))
        guesses = [
            None if name is None else self.quantities.get(name),
            guess_count((dividend - divisor, -divisor), self.samples[0]),
        ]
        if divisor.is_constant() and (scale := divisor.at({}) * dividend.denominator) > 0:
            guesses.append(Polynomial({term: factor // scale for term, factor in dividend.terms.items()}))
        for guess in filter(None, guesses):
            remainder = dividend - guess * divisor
            if is_always_whole(guess) and self.implies(remainder) and self.implies(divisor - remainder - 1):
                return guess
        return None

    def nearby_quotient(self, dividend: Polynomial, divisor: Polynomial, sample: Values) -> Polynomial | None:
        """Guess the quotient as a known one plus a constant, such that it is right at the sample, or return None.

        The known one has the same divisor, and a dividend within 1 of this, give or take a divisor. With a variable of
        its own, the new quotient would leave it to the solver to find out how the two are related.
        """
        above, below = self.meaning(dividend), self.meaning(divisor)
        for (earlier, same), name in self.quotients.items():
            if same == below and (near := self.quantities.get(name)):
                gaps = (above - earlier + below * times for times in (-1, 0, 1))
                if any(gap.is_constant() and abs(gap.offset()) <= 1 for gap in gaps):
                    return near + int(dividend.at(sample) // divisor.at(sample) - near.at(sample))
        return None

    def divided(self, dividend: Polynomial, divisor: Polynomial) -> list[Region]:
        """Return parts that hold the same inputs, and have a variable for dividend // divisor.

        The caller must have shown that the dividend is natural and the divisor positive.
        """
        quantity = self._quantity_for(self.meaning(dividend), self.meaning(divisor))
        name = max(self.meanings, default=0) + 1
        remainder = dividend - variable(name) * divisor
        return replace(
            self,
            quantities={**self.quantities, quantity: variable(name)},
            meanings={**self.meanings, name: variable(quantity)},
            facts=(*self.facts, remainder, divisor - remainder - 1),
            changes=(),
        )._built_in()

    def by_residue(self, name: int, modulus: int) -> list[Region]:
        """Split the region by a variable's remainder. In each part, the variable x becomes modulus·x + residue."""
        quantity = self._quantity_for(self.meanings[name], constant(modulus))
        parts = []
        for residue in range(modulus):
            part = self.unsplit()._changed(name, variable(name) * modulus + residue, variable(quantity))
            zero = self.meanings[name] - variable(quantity) * modulus - residue
            quantities = {**part.quantities, quantity: variable(name)}
            parts += replace(part, quantities=quantities, conditions=(*self.conditions, zero, -zero))._built_in()
        return parts

    def _quantity_for(self, dividend: Polynomial, divisor: Polynomial) -> int:
        """Return the quantity that names this quotient of quantities. A new quotient is given the next number."""
        return self.quotients.setdefault((dividend, divisor), self.inputs + len(self.quotients))

    def _with(self, guard: Polynomial) -> Region:
        return replace(self, facts=(*self.facts, guard), conditions=(*self.conditions, self.meaning(guard)))

    def _changed(self, name: int, old: Polynomial, meaning: Polynomial | None) -> Region:
        """Put `old` for a variable everywhere. The variable gets this new meaning, or with None is dropped."""
        put = Substitution({name: old})
        return replace(
            self,
            quantities={quantity: put(value) for quantity, value in self.quantities.items()},
            meanings={n: m for n, m in {**self.meanings, name: meaning}.items() if m is not None},
            facts=tuple(map(put, self.facts)),
            changes=(*self.changes, {name: old}),
        )

    def _built_in(self) -> list[Region]:
        """Build in as many facts as possible, which may split the region. Return the parts that are not empty."""
        region = replace(self, facts=tuple(strongest(fact.with_lowest_opened() for fact in self.facts)))
        if len(self.changes) < TUNING.patience:
            for fact in region.facts:
                if (parts := region._building_in(fact)) is not None:
                    return parts
        return [region] if region.samples else []

    def _building_in(self, fact: Polynomial) -> list[Region] | None:
        """Apply the first rule that fits this fact, and go on with `_built_in`. Return None if no rule fits."""
        offset, terms = fact.terms.get((), 0), {term: factor for term, factor in fact.terms.items() if term}
        gains = [term for term, factor in terms.items() if factor > 0]
        if not gains and offset < 0:  # the fact holds nowhere
            return []
        if fact.triangles():
            return None
        if len(gains) == 1 and len(gains[0]) == 1 and terms[gains[0]] == 1 and offset <= 0:
            # a - b - 1 >= 0  →  a is a + b + 1
            (name,) = Polynomial({gains[0]: 1}).variables()
            if name not in (others := variable(name) - fact).variables():
                return self._changed(name, variable(name) + others, self.meaning(fact))._built_in()
        if not gains and (vanishing := [term for term, factor in terms.items() if -factor > offset]):
            # -a·b >= 0  →  a is 0, or else a is positive and b is 0
            name, *more = sorted(Polynomial({vanishing[0]: 1}).variables())
            if not more:
                return self._changed(name, constant(0), meaning=None)._built_in()
            zero = self._with(-variable(name))._changed(name, constant(0), meaning=None)
            positive = self._with(variable(name) - 1)._changed(name, variable(name) + 1, self.meanings[name] - 1)
            return [*positive._built_in(), *zero._built_in()]
        if offset == -1 and gains and len(gains) == len(terms) and (common := set(gains[0]).intersection(*gains)):
            # a·b - 1 >= 0  →  a is a + 1
            name = min(Polynomial({tuple(sorted(common)): 1}).variables())
            return self._changed(name, variable(name) + 1, self.meanings[name] - 1)._built_in()
        return None


def small_tuples(length: int) -> Iterator[tuple[int, ...]]:
    """Yield all tuples of natural numbers that have this length, in order of their largest member."""
    if not length:
        return iter([()])
    return (values for top in count() for values in product(range(top + 1), repeat=length) if top in values)
