"""Joining the cases that one formula covers, and cutting their conditions down.

Splitting leaves needless cases: n·m is found for n >= 1, and 0 for n = 0. If one case's formulas are right in another's
region too, it takes that over.
"""

from collections.abc import Sequence
from functools import cache

from pglb.engines.budget import Budget
from pglb.numbers.effort import TooComplexError, count
from pglb.numbers.polynomial import Polynomial
from pglb.symbolic.cases import Case, Formulas
from pglb.symbolic.region import Region
from pglb.tuning import TUNING

_LOOKUP_WORK = TUNING.window  # counted for each look at a formula in a region


def merge(cases: Sequence[Case], budget: Budget) -> list[Formulas]:
    """Return the formulas of the cases that have any, merged; or unmerged, if the budget runs out."""
    # The most general cases come first, since their formulas are the likeliest to cover others.
    cases = sorted(cases, key=lambda case: (-len(case.region.meanings), len(case.region.facts), case.depth))
    try:
        with budget.enforced():
            return _merged(cases)
    except (TimeoutError, TooComplexError):
        return [case.formulas for case in cases if case.formulas]


def _merged(cases: Sequence[Case]) -> list[Formulas]:
    groups: list[tuple[Formulas, list[Case]]] = []
    for case in cases:
        if case.formulas:
            members = next((members for merged, members in groups if _covers(merged, case)), None)
            if members is None:
                members = []
                groups.append((case.formulas._replace(clauses=[]), members))
            members.append(case)
    for merged, members in groups:
        others = [case.region for case in cases if not any(case is member for member in members)]
        for case in members:
            assert case.formulas
            if not any(all(_holds(condition, case.region) for condition in old) for old in merged.clauses):
                merged.clauses.append(_needed(case.formulas.clauses[0], others, [member.region for member in members]))
    return [merged for merged, _ in groups]


def _within(formula: Polynomial, region: Region) -> Polynomial | None:
    """Rewrite a formula in the region's variables. Return None if one of its quotients is not known there."""
    count(_LOOKUP_WORK)
    values = {}
    divisions = {name: division for division, name in region.quotients.items()}
    for name in formula.variables():
        if (value := region.quantities.get(name)) is None:
            dividend, divisor = (_within(part, region) for part in divisions[name])
            if not dividend or not divisor or not region.implies(divisor - 1):
                return None
            if (value := region.quotient(dividend, divisor)) is None:
                return None
        values[name] = value
    return formula.substitute(values)


def _covers(merged: Formulas, case: Case) -> bool:
    """Whether these formulas are shown to give the case's own reply, value and steps, throughout its region."""

    def agrees(formula: Polynomial | None, own: Polynomial | None) -> bool:
        if formula is None or own is None:
            return formula is own
        return (there := _within(formula, case.region)) is not None and case.region.has_equal(there, own)

    assert case.formulas
    return merged.reply == case.formulas.reply and agrees(merged.value, case.value) and agrees(merged.steps, case.steps)


def _holds(condition: Polynomial, region: Region) -> bool:
    return (there := _within(condition, region)) is not None and region.implies(there)


def _needed(kept: list[Polynomial], others: Sequence[Region], own: Sequence[Region]) -> list[Polynomial]:
    """Return the clause with as few of its conditions as possible.

    It must still exclude each of the `others`, and, read from left to right, divide by 0 in no region.
    """
    regions = [*others, *own]

    @cache
    def excludes(condition: Polynomial, index: int) -> bool | None:
        """Return None if the condition may divide by 0 in the region, and else whether it fails throughout it."""
        count(_LOOKUP_WORK)
        region = regions[index]
        used = _quantities(condition, region)
        divisors = [divisor for (_, divisor), name in region.quotients.items() if name in used]
        if not all(_holds(divisor - 1, region) for divisor in divisors):
            return None
        return -condition - 1 in region.conditions or _holds(-condition - 1, region)

    def suits(clause: list[Polynomial], index: int) -> bool:
        for condition in clause:
            if (is_excluded := excludes(condition, index)) is None:
                return False
            if is_excluded:
                return True
        return index >= len(others)  # only the clause's own regions need not be excluded

    if all(suits(kept, index) for index in range(len(regions))):
        for condition in reversed(kept.copy()):
            fewer = [other for other in kept if other != condition]
            if all(suits(fewer, index) for index in range(len(regions))):
                kept = fewer
    return kept


def _quantities(formula: Polynomial, region: Region) -> set[int]:
    """Return the quantities that a formula uses, with those inside its quotients."""
    names = formula.variables()
    for (dividend, divisor), name in reversed(region.quotients.items()):
        if name in names:
            names |= dividend.variables() | divisor.variables()
    return names
