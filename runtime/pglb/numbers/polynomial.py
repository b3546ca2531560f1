"""Polynomials with rational coefficients, in numbered variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from math import comb, gcd, lcm

from pglb.tuning import TUNING

Monomial = tuple[int, ...]  # sorted variables, each as often as its power


class TooComplexError(Exception):
    """The polynomial would cost more than it could save."""


class Polynomial:
    """The sum of `terms`, over `denominator`, in lowest terms."""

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

    def __add__(self, other: Polynomial | int) -> Polynomial:
        if isinstance(other, Polynomial):
            return total((self, other))
        return Polynomial({**self.terms, (): self.terms.get((), 0) + other * self.denominator}, self.denominator)

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial | int) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial | int) -> Polynomial:
        if not isinstance(other, Polynomial):
            return Polynomial({monomial: f * other for monomial, f in self.terms.items()}, self.denominator)
        if len(self.terms) * len(other.terms) > TUNING.most_products:
            raise TooComplexError
        terms: dict[Monomial, int] = {}
        for left, factor in self.terms.items():
            for right, other_factor in other.terms.items():
                monomial = tuple(sorted(left + right)) if left and right else left or right
                terms[monomial] = terms.get(monomial, 0) + factor * other_factor
        return Polynomial(terms, self.denominator * other.denominator)

    def __truediv__(self, divisor: int) -> Polynomial:
        return Polynomial(self.terms, self.denominator * divisor)

    def numerator(self) -> Polynomial:
        return self if self.denominator == 1 else Polynomial(self.terms)

    def variables(self) -> set[int]:
        return set().union(*self.terms)

    def is_constant(self) -> bool:
        return not any(self.terms)

    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def at(self, values: Mapping[int, int]) -> int:
        """The value, rounded down."""
        value = 0
        for monomial, factor in self.terms.items():
            for name in monomial:
                factor *= values[name]
            value += factor
        return value if self.denominator == 1 else value // self.denominator

    def substitute(self, values: Mapping[int, Polynomial]) -> Polynomial:
        kept: dict[Monomial, int] = {}
        parts = []
        for monomial, factor in self.terms.items():
            part = None
            for name in monomial:
                if name in values:
                    part = values[name] if part is None else part * values[name]
            if part is None:
                kept[monomial] = factor
            elif len(monomial) > 1 and (rest := tuple(name for name in monomial if name not in values)):
                parts.append(part * Polynomial({rest: factor}))
            else:
                parts.append(part if factor == 1 else part * factor)
        return total([Polynomial(kept), *parts], self.denominator) if parts else self

    def coefficients(self, name: int) -> list[Polynomial]:
        """The polynomials c0, c1, ... for which this is c0 + c1·x + ..., x being the variable."""
        rows: list[dict[Monomial, int]] = [{}]
        for monomial, factor in self.terms.items():
            power = monomial.count(name)
            while len(rows) <= power:
                rows.append({})
            rows[power][tuple(other for other in monomial if other != name) if power else monomial] = factor
        return [Polynomial(row, self.denominator) for row in rows]

    def summed(self, name: int) -> Polynomial:
        """p(0) + ... + p(x - 1), x being the variable."""
        return total([part * _power_sum(name, power) for power, part in enumerate(self.coefficients(name))])


def constant(value: int) -> Polynomial:
    return Polynomial({(): value})


def variable(name: int) -> Polynomial:
    return Polynomial({(name,): 1})


def total(parts: Iterable[Polynomial], divisor: int = 1) -> Polynomial:
    parts = list(parts)
    denominator = lcm(*[part.denominator for part in parts])
    terms: dict[Monomial, int] = {}
    for part in parts:
        scale = denominator // part.denominator
        for monomial, factor in part.terms.items():
            terms[monomial] = terms.get(monomial, 0) + factor * scale
    return Polynomial(terms, denominator * divisor)


@cache
def _power_sum(name: int, power: int) -> Polynomial:
    """0^p + ... + (x-1)^p, from the telescoping sum of (j+1)^(p+1) - j^(p+1)."""
    lower = [_power_sum(name, less) * -comb(power + 1, less) for less in range(power)]
    return total([Polynomial({(name,) * (power + 1): 1}), *lower], power + 1)
