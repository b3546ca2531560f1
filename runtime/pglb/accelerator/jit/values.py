"""Straight-line code for one path through a block, written only where a value is really needed.

Each register holds a *form*: a linear polynomial in the registers on entry and in temporaries. Moves, copies and
constants only change forms, and so cost nothing at run time. A product, a quotient or a pair gets a temporary, once
however often it is asked for. That is constant folding and value numbering, as a tracing JIT does them. For
`t := a % b; a := b; b := t` it gives

    t1, t2 = divmod(a, b)            forms   a: b,  b: t2
                                     steps   11a + 9b + 2·t1 + 3·t2 + 17, or the like

All variables are natural numbers, which settles many tests at sight.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from copy import copy
from functools import reduce

from pglb.accelerator.jit.routine import (
    Assign,
    Divide,
    Expression,
    Open,
    Operator,
    Remember,
    Statement,
    operate,
    register_name,
)
from pglb.arithmetic.operations import ZERO
from pglb.numbers.integers import pair_all, unpair
from pglb.numbers.polynomial import Monomial, Polynomial, constant, total, variable
from pglb.tuning import TUNING


class Values:
    """What is known at one point of a path through a block, and the code written so far in its present branch.

    Variables from `width` on are temporaries. `operands` collects the registers that the code computes with.
    """

    def __init__(self, width: int, empty: frozenset[int], names: Iterator[int], operands: set[int]) -> None:
        self.code: list[Statement] = []
        self.forms: dict[int, Polynomial] = {}  # the form of each register that has been touched
        self._empty = empty
        self.costs: list[Polynomial] = []
        self.facts: list[Polynomial] = []  # each at least 0
        self.length = 0  # the operations written so far, on the way from the block's start
        self._width, self._names, self._operands = width, names, operands
        self._known: dict[Expression, Polynomial] = {}  # the temporary that holds each expression
        self._divisions: dict[tuple[Polynomial, Polynomial], tuple[Polynomial, Polynomial]] = {}
        self._halves: dict[Polynomial, tuple[Polynomial, Polynomial]] = {}  # the two halves of each known pair
        self._degrees: dict[object, float] = {}  # about how many times longer a temporary is than any register

    def branch(self) -> Values:
        """Copy these values for a nested branch, which starts with no code of its own."""
        other = copy(self)
        other.code, other.costs, other.facts = [], self.costs.copy(), self.facts.copy()
        other.forms, other._known, other._halves = self.forms.copy(), self._known.copy(), self._halves.copy()
        other._divisions = self._divisions.copy()
        return other

    def form(self, register: int) -> Polynomial:
        return self.forms.get(register) or self.on_entry(register)

    def on_entry(self, register: int) -> Polynomial:
        return ZERO if register in self._empty else variable(register)

    def degree(self, form: Polynomial) -> float:
        """Estimate how many times longer the form's value is than the longest register on entry."""
        degrees = (self._degrees.get(term[0], 1) if term else 0 for term in form.terms)
        return max(degrees, default=0) + max(map(abs, form.terms.values()), default=0).bit_length() / TUNING.python_bits

    def is_sure(self, guard: Polynomial) -> bool:
        """Whether the guard is plainly at least 0: it has no negative term, or none once a fact is subtracted."""
        gaps = (guard - fact for fact in reversed(self.facts) if not fact.terms.keys().isdisjoint(guard.terms))
        return not guard.has_negative_term() or any(not gap.has_negative_term() for gap in gaps)

    def test(self, guard: Polynomial) -> Expression:
        """Write the comparison guard >= 0."""
        terms = guard.numerator().terms
        if len(names := guard.variables()) == 1 and terms[(name := min(names),)] == 1:  # x >= c: x is no operand
            return operate(Operator.AT_LEAST, self._name(name), -terms.get((), 0))
        gains, losses = (Polynomial({term: f * sign for term, f in terms.items() if f * sign > 0}) for sign in (1, -1))
        return operate(Operator.AT_LEAST, self.expression(gains), self.expression(losses))

    def expression(self, form: Polynomial) -> Expression:
        """Write the form as an expression. Variables with one coefficient are added first: 3(a + b) - c."""
        by_factor: dict[int, list[Expression]] = defaultdict(list)
        for term, factor in sorted(form.terms.items()):
            for name in term:
                assert isinstance(name, int)
                self._operands.update([name] * (name < self._width))
                by_factor[factor].append(self._name(name))
        self.length += len(form.terms)
        result: Expression = int(form.terms.get((), 0))
        for factor, names in sorted(by_factor.items(), reverse=True):
            part = reduce(lambda left, right: operate(Operator.ADD, left, right), names)
            part = part if abs(factor) == 1 else operate(Operator.MULTIPLY, part, int(abs(factor)))
            way = Operator.ADD if factor > 0 else Operator.SUBTRACT
            result = part if result == 0 and factor > 0 else operate(way, result, part)
        return result if form.denominator == 1 else operate(Operator.DIVIDE, result, int(form.denominator))

    def atom(self, form: Polynomial) -> Expression:
        """Write the form as a name or a constant, with a new temporary if it needs one."""
        value = self.expression(form)
        return self.expression(self._temporary(value, self.degree(form))) if isinstance(value, tuple) else value

    def linear(self, polynomial: Polynomial, results: Mapping[int, Polynomial]) -> Polynomial:
        """Turn a polynomial in the registers and an operation's results into a form, with temporaries for products."""

        def value(term: Monomial) -> Polynomial:
            names = (name for name in term if isinstance(name, int))
            return reduce(self.product, [results.get(name) or self.form(name) for name in names] or [constant(1)])

        return total([value(term) * factor for term, factor in polynomial.terms.items()]) / polynomial.denominator

    def product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if left.is_constant() or right.is_constant():
            return left * right
        factors = sorted([self.atom(left), self.atom(right)], key=str)
        return self._temporary(operate(Operator.MULTIPLY, *factors), self.degree(left) + self.degree(right))

    def monus(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if self.is_sure(left - right):
            return left - right
        if self.is_sure(right - left):
            return ZERO
        least = operate(Operator.MINIMUM, self.atom(left), self.atom(right))
        return left - self._temporary(least, min(self.degree(left), self.degree(right)))

    def divided(self, dividend: Polynomial, divisor: Polynomial) -> tuple[Polynomial, Polynomial]:
        """The quotient and the remainder. The divisor is positive."""
        if _are_known(dividend, divisor - 1):
            return constant(dividend.at({}) // divisor.at({})), constant(dividend.at({}) % divisor.at({}))
        if (dividend, divisor) not in self._divisions:
            operands, names = (self.atom(dividend), self.atom(divisor)), (next(self._names), next(self._names))
            self.code.append(Divide(self._name(names[0]), self._name(names[1]), *operands))
            self._degrees[names[0]], self._degrees[names[1]] = self.degree(dividend), self.degree(divisor)
            self._divisions[dividend, divisor] = variable(names[0]), variable(names[1])
            self.facts.append(divisor - variable(names[1]) - 1)
        return self._divisions[dividend, divisor]

    def paired(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if _are_known(left, right):
            return constant(pair_all([left.at({}), right.at({})]))
        if known := next((whole for whole, halves in self._halves.items() if halves == (left, right)), None):
            return known
        below = self._temporary(_triangle(self.atom(left + right)), 2 * self.degree(left + right))
        self._halves[whole := below + right] = left, right
        return whole

    def opened(self, whole: Polynomial) -> tuple[Polynomial, Polynomial]:
        """The two halves of a pair. One that was made or opened earlier on this path needs no code."""
        if _are_known(whole):
            left, right = unpair(whole.at({}))
            return constant(left), constant(right)
        if whole not in self._halves:
            pair, names = self.atom(whole), (next(self._names), next(self._names))
            first, second = map(self._name, names)
            root = operate(Operator.ROOT, operate(Operator.ADD, operate(Operator.MULTIPLY, pair, 8), 1))
            body: list[Statement] = [
                Assign("side", operate(Operator.DIVIDE, operate(Operator.SUBTRACT, root, 1), 2)),
                Assign(second, operate(Operator.SUBTRACT, pair, _triangle("side"))),
                Assign(first, operate(Operator.SUBTRACT, "side", second)),
            ]
            self.code.append(Open(pair, first, second, body))
            self._degrees.update(dict.fromkeys(names, self.degree(whole) / 2))
            self._halves[whole] = variable(names[0]), variable(names[1])
            self.length += TUNING.window
        return self._halves[whole]

    def remember(self, form: Polynomial) -> None:
        """Write a hint if the form is a known pair, so that a later block need not take a square root to open it."""
        if halves := self._halves.get(form):
            self.code.append(Remember(*map(self.expression, (form, *halves))))
            for half in halves:
                self.remember(half)

    def _temporary(self, value: Expression, degree: float) -> Polynomial:
        if value not in self._known:
            name = next(self._names)
            self.code.append(Assign(self._name(name), value))
            self._known[value], self._degrees[name] = variable(name), degree
        return self._known[value]

    def _name(self, name: int) -> str:
        return register_name(name) if name < self._width else f"t{name}"


def _triangle(side: Expression) -> Expression:
    return operate(Operator.DIVIDE, operate(Operator.ADD, operate(Operator.MULTIPLY, side, side), side), 2)


def _are_known(*forms: Polynomial) -> bool:
    """Whether all are natural constants. A negative constant can turn up on a path that no run takes."""
    return all(form.is_constant() and not form.has_negative_term() for form in forms)
