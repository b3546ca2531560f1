"""A loop summary as statements of a routine.

The summary of `while +x.decr { y.incr }` becomes: if x >= 1, set k = x and cost = 2k; if the fuel covers that, set
y = y + k and x = 0, and start again at the node.
"""

from collections import Counter
from itertools import chain

from pglb.accelerator.jit.routine import (
    FUEL,
    Assign,
    Expression,
    Goto,
    Leave,
    Operator,
    Statement,
    When,
    operate,
    register_name,
)
from pglb.accelerator.proof.conditions import ITERATIONS, Bound, strongest
from pglb.accelerator.proof.series import Series
from pglb.accelerator.proof.summary import Summary, staged
from pglb.numbers.polynomial import Factor, Monomial, Polynomial
from pglb.tuning import TUNING


def is_compilable(summary: Summary) -> bool:
    """Whether the summary is plain and small enough. Python limits nesting, and each count or term nests deeper."""
    parts = [*summary.polynomials, *chain(*dict(summary.counts).values())]
    if isinstance(summary.cost, Series) or any(part.triangles() for part in parts):
        return False
    sizes = [len(part.terms) + 2 * part.degree() for part in parts]
    parabolas = [bound for bound in (*summary.bounds, *dict(summary.counts).values()) if len(bound) == 3]
    sizes += [len(b.terms) ** 2 + len(a.terms) * len(c.terms) for a, b, c in parabolas]  # their discriminants
    return max(*sizes, 16 * len(summary.counts), 2 * len(summary.inputs)) <= TUNING.most_compiled_terms


def summary_code(summary: Summary, node: int, empty: frozenset[int]) -> Statement:
    """Code that applies the summary and jumps back to its node, or falls through if its conditions fail.

    It leaves to the interpreter in rare cases, if the fuel is short, or if a register of `empty` would not stay 0.
    """
    early, late = staged(strongest([*summary.guards, *(bound[0] for bound in summary.bounds)]))
    outermost = inner = When(_tests(early), [])

    def require(tests: list[Expression]) -> None:
        nonlocal inner
        if tests:
            inner.body.append(deeper := When(tests, []))
            inner = deeper

    if not summary.bounds or any(len(bound) > 3 for bound in (*summary.bounds, *dict(summary.counts).values())):
        inner.body.append(Leave(node))  # rare, and the interpreter has what it takes
        return outermost
    for name, bound in summary.counts:
        _leave_if_upwards(bound, inner, node)
        require(_tests([bound[0].numerator(), -bound[-1].numerator() - 1]))
        inner.body.append(Assign(_name(name), _iterations(bound)))
    divisibility = [operate(Operator.DIVISIBLE, _sum(whole.terms), whole.denominator) for whole in summary.divisibility]
    require([*_tests(late), *divisibility])
    for bound in summary.bounds:
        _leave_if_upwards(bound, inner, node)
    first, *others = map(_iterations, summary.bounds)
    inner.body.append(Assign(_name(ITERATIONS), first))
    count = _name(ITERATIONS)
    for other in others:
        inner.body.extend([Assign("other", other), Assign(count, operate(Operator.MINIMUM, count, "other"))])
    assert isinstance(summary.cost, Polynomial)
    inner.body.append(Assign("cost", _value(summary.cost)))
    stays = [operate(Operator.EQUAL, f"new{register}", 0) for register in summary.updates if register in empty]
    inner.body.extend(Assign(f"new{r}", _value(update)) for r, update in summary.updates.items())
    commit: list[Statement] = [Assign(register_name(register), f"new{register}") for register in summary.updates]
    commit += [Assign(FUEL, operate(Operator.SUBTRACT, FUEL, "cost")), Goto(node)]
    inner.body.extend([When([operate(Operator.AT_LEAST, FUEL, "cost"), *stays], commit), Leave(node)])
    return outermost


def _leave_if_upwards(bound: Bound, code: When, node: int) -> None:
    """Add code that leaves to the interpreter if the bound is a parabola that does not open downwards."""
    if len(bound) == 3 and max(bound[2].terms.values()) > 0:
        code.body.append(When(_tests([bound[2]]), [Leave(node)]))


def _name(variable: Factor) -> str:
    assert isinstance(variable, int)
    return register_name(variable) if variable >= 0 else f"n{-variable}"


def _iterations(bound: Bound) -> Expression:
    """`allowed_iterations`, for a line or a parabola that opens downwards."""
    if len(bound) == 2:
        start, slope = bound
        if (-slope).terms == {(): 1}:
            return _value(start + 1)
        return operate(Operator.DIVIDE, _value(start - slope), _value(-slope))
    start, slope, curve = bound
    root = operate(Operator.ROOT, _value(slope * slope - curve * start * 4))
    return operate(Operator.DIVIDE, operate(Operator.ADD, root, _value(slope - curve * 2)), _value(curve * -2))


def _tests(guards: list[Polynomial]) -> list[Expression]:
    """Write each guard as a comparison with no negative term. A guard and its negation make one test for equality."""
    tests: list[Expression] = []
    for index, guard in enumerate(guards):
        if not guard.has_negative_term() or -guard in guards[:index]:
            continue
        gains = {monomial: factor for monomial, factor in guard.terms.items() if factor > 0}
        losses = {monomial: -factor for monomial, factor in guard.terms.items() if factor < 0}
        operator = Operator.EQUAL if -guard in guards else Operator.AT_LEAST
        tests.append(operate(operator, _sum(gains), _sum(losses)))
    return tests


def _value(polynomial: Polynomial) -> Expression:
    numerator = _sum(polynomial.terms)
    return numerator if polynomial.denominator == 1 else operate(Operator.DIVIDE, numerator, polynomial.denominator)


def _sum(terms: dict[Monomial, int]) -> Expression:
    """Write the terms as an expression by Horner's rule, taking out the commonest variable first."""
    uses = Counter(name for monomial in terms for name in set(monomial))
    if not uses:
        return terms.get((), 0)
    name = uses.most_common(1)[0][0]
    inside, outside = {}, {}
    for monomial, factor in terms.items():
        if name in monomial:
            at = monomial.index(name)
            inside[monomial[:at] + monomial[at + 1 :]] = factor
        else:
            outside[monomial] = factor
    multiplier = _sum(inside)
    if multiplier == -1:
        return operate(Operator.SUBTRACT, _sum(outside), _name(name))
    term = _name(name) if multiplier == 1 else operate(Operator.MULTIPLY, _name(name), multiplier)
    return operate(Operator.ADD, term, _sum(outside)) if outside else term
