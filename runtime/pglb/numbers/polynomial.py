"""Polynomials with rational coefficients, in numbered variables that stand for integers.

(3·x0²·x1 + 1)/2 has the terms {(0, 0, 1): 3, (): 1} and the denominator 2. A local named `factor` is often such a
coefficient. Even the zero polynomial is true, so `p or q` only asks whether p is None.

The triangular number T(s) = s(s + 1)/2 of a polynomial s may be left unexpanded, as a `Triangle`. Cantor's pair is
T(a + b) + b, so nested pairs then stay small, where multiplied out they would have millions of terms.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextvars import Context
from functools import cache
from math import comb
from typing import Any
from weakref import WeakValueDictionary

from pglb.numbers.effort import spend
from pglb.numbers.integers import check_bits, fitted, gcd, lcm, to_decimal


class Triangle:
    """T(side), which a monomial holds like a variable. The side's value is an integer, so T(side) >= max(side, 0)."""

    __slots__ = ("__weakref__", "_hash", "_key", "side", "variables")

    def __init__(self, side: Polynomial) -> None:
        self.side = side
        self.variables = side.variables()
        # Order and hash go by the side alone, so that a search goes the same way in every process. Outer ones are last.
        depth: int = 1 + max((inner._key[0] for inner in side.triangles()), default=0)
        self._key: tuple[int, list[tuple[Monomial, int]], int] = depth, sorted(side.terms.items()), side.denominator
        self._hash = hash(side)

    def __hash__(self) -> int:
        return self._hash

    def __lt__(self, other: Factor) -> bool:
        return isinstance(other, Triangle) and other is not self and self._key < other._key

    def __gt__(self, other: Factor) -> bool:
        return not isinstance(other, Triangle) or other < self


Factor = int | Triangle  # an int is the number of a variable
Monomial = tuple[Factor, ...]  # sorted, with each factor as often as its power

# Triangles compare by identity, so `triangle` keeps one for each side.
_TRIANGLES: WeakValueDictionary[Polynomial, Triangle] = WeakValueDictionary()


class Values(dict[Factor, int]):
    """The values of some variables. A triangle's value is cached, so its variables must not change afterwards."""

    def __missing__(self, factor: Factor) -> int:
        if not isinstance(factor, Triangle):
            raise KeyError(factor)
        side = fitted(factor.side.at(self))
        check_bits(2 * side.bit_length(), "a register")
        self[factor] = side * (side + 1) // 2
        return self[factor]


class Polynomial:
    """The sum of `terms`, over `denominator`, in lowest terms. `==` implies equal values, but not the reverse."""

    __slots__ = ("denominator", "terms")

    def __init__(self, terms: dict[Monomial, int], denominator: int = 1) -> None:
        if 0 in terms.values():
            terms = {monomial: factor for monomial, factor in terms.items() if factor}
        if denominator != 1 and (common := gcd(denominator, *terms.values())) != 1:
            terms = {monomial: factor // common for monomial, factor in terms.items()}
            denominator //= common
        self.terms = terms
        self.denominator = denominator

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms and self.denominator == other.denominator

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        def shown(factor: Factor) -> str:
            return (
                f"T({factor.side})" if isinstance(factor, Triangle) else f"x{factor}" if factor >= 0 else f"k{~factor}"
            )

        text = " + ".join("*".join([to_decimal(f), *map(shown, monomial)]) for monomial, f in self.terms.items())
        return (text or "0") if self.denominator == 1 else f"({text})/{self.denominator}"

    def __add__(self, other: Polynomial | int) -> Polynomial:
        if isinstance(other, Polynomial):
            return total((self, other))
        if not other:
            return self
        return Polynomial(
            {**self.terms, (): self.terms.get((), 0) + fitted(other) * self.denominator}, self.denominator
        )

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial | int) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial | int) -> Polynomial:
        if not isinstance(other, Polynomial):
            other = fitted(other)  # Python's own long numbers multiply far more slowly
            return Polynomial({monomial: f * other for monomial, f in self.terms.items()}, self.denominator)
        spend(len(self.terms) * len(other.terms), self._longest_factor() + other._longest_factor())
        terms: dict[Monomial, int] = {}
        for left, factor in self.terms.items():
            for right, other_factor in other.terms.items():
                monomial = tuple(sorted(left + right)) if left and right else left or right
                terms[monomial] = terms.get(monomial, 0) + factor * other_factor
        return Polynomial(terms, self.denominator * other.denominator)

    def __truediv__(self, divisor: int) -> Polynomial:
        return Polynomial(self.terms, self.denominator * divisor)

    def _longest_factor(self) -> int:
        return max(map(abs, self.terms.values()), default=0).bit_length()

    def numerator(self) -> Polynomial:
        return self if self.denominator == 1 else Polynomial(self.terms)

    def fraction(self) -> Polynomial:
        """Reduce the coefficients modulo the denominator. The result is an integer exactly where this polynomial is."""
        return Polynomial({monomial: f % self.denominator for monomial, f in self.terms.items()}, self.denominator)

    def offset(self) -> int:
        """The constant term, rounded down."""
        return self.terms.get((), 0) // self.denominator

    def factors(self) -> set[Factor]:
        return set().union(*self.terms)

    def triangles(self) -> list[Triangle]:
        return sorted(factor for factor in self.factors() if isinstance(factor, Triangle))

    def shift_of(self, square: Triangle) -> int:
        """Guess the c for which this polynomial holds T(side + c), which is stored as T(side) + c·side + T(c)."""
        term = max(square.side.terms, key=lambda monomial: (len(monomial), monomial))
        scale = self.terms.get((square,), 0) * square.side.terms[term]
        return self.terms.get(term, 0) * square.side.denominator // scale if scale else 0

    def variables(self) -> set[int]:
        """The variables that occur, including those inside triangles."""
        return set().union(*[f.variables if isinstance(f, Triangle) else (f,) for f in self.factors()])

    def is_constant(self) -> bool:
        return not any(self.terms)

    def has_negative_term(self) -> bool:
        """If it has none, its value is at least 0, since no variable is negative."""
        return min(self.terms.values(), default=0) < 0

    def degree(self) -> int:
        """The total degree, where a triangle counts as one variable."""
        return max(map(len, self.terms), default=0)

    def at(self, values: Mapping[Factor, int]) -> int:
        """The value, rounded down. If there are triangles, `values` must be a `Values`."""
        value = 0
        for monomial, factor in self.terms.items():
            for name in monomial:
                factor *= values[name]
            value += factor
        return value if self.denominator == 1 else value // self.denominator

    def substitute(self, values: Mapping[int, Polynomial]) -> Polynomial:
        return Substitution(values)(self)

    def multiplied_out(self, name: int | None = None) -> Polynomial:
        """Expand every triangle, or only those in which the variable `name` occurs."""
        opened: dict[Factor, Polynomial] = {}
        for factor in self.triangles():
            if name is None or name in factor.variables:
                side = factor.side.multiplied_out(name)
                opened[factor] = side * (side + 1) / 2
        return Substitution(opened)(self) if opened else self

    def with_lowest_opened(self) -> Polynomial:
        """Expand the innermost triangles: those whose sides hold no other."""
        opened: dict[Factor, Polynomial] = {}
        for factor in self.triangles():
            side = factor.side
            opened[factor] = triangle(side.with_lowest_opened()) if side.triangles() else side * (side + 1) / 2
        return Substitution(opened)(self)

    def coefficients(self, name: int) -> list[Polynomial]:
        """The polynomials c0, c1, ... for which this is c0 + c1·x + ..., x being the variable."""
        opened = self.multiplied_out(name)
        rows: list[dict[Monomial, int]] = [{}]
        for monomial, factor in opened.terms.items():
            power = monomial.count(name)
            while len(rows) <= power:
                rows.append({})
            rows[power][tuple(other for other in monomial if other != name) if power else monomial] = factor
        return [Polynomial(row, opened.denominator) for row in rows]

    def summed(self, name: int) -> Polynomial:
        """The sum p(0) + ... + p(x - 1), where p is this polynomial as a function of the variable x."""
        return total([part * _power_sum(name, power) for power, part in enumerate(self.coefficients(name))])


class Substitution:
    """Replaces variables with polynomials, whose values must be integers. It caches the products that it makes.

    If `keeps_squares` is set, a square in a quadratic becomes a triangle where it can, and is not multiplied out.
    """

    def __init__(self, values: Mapping[Any, Polynomial], keeps_squares: bool = False) -> None:
        self.values = values
        self._keeps_squares = keeps_squares
        self._products: dict[Monomial, Polynomial | None] = {(): None}  # None: it stays as it is

    def __call__(self, polynomial: Polynomial) -> Polynomial:
        keeps_squares = self._keeps_squares and polynomial.degree() == 2
        kept: dict[Monomial, int] = {}
        parts = []
        for monomial, factor in polynomial.terms.items():
            part = self._square(monomial) if keeps_squares and len(monomial) == 2 else None
            if part := part or self._product(monomial):
                parts.append((part, factor))
            else:
                kept[monomial] = factor
        return _combination([(Polynomial(kept), 1), *parts], polynomial.denominator) if parts else polynomial

    def _product(self, monomial: Monomial) -> Polynomial | None:
        """The monomial after substitution, or None if it does not change."""
        if monomial not in self._products:
            if len(monomial) > 1:
                parts = monomial[:1], monomial[1:]
                first, rest = map(self._product, parts)
                made = (
                    (first or Polynomial({parts[0]: 1})) * (rest or Polynomial({parts[1]: 1}))
                    if first or rest
                    else None
                )
            elif (made := self.values.get(factor := monomial[0])) is None and isinstance(factor, Triangle):
                made = None if factor.variables.isdisjoint(self.values) else triangle(self(factor.side))
            self._products[monomial] = made
        return self._products[monomial]

    def _square(self, pair: Monomial) -> Polynomial | None:
        """Substitute in two factors by (s + a)(s + b)  →  2·T(s) + (a + b - 1)·s + ab. None if that does not fit."""
        left, right = (self._product((factor,)) or Polynomial({(factor,): 1}) for factor in pair)
        a, b = left.offset(), right.offset()
        if (side := left - a) != right - b or side.is_constant():
            return None
        return triangle(side) * 2 + side * (a + b - 1) + a * b


def constant(value: int) -> Polynomial:
    return Polynomial({(): fitted(value)})


def variable(name: int) -> Polynomial:
    return Polynomial({(name,): 1})


def triangle(side: Polynomial) -> Polynomial:
    """Make T(side). T(s + c) is stored as T(s) + c·s + T(c), so sides that differ by a constant share a triangle."""
    if side.is_constant():
        return side * (side + 1) / 2
    offset = side.offset()
    if (shared := _TRIANGLES.get(side := side - offset)) is None:
        shared = _TRIANGLES[side] = Triangle(side)
    whole = Polynomial({(shared,): 1})
    return whole + side * offset + offset * (offset + 1) // 2 if offset else whole


def total(parts: Iterable[Polynomial], divisor: int = 1) -> Polynomial:
    return _combination([(part, 1) for part in parts], divisor)


def _combination(parts: list[tuple[Polynomial, int]], divisor: int) -> Polynomial:
    """The sum of polynomial·scale over the parts, divided by `divisor`."""
    denominator = lcm(*[part.denominator for part, _ in parts])
    terms: dict[Monomial, int] = {}
    for part, scale in parts:
        scale *= denominator // part.denominator
        for monomial, factor in part.terms.items():
            terms[monomial] = terms.get(monomial, 0) + factor * scale
    combined = Polynomial(terms, denominator * divisor)
    spend(2 * len(terms) + len(parts), combined._longest_factor())
    return combined


@cache
def _power_sum(name: int, power: int) -> Polynomial:
    """0^p + ... + (x-1)^p, from the telescoping sum of (j+1)^(p+1) - j^(p+1)."""

    def derive() -> Polynomial:
        lower = [_power_sum(name, less) * -comb(power + 1, less) for less in range(power)]
        return total([Polynomial({(name,) * (power + 1): 1}), *lower], power + 1)

    return Context().run(derive)  # where no meter counts it, since only the first run in a process does this work
