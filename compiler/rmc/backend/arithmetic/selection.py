"""Instruction selection: from the flow graph of arithmetic to instructions on values.

It runs the operations on forms, as pending.py describes them, and writes an instruction only where one is needed. An
operand that an instruction counts down is not copied first. It is put together again from what is left, if and when
it is needed: after `Compare` has found x <= y, x is the common part c, and y is c + the rest.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from pglb.arithmetic.operations import FIRST, SECOND, ZERO, Exit, Kind, Operation
from pglb.numbers.polynomial import Polynomial, Substitution, constant, variable
from pglb.threads.specification import STOP_FALSE
from pglb.tuning import TUNING
from rmc import tuning
from rmc.backend.arithmetic.flow import Flow
from rmc.backend.arithmetic.groups import Groups
from rmc.backend.arithmetic.instructions import (
    Compare,
    Divide,
    DivideByConstant,
    Finish,
    Join,
    Node,
    Rename,
    Subtract,
    Test,
    Unpair,
    Value,
)
from rmc.backend.arithmetic.pending import Pending
from rmc.backend.builder import NO_ORIGIN

Arrival = tuple[int, Pending]  # a node of the flow graph, and how things stand on arriving there
Results = Mapping[int, Polynomial]  # forms for an operation's results FIRST and SECOND, such as x // y and x % y
_NONE: Results = {}
_UNKNOWN = {result: variable(result) for result in (FIRST, SECOND)}  # to see which results are needed


def select(flow: Flow, inputs: Sequence[str]) -> Node:
    """Select instructions for the flow graph, and return the first. An input's value has its register's number."""
    return _Selection(flow).run([flow.number[name] for name in inputs])


class _Selection:
    def __init__(self, flow: Flow) -> None:
        self._flow, self._largest_factor = flow, flow.largest_factor()
        self._groups = Groups(flow)
        self._fresh = count(len(self._groups.members))  # lower numbers are for inputs, and for values at joins
        self._joins: dict[int, Node] = {}

    def run(self, inputs: list[int]) -> Node:
        """Follow each path depth first, as far as an end or a join that was reached before. Return the first node."""
        first: list[Node] = []
        forms = {register: variable(register) for register in inputs}
        start = Pending(forms, origins={}, attach=first.append, fresh=self._fresh, origin=NO_ORIGIN)
        arrivals = [(self._flow.thread.start, start)]
        while arrivals:
            node, pending = arrivals.pop()
            pending.needed = self._flow.live[node]
            pending.forms = {r: form for r, form in pending.forms.items() if pending.needed & self._groups.members[r]}
            if node < 0:
                self._finish(pending, node)
            elif self._flow.entries[node] == 1 or self._enter_join(pending, node):
                pending.keep_short()
                pending.origin = self._flow.thread.origins[node]
                self._groups.fetch(pending, self._flow.registers_of(node))
                arrivals += reversed(list(self._perform(pending, self._flow.operations[node])))
        return first[0]

    def _finish(self, pending: Pending, ending: int) -> None:
        output = self._flow.number[self._flow.facts.output]
        self._groups.fetch(pending, [output])
        has_value = ending >= STOP_FALSE and output in pending.forms  # only T and F come with a value
        pending.emit(Finish(pending.as_own_value(output) if has_value else None, ending))

    def _enter_join(self, pending: Pending, node: int) -> bool:
        """Settle everything, and lead this path into the join. Return whether it is the first, which alone goes on."""
        may_be_positive, _ = self._flow.signs_on_entry(node, self._flow.operations[node])
        registers = self._groups.arrange_for_join(pending, node, self._flow.live[node] & may_be_positive)
        pending.forms = {register: pending.forms[register] for register in registers if register in pending.forms}
        pending.settle(registers)
        pending.emit(Rename({min(form.variables()): register for register, form in pending.forms.items()}))
        if node in self._joins:
            pending.attach(self._joins[node])
            return False
        pending.forms, pending.origins = {register: variable(register) for register in registers}, {}
        self._joins[node] = pending.emit(Join())
        return True

    def _perform(self, pending: Pending, operation: Operation) -> Iterator[Arrival]:
        """Run the operation on the forms, writing what code it needs. Yield an arrival for each possible exit."""
        match operation.kind:
            case Kind.UPDATE if operation.guard:
                yield from self._test(pending, operation)
            case Kind.UPDATE:
                yield self._update(pending, operation.exits[0])
            case Kind.COMPARE:
                yield from self._compare(pending, operation)
            case Kind.MONUS:
                yield self._subtract(pending, operation)
            case Kind.DIVIDE:
                yield from self._divide(pending, operation)
            case _:
                yield self._unpair(pending, operation)

    def _after(self, pending: Pending, leaving: Exit, results: Results = _NONE) -> dict[int, Polynomial]:
        """Return the forms that the live registers would have after this exit. Nothing is changed."""
        live = self._flow.live[leaving.target]
        updates = {register: new for register, new in leaving.updates.items() if live >> register & 1}
        read = {name for new in updates.values() for name in new.variables() if name >= 0}  # results are negative
        put = Substitution({**{register: pending.form(register) for register in read}, **results})
        kept = {r: form for r, form in pending.forms.items() if live & self._groups.members[r] and r not in updates}
        return kept | {register: form for register, new in updates.items() if (form := put(new)).terms}

    def _leave(self, pending: Pending, leaving: Exit, results: Results = _NONE) -> Arrival:
        """Take the exit: update the forms, and note this operation as the origin of those that change."""
        old, pending.forms = pending.forms, self._after(pending, leaving, results)
        pending.origins |= {r: pending.origin for r, form in pending.forms.items() if form != old.get(r)}
        return leaving.target, pending

    def _is_needed(self, value: Value, pending: Pending, leaving: Exit, results: Results = _NONE) -> bool:
        return any(value in form.variables() for form in self._after(pending, leaving, results).values())

    def _update(self, pending: Pending, leaving: Exit) -> Arrival:
        """Take the exit, first settling its operands, the most involved first, until the new forms would be simple."""
        read = {name for new in leaving.updates.values() for name in new.variables()} & pending.forms.keys()
        for register in sorted(read, key=lambda r: (-pending.form(r).degree(), -len(pending.form(r).terms), r)):
            if self._is_simple(pending, leaving):
                break
            pending.as_value(register)
        return self._leave(pending, leaving)

    def _is_simple(self, pending: Pending, leaving: Exit) -> bool:
        """Return whether the forms after the exit could be left pending.

        They must be short, at most quadratic, and small in their factors. No product may be of a sum, or be made twice.
        """
        after = self._after(pending, leaving)
        for register in leaving.updates.keys() & after.keys():
            form = after[register]
            if (
                form.degree() > 2
                or max(form.terms.values()) > self._largest_factor
                or len(form.terms) > tuning.MOST_PENDING
            ):
                return False
            for term in leaving.updates[register].terms:
                factors = [pending.form(name) for name in term if isinstance(name, int)]
                if sum(not f.is_constant() for f in factors) > 1 and any(len(f.terms) > 1 for f in factors):
                    return False
        products = Counter(term for form in after.values() for term in form.terms if len(term) == 2)
        return max(products.values(), default=0) <= 1

    def _test(self, pending: Pending, operation: Operation) -> Iterator[Arrival]:
        """Branch on whether a register is 0. No code is needed if its form is 0 or has a positive constant."""
        (register,) = operation.operands[0].variables()
        positive, zero = operation.exits
        form = pending.form(register)
        if form.offset() or not form.terms:
            yield self._leave(pending, positive if form.terms else zero)
            return
        # +x.iszero; A; x.decr; B  →  -x.decr; A; B
        following = self._flow.thread.actions[positive.target] if positive.target >= 0 else None
        is_fused = following == (self._flow.facts.names[register], "decr") and self._flow.entries[positive.target] == 1
        if_positive, if_zero = self._fork(pending, register, takes=bool(positive.updates) or is_fused)
        yield self._leave(if_positive, positive)
        yield self._leave(if_zero, zero)

    def _fork(self, pending: Pending, register: int, takes: bool) -> tuple[Pending, Pending]:
        """Write a test, and return the paths on which the register is positive and 0. If it `takes`, it decrements."""
        pending.settle_products()  # `verify` relates two programs' registers at each test, and only linearly
        value = pending.as_value(register)
        if_positive, if_zero = _two_branches(pending, pending.emit(Test(value, takes)))
        if_positive.substitute({value: variable(value) + (1 if takes else 0)})  # the register itself is unchanged
        if_zero.substitute({value: ZERO})
        return if_positive, if_zero

    def _compare(self, pending: Pending, operation: Operation) -> Iterator[Arrival]:
        """Branch on x <= y, which is the first exit. No code is needed if the forms decide that."""
        registers = [min(operand.variables()) for operand in operation.operands]
        x, y = registers
        gap = pending.form(y) - pending.form(x)
        for leaving, margin in zip(operation.exits, (gap, -gap - 1), strict=True):
            if not margin.has_negative_term():
                yield self._leave(pending, leaving)
                return
        pending.settle_products()
        constants = {r: pending.form(r).offset() for r in registers if pending.form(r).is_constant()}
        for register in registers:
            if register not in constants:
                pending.as_value(register)
        loaded = {next(self._fresh): amount for amount in constants.values()}
        common = next(self._fresh)
        # The node must record the forms from before a constant is loaded, so its operands are filled in afterwards.
        compare = Compare(left=0, right=0, common=common, loaded=loaded)
        at_most, greater = paths = _two_branches(pending, pending.emit(compare))
        for path in paths:
            path.forms |= {register: variable(value) for register, value in zip(constants, loaded, strict=True)}
        left, right = [min(at_most.form(register).variables()) for register in registers]
        compare.left, compare.right = left, right
        at_most.substitute({left: variable(common), right: variable(common) + variable(right)})
        greater.substitute({left: variable(common) + variable(left) + 1, right: variable(common)})
        arrived = [self._leave(path, leaving) for path, leaving in zip(paths, operation.exits, strict=True)]
        compare.common = common if any(common in path.held() for path in paths) else None
        yield from arrived

    def _subtract(self, pending: Pending, operation: Operation) -> Arrival:
        """Take y from x, down to 0. No code is needed if the forms show which is larger, or the result is unused."""
        x, y = operation.operands
        (target,), (leaving,) = x.variables(), operation.exits
        amount_form = y.substitute({r: pending.form(r) for r in y.variables()})
        difference = pending.form(target) - amount_form
        if not difference.has_negative_term():
            return self._leave(pending, leaving, {FIRST: difference})
        if max(difference.terms.values()) < 0 or not self._is_needed(FIRST, pending, leaving, _UNKNOWN):
            return self._leave(pending, leaving, {FIRST: ZERO})
        if amount_form.is_constant():
            value = pending.as_own_value(target)
            for _ in range(amount_form.offset()):
                pending.emit(Subtract(value, amount=None))
            return self._leave(pending, leaving, {FIRST: variable(value)})
        (register,) = y.variables()
        pending.as_value(register)
        value, amount = pending.as_own_value(target), pending.as_value(register)
        kept = next(self._fresh) if self._is_needed(amount, pending, leaving, _UNKNOWN) else None
        pending.emit(Subtract(value, amount, kept))
        pending.substitute({amount: ZERO if kept is None else variable(kept)})
        return self._leave(pending, leaving, {FIRST: variable(value)})

    def _divide(self, pending: Pending, operation: Operation) -> Iterator[Arrival]:
        """Divide x by y, which is a register or a constant. A second exit, if there is one, is for y = 0."""
        x, y = operation.operands
        (dividend,), (leaving, *by_zero) = x.variables(), operation.exits
        register = min(y.variables(), default=None)
        divisor = y if register is None else pending.form(register)
        if by_zero and not divisor.terms:
            yield self._leave(pending, by_zero[0])
            return
        if_zero = None
        if by_zero and register is not None and not divisor.offset():
            pending, if_zero = self._fork(pending, register, takes=False)
        is_short = divisor.is_constant() and divisor.offset() <= TUNING.largest_counted_divisor
        if not any(self._is_needed(result, pending, leaving, _UNKNOWN) for result in _UNKNOWN):
            yield self._leave(pending, leaving)
        # What a loop leaves of its divisor is no sum of the results, so if that is read, the loop must be run.
        elif register is None or (is_short and not self._flow.live[leaving.target] >> register & 1):
            yield self._divide_by_constant(pending, dividend, divisor.offset(), leaving)
        else:
            yield self._divide_by_value(pending, dividend, register, leaving)
        if if_zero:
            yield self._leave(if_zero, by_zero[0])

    def _divide_by_value(self, pending: Pending, dividend: int, register: int, leaving: Exit) -> Arrival:
        pending.settle_products()
        pending.as_value(register)
        value, divisor = pending.as_own_value(dividend), pending.as_value(register)
        quotient, remainder = next(self._fresh), next(self._fresh)
        divide = Divide(value, divisor, quotient, remainder)
        pending.emit(divide)
        pending.substitute({divisor: variable(divisor) + variable(remainder) + 1})
        arrival = self._leave(pending, leaving, {FIRST: variable(quotient), SECOND: variable(remainder)})
        divide.quotient = quotient if quotient in pending.held() else None
        return arrival

    def _divide_by_constant(self, pending: Pending, dividend: int, divisor: int, leaving: Exit) -> Arrival:
        if (form := pending.form(dividend)).is_constant() or divisor == 1:
            results = (form, ZERO) if divisor == 1 else map(constant, divmod(form.offset(), divisor))
            return self._leave(pending, leaving, dict(zip((FIRST, SECOND), results, strict=True)))
        values = {name: next(self._fresh) for name in _UNKNOWN if self._is_needed(name, pending, leaving, _UNKNOWN)}
        pending.emit(DivideByConstant(pending.as_own_value(dividend), divisor, values.get(FIRST), values.get(SECOND)))
        return self._leave(pending, leaving, {name: variable(value) for name, value in values.items()})

    def _unpair(self, pending: Pending, operation: Operation) -> Arrival:
        (whole,), left, right = operation.operands[0].variables(), next(self._fresh), next(self._fresh)
        pending.emit(Unpair(pending.as_own_value(whole), left, right))
        return self._leave(pending, operation.exits[0], {FIRST: variable(left), SECOND: variable(right)})


def _two_branches(pending: Pending, node: Node) -> tuple[Pending, Pending]:
    """Return a path for each branch of the node. The first must be continued first, to come first in `following`."""
    return pending.branch(node.following.append), pending.branch(node.following.append)
