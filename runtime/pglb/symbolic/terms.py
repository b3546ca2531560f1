"""Values as polynomials in natural variables, where the result of any other operation is a further variable.

The same operation on the same operands gives the same variable, as in value numbering. So two programs that both work
out (a·b) % m are seen to agree, with no reasoning about remainders. A pair remembers its halves.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pglb.arithmetic.operations import ZERO, Kind
from pglb.numbers.integers import unpair
from pglb.numbers.polynomial import Monomial, Polynomial, Substitution, constant, variable
from pglb.tuning import TUNING


class Facts(NamedTuple):
    """Polynomials that are known to be at least 0."""

    known: tuple[Polynomial, ...] = ()

    def adding(self, *facts: Polynomial) -> Facts:
        """Return these facts and the new ones, but for any that has no negative term and so says nothing."""
        new = (fact for fact in facts if _loss(fact) is not None)
        return Facts(tuple(dict.fromkeys([*self.known, *new])))

    def imply(self, guard: Polynomial, depth: int = TUNING.most_combined_facts) -> bool:
        """Whether the guard is shown to be a sum of never negative terms and multiples of at most `depth` facts."""
        if (loss := _loss(guard)) is None:
            return True
        if not depth:
            return False
        for fact in reversed(self.known):
            if (theirs := fact.terms.get(loss, 0)) < 0:  # a multiple of this fact cancels the negative term
                rest = guard.numerator() * -theirs + fact.numerator() * guard.terms[loss]
                if self.imply(rest, depth - 1):
                    return True
        return False

    def decide(self, guard: Polynomial) -> bool | None:
        """Return whether a guard, whose value must be an integer, is at least 0; or None if that is not known."""
        if self.imply(guard):
            return True
        return False if self.imply(-guard - 1) else None


def solved(zero: Polynomial) -> dict[int, Polynomial]:
    """Solve `zero` = 0, if it is linear: x + y gives {x: 0, y: 0}, and x - y - 1 gives one variable by the other."""
    if zero.degree() != 1:
        return {}
    if () not in zero.terms and len({factor > 0 for factor in zero.terms.values()}) == 1:
        return dict.fromkeys(zero.variables(), ZERO)
    name = max(zero.variables(), key=lambda name: (-abs(zero.terms[name,]), name))
    factor = zero.terms[name,]
    return {name: variable(name) - zero.numerator() * (1 if factor > 0 else -1) / abs(factor)}


def _loss(polynomial: Polynomial) -> Monomial | None:
    """Return a term of highest degree among those with a negative coefficient, or None if there is none."""
    return max((term for term, factor in polynomial.terms.items() if factor < 0), key=len, default=None)


class Terms:
    """The variables for results of operations. They are numbered from -1 down, to keep clear of the caller's."""

    def __init__(self) -> None:
        self._results: dict[tuple[str, tuple[Polynomial, ...]], Polynomial] = {}
        self._halves: dict[Polynomial, tuple[Polynomial, Polynomial]] = {}

    def results(self, kind: Kind, operands: Sequence[Polynomial], facts: Facts) -> tuple[Polynomial, ...]:
        """Return an operation's results: worked out where that is easy, and else as variables."""
        match kind, operands:
            case Kind.MONUS, (x, y):
                if facts.imply(x - y):
                    return (x - y,)
                return (ZERO if facts.imply(y - x) else self._named("monus", x - y),)
            case Kind.DIVIDE, (x, y):
                if x == ZERO or y == constant(1):
                    return x, ZERO
                if x.is_constant() and y.is_constant() and y.offset() > 0:
                    return tuple(map(constant, divmod(x.offset(), y.offset())))
                return self._named("quotient", x, y), self._named("remainder", x, y)
            case Kind.PAIR, (x, y):
                return (self.pair(x, y),)
            case Kind.UNPAIR, (z,):
                return self.halves(z) or (self._named("left", z), self._named("right", z))
        return ()

    def pair(self, left: Polynomial, right: Polynomial) -> Polynomial:
        whole = self._named("pair", left, right)
        self._halves[whole] = left, right
        return whole

    def is_pair(self, value: Polynomial) -> bool:
        return value in self._halves

    def halves(self, value: Polynomial) -> tuple[Polynomial, Polynomial] | None:
        if value.is_constant() and value.offset() >= 0:
            left, right = unpair(value.offset())
            return constant(left), constant(right)
        return self._halves.get(value)

    def substituted(self, value: Polynomial, put: Substitution) -> Polynomial:
        """Apply a substitution, inside pairs too. Any other result stays the variable that it is."""
        halves = self._halves.get(value) if put.values else None
        return self.pair(*(self.substituted(half, put) for half in halves)) if halves else put(value)

    def _named(self, operation: str, *operands: Polynomial) -> Polynomial:
        unused = variable(-1 - len(self._results))
        return self._results.setdefault((operation, operands), unused)
