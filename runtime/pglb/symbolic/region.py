"""A set of inputs, as the image of all natural values of some variables.

Where it can be, a condition is built into the variables: under a >= b, a is b + d for a new d. Most questions are then
settled by the signs of coefficients. Conditions that cannot be built in are kept as facts.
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
    """*Quantities* are what formulas are written in: the inputs, numbered from 0, and then quotients."""

    quantities: Mapping[int, Polynomial]  # each in the variables
    meanings: Mapping[int, Polynomial]  # each variable in the quantities
    inputs: int
    quotients: Quotients = field(default_factory=dict)  # shared by all the parts of one region
    facts: tuple[Polynomial, ...] = ()  # in the variables, each at least 0
    conditions: tuple[Polynomial, ...] = ()  # in the quantities, each at least 0
    changes: tuple[Mapping[int, Polynomial], ...] = ()  # of variables, since the region that this is a part of

    @staticmethod
    def of_all(inputs: int) -> Region:
        same = {name: variable(name) for name in range(inputs)}
        return Region(same, same, inputs)

    def carried(self, polynomials: Iterable[Polynomial]) -> tuple[Polynomial, ...]:
        """Polynomials of the region that this was split from, in this one's variables."""
        return reduce(lambda old, change: tuple(map(Substitution(change), old)), self.changes, tuple(polynomials))

    def meaning(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.substitute(self.meanings)

    @cached_property
    def samples(self) -> list[Values]:
        """Some points, as unremarkable as can be. There are none only if the region is empty."""
        names, random = sorted(self.meanings), Random(0)
        plain = {name: random.randrange(1000, 9000) for name in names}
        peaked = [plain | {name: plain[name] ** 4} for name in names[: TUNING.solver_degree]]
        if found := [point for point in (Values(values.items()) for values in (plain, *peaked)) if self._has(point)]:
            return found
        for _ in range(TUNING.sample_trials):
            point = Values({name: random.randrange(random.choice([1, 3, 10, 100, 10**4, 10**12])) for name in names})
            found += [point] * self._has(point)
        if not found and (solution := solve(self.facts, names)) is not None:
            found = [Values(solution.items())]
        return sorted(found, key=lambda point: -sum(min(point[name], 99) for name in names))[:2]

    def small_inputs(self, is_wanted: Callable[[Values], bool] = lambda point: True) -> tuple[int, ...] | None:
        """The inputs at a wanted point, near the origin if that can be."""
        return next(self.some_inputs(is_wanted), None)

    def some_inputs(self, is_wanted: Callable[[Values], bool] = lambda point: True) -> Iterator[tuple[int, ...]]:
        """The inputs at wanted points: first those near the origin, and then the samples."""
        names = sorted(self.meanings)
        near = islice(small_tuples(len(names)), TUNING.sample_trials)
        for point in chain((Values(zip(names, values, strict=True)) for values in near), self.samples):
            if self._has(point) and is_wanted(point):
                yield tuple(int(self.quantities[name].at(point)) for name in range(self.inputs))

    def _has(self, point: Values) -> bool:
        return all(fact.at(point) >= 0 for fact in self.facts)

    def implies(self, guard: Polynomial) -> bool:
        """Whether it was shown to be at least 0 throughout."""
        if not (tight := strongest([guard])):
            return True
        if any(tight[0].at(point) < 0 for point in self.samples):
            return False
        with suppress(TooComplexError):
            for stricter in dict.fromkeys([simplified(tight[0], self.samples[0]), tight[0]]):
                if any(is_never_negative(stricter - fact) for fact in (constant(0), *self.facts)):
                    return True
                if stricter.triangles() and any(
                    self.implies(g) for g in [stricter.with_lowest_opened()] if not g.triangles()
                ):
                    return True
            # One number, with its squares written in two ways.
            return not any(guard.at(point) for point in self.samples) and not guard.multiplied_out().terms
        return False

    def has_equal(self, left: Polynomial, right: Polynomial) -> bool:
        """Whether they were shown to be equal throughout."""
        if not (gap := (left - right).numerator()).terms:
            return True
        if any(gap.at(point) for point in self.samples):
            return False
        with suppress(TooComplexError, UndecidedError):
            if not gap.with_lowest_opened().terms or not gap.multiplied_out().terms:
                return True
            return not any(self.where(side - 1) for side in (gap, -gap))
        return False

    def split(self, guard: Polynomial) -> list[Region]:
        """Parts in which the guard is at least 0, and then parts in which it is not."""
        (tight,) = strongest([guard])
        return [*self.where(tight), *self.where(-tight - 1)]

    def where(self, guard: Polynomial) -> list[Region]:
        return replace(self, changes=())._with(guard)._built_in()

    def quotient(self, dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
        """dividend // divisor as a polynomial, if one is shown to be that throughout."""
        if divisor == constant(1):
            return dividend
        name = self.quotients.get((self.meaning(dividend), self.meaning(divisor)))
        guesses = [
            self.quantities.get(-1 if name is None else name),
            guess_count((dividend - divisor, -divisor), self.samples[0]),
        ]
        if divisor.is_constant() and (scale := divisor.at({}) * dividend.denominator) > 0:
            guesses.append(Polynomial({term: factor // scale for term, factor in dividend.terms.items()}))
        for guess in filter(None, guesses):
            left = dividend - guess * divisor
            if is_always_whole(guess) and self.implies(left) and self.implies(divisor - left - 1):
                return guess
        return None

    def nearby_quotient(self, dividend: Polynomial, divisor: Polynomial, sample: Values) -> Polynomial | None:
        """The quotient at the sample, from that of a dividend which is within 1 of this one, give or take a divisor.

        A variable of its own would leave it to the solver to find out how the two are related.
        """
        above, below = self.meaning(dividend), self.meaning(divisor)
        for (earlier, same), name in self.quotients.items():
            if same == below and (near := self.quantities.get(name)):
                gaps = (above - earlier + below * times for times in (-1, 0, 1))
                if any(gap.is_constant() and abs(gap.offset()) <= 1 for gap in gaps):
                    return near + int(dividend.at(sample) // divisor.at(sample) - near.at(sample))
        return None

    def divided(self, dividend: Polynomial, divisor: Polynomial) -> list[Region]:
        """The same inputs, with a variable for this quotient of a natural number by a positive one."""
        quantity = self.quotients.setdefault(
            (self.meaning(dividend), self.meaning(divisor)), self.inputs + len(self.quotients)
        )
        name = max(self.meanings, default=0) + 1
        left = dividend - variable(name) * divisor
        return replace(
            self,
            quantities={**self.quantities, quantity: variable(name)},
            meanings={**self.meanings, name: variable(quantity)},
            facts=(*self.facts, left, divisor - left - 1),
            changes=(),
        )._built_in()

    def by_residue(self, name: int, modulus: int) -> list[Region]:
        quantity = self.quotients.setdefault(
            (self.meanings[name], constant(modulus)), self.inputs + len(self.quotients)
        )
        parts = []
        for residue in range(modulus):
            part = replace(self, changes=())._changed(name, variable(name) * modulus + residue, variable(quantity))
            left = self.meanings[name] - variable(quantity) * modulus - residue
            quantities = {**part.quantities, quantity: variable(name)}
            parts += replace(part, quantities=quantities, conditions=(*self.conditions, left, -left))._built_in()
        return parts

    def _with(self, guard: Polynomial) -> Region:
        return replace(self, facts=(*self.facts, guard), conditions=(*self.conditions, self.meaning(guard)))

    def _changed(self, name: int, old: Polynomial, meaning: Polynomial | None) -> Region:
        """The variable's old value is `old`. It has a new meaning, or is no longer needed."""
        put = Substitution({name: old})
        return replace(
            self,
            quantities={quantity: put(value) for quantity, value in self.quantities.items()},
            meanings={n: m for n, m in {**self.meanings, name: meaning}.items() if m is not None},
            facts=tuple(map(put, self.facts)),
            changes=(*self.changes, {name: old}),
        )

    def _built_in(self) -> list[Region]:
        """The parts that are not empty, each with as few facts as can be."""
        region = replace(self, facts=tuple(strongest(fact.with_lowest_opened() for fact in self.facts)))
        for fact in region.facts if len(self.changes) < TUNING.patience else ():
            spare, terms = fact.terms.get((), 0), {term: factor for term, factor in fact.terms.items() if term}
            gains = [term for term, factor in terms.items() if factor > 0]
            if not gains and spare < 0:
                return []
            if fact.triangles():
                continue
            if len(gains) == 1 == len(gains[0]) == terms[gains[0]] and spare <= 0:
                # a - b - 1 >= 0  →  a is a + b + 1
                (name,) = Polynomial({gains[0]: 1}).variables()
                if name not in (others := variable(name) - fact).variables():
                    return region._changed(name, variable(name) + others, region.meaning(fact))._built_in()
            for term in [] if gains else [term for term, factor in terms.items() if -factor > spare]:
                # -a·b >= 0  →  a is 0, or else a is positive and b is 0
                name, *more = sorted(Polynomial({term: 1}).variables())
                if not more:
                    return region._changed(name, constant(0), None)._built_in()
                zero = region._with(-variable(name))._changed(name, constant(0), None)
                positive = region._with(variable(name) - 1)._changed(
                    name, variable(name) + 1, region.meanings[name] - 1
                )
                return [*positive._built_in(), *zero._built_in()]
            if spare == -1 and gains and len(gains) == len(terms) and (common := set(gains[0]).intersection(*gains)):
                # a·b - 1 >= 0  →  a is a + 1
                name = min(Polynomial({tuple(sorted(common)): 1}).variables())
                return region._changed(name, variable(name) + 1, region.meanings[name] - 1)._built_in()
        return [region] if region.samples else []


def small_tuples(length: int) -> Iterator[tuple[int, ...]]:
    """All tuples of natural numbers, by their largest member."""
    if not length:
        return iter([()])
    return (values for top in count() for values in product(range(top + 1), repeat=length) if top in values)
