"""A loop's closed form in the program's own names, or the reason that it has none.

It starts from what one iteration does. A register has a closed form if it gains, or is set to, a polynomial in others
that have one. For the first that has none, the shape of its update says why. Nothing here bears on a run's result.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from pglb.accelerator.proof.conditions import ITERATIONS, NEXT_ITERATION, strongest
from pglb.accelerator.search.closed_forms import closed_forms
from pglb.engines.budget import Budget
from pglb.numbers.polynomial import Polynomial, Values, constant, variable
from pglb.symbolic.effects import Effect, Effects, Opened
from pglb.symbolic.region import Quotients
from pglb.text.source import Span
from pglb.tuning import TUNING
from rmc import tuning
from rmc.explaining.formulas import Writer


class Diagnosis(NamedTuple):
    """`kind` is one of the four below."""

    kind: str
    text: str


CLOSED = "closed"  # every register has a polynomial closed form
BY_CASES = "by cases"  # so has each case, and the cases last or come round
GEOMETRIC = "geometric"  # the updates are affine, so a power of a matrix gives them
OPEN = "open"


def diagnose(loop: Opened, names: Sequence[str], budget: Budget) -> Diagnosis:
    """Say whether a loop has a closed form, and give it or the obstacle. `names` has all the program's registers."""
    if obstacle := _Updates(loop.usual_cases(), names).obstacle():  # a quick look comes first
        return obstacle
    iteration = loop.every_case(budget)
    if trouble := iteration.trouble:
        where = f", from line {trouble.span.outermost.line} on" if isinstance(trouble.span, Span) else ""
        return Diagnosis(OPEN, f"no formula was found for one iteration{where}")
    if not iteration.effects:
        return Diagnosis(OPEN, "it never comes back to its head")
    updates = _Updates(iteration, names)
    return updates.obstacle() or updates.summary()


def shown_name(register: str) -> str:
    """Return a register's name for a formula. A bare number, as in FRACTRAN, gets an r, lest it read as a constant."""
    return f"r{register}" if register.isdigit() else register


def after_k(updates: Mapping[int, Polynomial], names: Sequence[str], quotients: Quotients) -> str:
    """Write closed forms in ITERATIONS as text: `x + 2 k`, or `x = k` where the old value plays no part."""
    letter = next(name for name in ("k", "j", "k1", "k2", "K") if name not in names)
    # The letter is one more name after the registers, so each quotient's number moves up by 1.
    moved = {name: variable(name + 1) for name in quotients.values()} | {ITERATIONS: variable(len(names))}
    divisions = {(a.substitute(moved), b.substitute(moved)): name + 1 for (a, b), name in quotients.items()}
    writer = Writer([*names, letter], divisions, is_python=False)
    parts = []
    for name, form in updates.items():
        gain = (form - variable(name)).substitute(moved)
        if name in gain.variables() and name not in form.variables():
            parts.append(f"{names[name]} = {writer.number(form.substitute(moved))}")
        else:
            is_loss = max(gain.terms.values(), default=0) < 0
            text = writer.number(-gain if is_loss else gain, factors=True)
            if is_loss and gain.denominator == 1 and len(gain.terms) > 1:  # a sum after a minus sign
                text = f"({text})"
            parts.append(f"{names[name]} {'-' if is_loss else '+'} {text}")
    return f"after {letter} iterations: {', '.join(parts) or 'no change'}"


def _how_often(is_always: bool) -> str:
    return "in each iteration" if is_always else "in some iterations"


class _Updates:
    """Reads the effects of one iteration. A `name` here is a quantity's number: a loop's register, or a quotient."""

    def __init__(self, iteration: Effects, all_names: Sequence[str]) -> None:
        names = [all_names[register] for register in iteration.registers]
        self._hidden = {index for index, name in enumerate(names) if name.startswith(".") or ".." in name}
        self._names = ["a temporary" if at in self._hidden else shown_name(name) for at, name in enumerate(names)]
        self._quotients, self._all = iteration.quotients, iteration.effects
        self._divisions = {name: division for division, name in self._quotients.items()}
        self._writer = Writer(self._names, self._quotients, is_python=False)
        # Cases for a single value of a register are left out, unless that leaves none, or only one that does not last.
        usual = [effect for effect in self._all if not effect.is_special]
        self._effects = usual if len(usual) > 1 or (usual and iteration.lasts(usual[0])) else self._all
        self._changing = {name for effect in self._effects for name in effect.updates}

    def obstacle(self) -> Diagnosis | None:
        """Return the first reason why there can be no polynomial closed form, or None if none is seen."""
        if cause := next(chain(self._products(), self._varying_divisors()), None):
            return Diagnosis(OPEN, cause)
        cause = next(chain(self._multiples(), self._cycles()), None)
        return Diagnosis(GEOMETRIC, cause) if cause else None

    def summary(self) -> Diagnosis:
        """Describe a loop that has no obstacle: by its closed form, or else case by case."""
        first, *others = self._effects
        forms = self._closed_forms(first)
        if not others and forms is not None:
            proviso = f", for as long as {self._condition(first)}" if len(self._all) > 1 else ""
            return Diagnosis(CLOSED, after_k(forms, self._names, self._quotients) + proviso)
        cases = (self._case(effect) for effect in self._effects[: tuning.SHOWN_CASES])
        more = "; and so on" if len(self._effects) > tuning.SHOWN_CASES else ""
        return Diagnosis(BY_CASES, "; ".join(cases) + more)

    def _updates(self) -> Iterator[tuple[int, Polynomial]]:
        return chain.from_iterable(effect.updates.items() for effect in self._effects)

    def _reads(self, formula: Polynomial) -> set[int]:
        """Return the registers that a formula reads, with those inside its quotients."""
        parts = (part for name in formula.variables() for part in self._divisions.get(name, ()))
        return {name for name in formula.variables() if name not in self._divisions}.union(*map(self._reads, parts))

    def _fed_by(self, name: int) -> set[int]:
        """Return this register, and those whose later values depend on it."""
        found = {name}
        while more := {target for target, new in self._updates() if self._reads(new) & found} - found:
            found |= more
        return found

    def _products(self) -> Iterator[str]:
        """Describe each update that multiplies two values which both depend on its own register, as x := x·x does."""
        for name, new in self._updates():
            for term in new.terms:
                looped = [factor for factor in term if factor in self._changing and factor in self._fed_by(name)]
                if len(looped) > 1:
                    power = {2: "squared", 3: "cubed"}.get(len(looped), f"raised to the power {len(looped)}")
                    what = power if set(looped) == {name} else f"made from {self._writer.number(Polynomial({term: 1}))}"
                    is_always = all(name in effect.updates for effect in self._effects)
                    yield f"{self._names[name]} is {what} {_how_often(is_always)}"

    def _varying_divisors(self) -> Iterator[str]:
        """Describe each division by a register that changes, or of one by anything but a small constant."""
        formulas = [new for _, new in self._updates()]
        formulas += [condition for effect in self._effects for condition in chain(*effect.clauses)]
        for name in sorted(set().union(*[formula.variables() for formula in formulas]) & self._divisions.keys()):
            dividend, divisor = self._divisions[name]
            above, below = (sorted(self._reads(part) & self._changing) for part in (dividend, divisor))
            if below and dividend.terms:
                lasts = f"only while {self._writer.number(variable(name))} stays the same"
                yield f"it divides by {self._names[below[0]]}, which changes, so a summary lasts {lasts}"
            elif above and (not divisor.is_constant() or divisor.offset() > TUNING.most_residues):
                quotient = f"{self._names[above[0]]}, which changes, by {self._writer.number(divisor)}"
                yield f"it divides {quotient}, and the remainders follow no polynomial"

    def _multiples(self) -> Iterator[str]:
        """Describe each register that an iteration scales, by anything but -1, 0 or 1."""
        for name in sorted(self._changing):
            factors = [self._factor(name, effect) for effect in self._effects]
            for factor in (f for f in factors if not f.is_constant() or f not in map(constant, (-1, 0, 1))):
                by = "a number" if factor.variables() & self._hidden else self._writer.number(factor)
                how = f"divided by {factor.denominator}" if factor.numerator() == constant(1) else f"multiplied by {by}"
                yield f"{self._names[name]} is {how} {_how_often(len(set(factors)) == 1)}"

    def _factor(self, name: int, effect: Effect) -> Polynomial:
        """Return the coefficient of a register's old value in its new one. A quotient by a constant counts as exact."""
        new = effect.updates.get(name, variable(name))
        for quotient, (dividend, divisor) in reversed(self._divisions.items()):
            if divisor.is_constant() and divisor.offset():
                new = new.substitute({quotient: dividend / divisor.offset()})
        coefficients = new.coefficients(name)
        return coefficients[1] if len(coefficients) > 1 else constant(0)

    def _cycles(self) -> Iterator[str]:
        for name in sorted(self._changing - self._hidden):
            if others := [other for other in sorted(self._fed_by(name) - {name}) if name in self._fed_by(other)]:
                yield f"{self._names[name]} and {self._names[others[0]]} are made from each other"

    def _closed_forms(self, effect: Effect) -> dict[int, Polynomial] | None:
        """Return the registers after k iterations, for any k from 1 on, or None unless induction shows them."""
        updates = effect.updates
        read = set().union(*[new.variables() for new in updates.values()])
        if any(self._reads(variable(name)) & updates.keys() for name in read & self._divisions.keys()):
            return None
        forms = closed_forms(updates, Values(dict.fromkeys(read | updates.keys(), 0)))
        for name, form in forms.items():
            is_step = updates[name].substitute(forms) == form.substitute(NEXT_ITERATION)
            if not is_step or form.substitute({ITERATIONS: constant(1)}) != updates[name]:
                return None
        return {name: forms[name] for name in updates if name not in self._hidden}

    def _condition(self, effect: Effect) -> str:
        """Write the condition for an effect, without the parts that all effects share or that other parts imply."""
        common = set.intersection(*(set(clause) for other in self._all for clause in other.clauses))
        clauses = []
        for clause in effect.clauses:
            parts = strongest(part.multiplied_out() for part in clause if part not in common)
            clauses.append([p for p in parts if not any(p != q and min((p - q).terms.values()) > 0 for q in parts)])
        return self._writer.condition(clauses)

    def _case(self, effect: Effect) -> str:
        shown = {name: new for name, new in effect.updates.items() if name not in self._hidden}
        changes = ", ".join(f"{self._names[name]} := {self._writer.number(new)}" for name, new in shown.items())
        condition = self._condition(effect) if len(self._all) > 1 else "True"
        return f"{'in each iteration' if condition == 'True' else f'where {condition}'}: {changes or 'no change'}"
