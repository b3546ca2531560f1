"""What the source's registers hold, as sums that have not been worked out yet.

A copy or a sum costs as many steps as the number is large, and a register more. So neither is made until it must be.
Each register has a *form*: a polynomial in the values that the machine really holds.

    after the source's         the forms are            and the code is
    t := x                     x: v, t: v
    s += 2·t                   x: v, s: w + 2v
    (paths meet, so settle)    x: u, s: w               while +v.decr { u.incr; w.incr; w.incr }

To *settle* a register is to write the code that gives it a value of its own. The rest of its form is added to its
*total*: a value in the form that nothing else uses, or else a new one. No form has a negative coefficient.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from pglb.arithmetic.operations import ZERO
from pglb.numbers.polynomial import Polynomial, Substitution, variable
from rmc import tuning
from rmc.backend.arithmetic.instructions import Add, Instruction, Multiply, Node, Square, Value
from rmc.program import REGISTERS


def lone_value(form: Polynomial) -> Value | None:
    """Return the value v if the form is just 1·v, and else None."""
    return min(form.variables()) if len(form.terms) == 1 == form.degree() == max(form.terms.values()) else None


@dataclass
class Pending:
    """The forms at the end of one path through the code being written. A register that has no form is 0, or dead."""

    forms: dict[int, Polynomial]
    origins: dict[int, int]  # for each register, that of the operation which last changed it and pays for settling it
    attach: Callable[[Node], None]  # puts the next node at the end of this path
    fresh: Iterator[Value]  # numbers for new values
    origin: int  # of the operation at hand
    products: set[Value] = field(default_factory=set)  # likely to be the largest, so best left where they are
    needed: int = 0  # the registers that are live, as a bit mask

    def branch(self, attach: Callable[[Node], None]) -> Pending:
        return replace(self, forms=self.forms.copy(), origins=self.origins.copy(), attach=attach)

    def form(self, register: int) -> Polynomial:
        return self.forms.get(register, ZERO)

    def held(self) -> frozenset[Value]:
        """Return the values that the forms use, which the machine must hold."""
        return frozenset(name for form in self.forms.values() for term in form.terms for name in term)  # type: ignore[misc]

    def emit(self, instruction: Instruction, origin: int | None = None) -> Node:
        """Add the instruction to this path. Its node records the forms, so call this before changing them."""
        origin = self.origin if origin is None else origin
        cause = origin if origin >= 0 else self.origin  # a negative origin is the compiler's own work
        node = Node(instruction, origin, cause, self.held(), self.forms.copy(), self.needed)
        self.attach(node)
        self.attach = node.following.append
        return node

    def substitute(self, values: Mapping[Value, Polynomial]) -> None:
        """Replace these values in every form, and drop the forms that become 0."""
        put = Substitution(values)
        self.forms = {register: new for register, form in self.forms.items() if (new := put(form)).terms}

    def uses(self) -> Counter[Value]:
        """Count the terms in which each value stands, over all the forms."""
        return Counter(name for form in self.forms.values() for term in form.terms for name in set(term))  # type: ignore[misc]

    def as_value(self, register: int) -> Value:
        """Return a value that the register equals, settling it if need be. Other forms may use that value too."""
        value = lone_value(self.form(register))
        return self.as_own_value(register) if value is None else value

    def as_own_value(self, register: int) -> Value:
        """Settle the register, and return its value. No other form uses that, so an instruction may use it up."""
        shared = self.form(register).variables()
        for other in [r for r, form in self.forms.items() if any(len(t) == 2 and shared & {*t} for t in form.terms)]:
            self._multiply_out(other)  # or the product would have to keep a copy
        self.settle([register])
        if register not in self.forms:  # it is 0, and adding nothing to a new value gives that a place
            value = next(self.fresh)
            self.emit(Add(source=None, targets={value: 0}))
            self.forms[register] = variable(value)
        return min(self.forms[register].variables())

    def settle_products(self) -> None:
        for register in [register for register, form in self.forms.items() if form.degree() > 1]:
            self._multiply_out(register)

    def settle(self, registers: Collection[int]) -> None:
        """Give each register a value of its own: work out its products, then add its other values, then a constant."""
        registers = [register for register in registers if register in self.forms]
        for register in registers:
            self._multiply_out(register)
        while True:
            totals = self._totals(registers)
            waiting = (v for r in registers for v in sorted(self.forms[r].variables()) if v != totals.get(r))
            if (value := next(waiting, None)) is None:
                break
            self._hand_out(value, [r for r in registers if (value,) in self.forms[r].terms], totals)
        for register in registers:
            if amount := self.forms[register].offset():
                total = totals[register] if register in totals else next(self.fresh)
                self.emit(Add(source=None, targets={total: amount}), self.origins.get(register))
                self.forms[register] = variable(total)

    def _totals(self, registers: Collection[int]) -> dict[int, Value]:
        """Map each register to its total, if it has one yet: a value that it alone uses, once and with factor 1."""
        uses, totals = self.uses(), {}
        for register in registers:
            form = self.forms[register]
            if own := [value for value in form.variables() if uses[value] == 1 == form.terms.get((value,))]:
                totals[register] = min(own, key=lambda value: (value not in self.products, value != register, value))
        return totals

    def _hand_out(self, value: Value, takers: list[int], totals: Mapping[int, Value]) -> None:
        """Count the value down into the takers' totals, and into a copy if any other form needs it.

        If registers are short, only the first few takers are served, and the rest are left to take from the copy.
        """
        held, uses = self.held(), self.uses()[value]
        targets: dict[Value, int] = {}
        new_forms = {}
        for register in takers:
            total = totals[register] if register in totals else next(self.fresh)
            in_loop = {value, *targets, total}
            copies = 1 if uses > len(targets) + 1 else 0
            is_wide = len(in_loop) + copies > tuning.WORKING_REGISTERS
            if targets and is_wide and len(held | in_loop) + copies >= len(REGISTERS):
                break
            form = self.forms[register]
            targets[total] = form.terms[value,]
            new_total = ZERO if register in totals else variable(total)
            new_forms[register] = form - variable(value) * targets[total] + new_total
        copy = {next(self.fresh): 1} if uses > len(targets) else {}
        charged = max(self.origins.get(register, -1) for register in new_forms)
        self.emit(Add(value, targets | copy), charged if charged >= 0 else None)
        self.forms |= new_forms
        for kept in copy:
            self.substitute({value: variable(kept)})

    def _multiply_out(self, register: int) -> None:
        """Write the code for each product in the register's form, which leaves that linear.

        The value with fewer uses is counted down. Squares come last, since each uses up a value that others may need.
        """
        origin = self.origins.get(register)
        while products := [term for term in self.forms[register].terms if len(term) == 2]:
            term = min(products, key=lambda term: (term[0] == term[1], term))
            times, uses, product = self.forms[register].terms[term], self.uses(), Polynomial({term: 1})
            by_uses = sorted(product.variables(), key=lambda value: (uses[value], -value))
            counter, factor = by_uses[0], by_uses[-1]
            if uses[counter] > 1:  # other terms need it, so count down a copy
                kept, copy = next(self.fresh), next(self.fresh)
                self.emit(Add(counter, {kept: 1, copy: 1}), origin)
                self.forms[register] -= product * times
                self.substitute({counter: variable(kept)})
                # A square that is kept anyway is quicker as a product, but that takes a fourth register.
                if factor == counter:
                    is_crowded = len(self.held()) + 3 > len(REGISTERS)
                    factor = copy if is_crowded else kept
                counter, product = copy, variable(copy) * variable(factor)
                self.forms[register] = self.form(register) + product * times
            total = self._totals([register]).get(register)
            target = next(self.fresh) if total is None else total
            if counter == factor:
                self.emit(Square(counter, target, times), origin)
            else:
                self.emit(Multiply(counter, factor, target, times), origin)
            if total is None:
                self.products.add(target)
            new_total = variable(target) if total is None else ZERO
            self.forms[register] += new_total - product * times

    def keep_short(self) -> None:
        """Settle the sums that take more registers than their totals would, and the oldest if there are many."""
        sums = [register for register, form in self.forms.items() if lone_value(form) is None]
        if len(self.held()) >= tuning.WORKING_REGISTERS:
            for register in sums:
                uses, form = self.uses(), self.forms[register]
                if form.degree() == 1 and sum(uses[value] == 1 for value in form.variables()) > 1:
                    self.settle([register])
        self.settle(sums[: -tuning.MOST_PENDING])
