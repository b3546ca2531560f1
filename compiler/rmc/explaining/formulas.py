"""Polynomials and conditions as text: Python's for programs, and a lighter form for people."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from math import gcd, inf
from typing import Any

from pglb.numbers.integers import to_decimal
from pglb.numbers.polynomial import Polynomial, constant, variable
from pglb.symbolic.region import Quotients


class Writer:
    """Writes polynomials whose variables are a region's quantities: the inputs, and then quotients.

    Within this class, the negative variable ~q stands for the remainder that goes with the quotient q.
    """

    def __init__(self, inputs: Sequence[str], quotients: Quotients, is_python: bool) -> None:
        self._inputs = inputs
        self._divisions = {name: [part.multiplied_out() for part in division] for division, name in quotients.items()}
        self._quotient_texts: dict[int, str] = {}  # a quotient of quotients would be written again at each use
        self._times, self._power, self._over = ("*", "**", "//") if is_python else (" ", "^", "/")

    def number(self, formula: Polynomial, factors: bool = False) -> str:
        """Write a formula. With `factors`, the numerator of a fraction is factorised, as in n (n + 1)/2."""
        formula = self._with_remainders(formula)
        if formula.denominator == 1:
            return self._sum(formula)
        parts = Counter(_factors(formula.numerator()) if factors else [formula.numerator()])
        text = self._times.join(self._raised(self._bracketed(part), power) for part, power in parts.items())
        return f"{text}{self._over}{to_decimal(formula.denominator)}"

    def leading_term(self, formula: Polynomial) -> str:
        """Write the terms of highest degree. A quotient by a constant counts as exact, so that two can be compared."""
        rounded = leading = _highest(formula)
        for name, (above, below) in reversed(self._divisions.items()):
            if below.is_constant() and above.degree() == 1:
                leading = leading.substitute({name: _highest(above) / below.offset()})
        leading = leading if leading.terms else rounded
        return self.number(leading) + ("" if leading == formula else " + ...")

    def condition(self, clauses: Sequence[Sequence[Polynomial]]) -> str:
        """Write an `or` of clauses, each an `and` of conditions p >= 0."""
        texts = [" and ".join(self._clause(clause)) for clause in clauses]
        return " or ".join(texts) if all(texts) else "True"

    def _clause(self, conditions: Sequence[Polynomial]) -> Iterator[str]:
        """Yield each condition p >= 0 as a person would write it. With -p >= 0 beside it, the two are one equation."""
        conditions = [self._with_remainders(condition.numerator()) for condition in conditions]
        for at, condition in enumerate(conditions):
            if -condition in conditions[:at]:
                continue
            # The condition is gains - losses + offset >= 0.
            offset, varying = condition.offset(), condition - condition.offset()
            gains, losses = (Polynomial({t: f * s for t, f in varying.terms.items() if f * s > 0}) for s in (1, -1))
            relation = ">="
            if (
                -condition in conditions
                or (not gains.terms and not offset and self._is_natural(losses))  # 0 >= x
                or self._is_last_residue(varying, offset)
            ):
                relation = "=="
            elif offset == -1 and losses.terms:
                relation, offset = ">", 0
            left, right = (gains + offset, losses) if offset > 0 else (gains, losses - offset)
            if min(left.variables(), default=inf) > min(right.variables(), default=inf):
                left, relation, right = right, relation.replace(">", "<"), left
            yield f"{self._sum(left)} {relation} {self._sum(right)}"

    def _is_last_residue(self, varying: Polynomial, offset: int) -> bool:
        """Whether varying + offset >= 0 says x % m >= m - 1."""
        if list(varying.terms.values()) != [1] or varying.degree() != 1:
            return False
        name = min(varying.variables())
        return name < 0 and self._divisions[~name][1] == constant(1 - offset)

    def _is_natural(self, formula: Polynomial) -> bool:
        """Whether it is plainly at least 0 on every input. A dividend need not be, as a clause may have lost that."""
        return all(factor > 0 for factor in formula.terms.values()) and all(
            name < len(self._inputs) or self._is_natural(self._divisions[name][0]) for name in formula.variables()
        )

    def _with_remainders(self, formula: Polynomial) -> Polynomial:
        """Rewrite a - b·(a // b) as a % b, wherever that is shorter."""
        for name, (dividend, divisor) in reversed(self._divisions.items()):
            if name not in formula.factors():
                continue
            # Its value is 0, so any multiple may be subtracted. One is chosen that cancels a term with the quotient.
            excess = (dividend - variable(name) * divisor - variable(~name)).numerator()
            pivot = max((term for term in excess.terms if name in term), key=len)
            for term, factor in list(formula.terms.items()):
                if Counter(pivot) <= Counter(term) and factor % excess.terms[pivot] == 0:
                    rest = tuple(sorted((Counter(term) - Counter(pivot)).elements()))
                    other = formula - excess * Polynomial({rest: factor // excess.terms[pivot]}, formula.denominator)
                    formula = other if len(other.terms) < len(formula.terms) else formula
        return formula

    def _sum(self, formula: Polynomial) -> str:
        terms = sorted(formula.terms.items(), key=lambda item: (-len(item[0]), item[0]))
        if terms and terms[0][1] < 0:  # a person would not begin with a minus
            first_positive = next((at for at, (_, factor) in enumerate(terms) if factor > 0), 0)
            terms.insert(0, terms.pop(first_positive))
        text = ""
        for term, factor in terms:
            is_alone = len(terms) == 1 and len(term) == 1 and factor == 1  # then a quotient needs no brackets
            parts = [self._raised(self._name(name, is_alone), power) for name, power in Counter(term).items()]
            if abs(factor) != 1 or not term:
                parts.insert(0, to_decimal(abs(factor)))
            text += f" {'-' if factor < 0 else '+'} {self._times.join(parts)}"
        return text.removeprefix(" + ").strip() or "0"

    def _name(self, name: Any, is_alone: bool) -> str:
        if 0 <= name < len(self._inputs):
            return self._inputs[int(name)]
        if name not in self._quotient_texts:
            quotient, operator = (~name, "%") if name < 0 else (name, "//")
            above, below = (self._bracketed(self._with_remainders(part)) for part in self._divisions[quotient])
            self._quotient_texts[name] = f"{above} {operator} {below}"
        return self._quotient_texts[name] if is_alone else f"({self._quotient_texts[name]})"

    def _bracketed(self, formula: Polynomial) -> str:
        text = self._sum(formula) if formula.denominator == 1 else self.number(formula)
        return text if text.isidentifier() or text.isdigit() else f"({text})"

    def _raised(self, base: str, power: int) -> str:
        return base if power == 1 else f"{base}{self._power}{power}"


def _factors(formula: Polynomial) -> list[Polynomial]:
    """Return factors such as n, n + 1 and 2n + 1, which sums of powers and binomials have, and last what is left."""
    found = []
    for name in sorted(formula.variables()):
        for slope, offset in product((1, 2), sorted(range(-formula.degree(), formula.degree() + 1), key=abs)):
            while gcd(slope, offset) == 1 and formula.degree() > 1:
                quotient, carried = constant(0), constant(0)
                for part in reversed(formula.coefficients(name)):  # synthetic division
                    quotient, carried = quotient * variable(name) + carried, (part - carried * offset) / slope
                if carried.terms:
                    break
                found.append(variable(name) * slope + offset)
                formula = quotient
    return [*found, formula]


def _highest(formula: Polynomial) -> Polynomial:
    """Return the terms of highest degree."""
    terms = {term: factor for term, factor in formula.terms.items() if len(term) == formula.degree()}
    return Polynomial(terms, formula.denominator)
