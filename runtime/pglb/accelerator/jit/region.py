"""Composing each block of an outline into one piece of arithmetic.

A block is a tree of tests. Each path through it is run on symbols, by values.py. Only at its end are the registers set
and the steps taken off the fuel, all at once. So a block happens whole or not at all: if the fuel does not cover it, or
a machine word overflows, the run is left at the block's start, where the interpreter can go on to the exact step.
"""

from collections.abc import Iterator
from itertools import count
from math import ceil

from pglb.accelerator.jit.outline import Outline
from pglb.accelerator.jit.routine import (
    FUEL,
    LARGEST_SHIFT,
    Assign,
    Block,
    Expression,
    Goto,
    Leave,
    Operator,
    Routine,
    Shift,
    Statement,
    When,
    operate,
    register_name,
)
from pglb.accelerator.jit.summary_code import summary_code
from pglb.accelerator.jit.values import Values
from pglb.arithmetic.operations import FIRST, SECOND, ZERO, Kind, Operation
from pglb.graphs.graph import Edge
from pglb.numbers.polynomial import Polynomial, constant, total, variable
from pglb.tuning import TUNING


def describe(outline: Outline, width: int) -> Routine:
    """Compose the outline's blocks into a routine. `width` is the number of registers."""
    return _Composer(outline, width).routine()


class _Composer:
    def __init__(self, outline: Outline, width: int) -> None:
        self._outline, self._width = outline, width
        self._heads, self._pending = set(outline.heads), sorted(outline.heads)
        self._head = 0  # of the block that is being written
        self._names: Iterator[int] = count()
        self._used: set[int] = set()
        self._operands: set[int] = set()
        self._lengths: list[int] = []  # the operations on each path through a block
        self._reserve, self._degree = 0, 1.0

    def routine(self) -> Routine:
        blocks = [self._block(head) for head in self._pending]  # a worklist: `_end_at` adds to it as we go
        return Routine(
            sorted(blocks, key=lambda block: block.node),
            {head: self._outline.empty[head] for head in self._pending},
            sorted(self._used | self._operands),
            self._reserve,
            sorted(self._operands),
            ceil(self._degree),
            tick_price=1 + sum(self._lengths) // max(len(self._lengths), 1) // TUNING.patience,
        )

    def _block(self, head: int) -> Block:
        self._head, self._names = head, count(self._width)
        values = Values(self._width, self._outline.empty[head], self._names, self._operands)
        self._follow(head, values, 0)
        return Block(head, values.code)

    def _follow(self, node: int, values: Values, depth: int) -> None:
        """Write the code from this node on, `depth` tests deep. A test's last branch goes on here; the others nest."""
        taken = 0
        while True:
            if (taken or depth) and (end := self._end_at(node, values, depth, taken)):
                return self._commit(values, end)
            if operation := self._outline.operations[node]:
                self._try_summaries(node, None, values)
                node = self._by_operation(node, operation, values, depth)
            elif (following := self._by_edges(node, values, depth)) is not None:
                node = following
            else:
                return self._commit(values, Leave(node))
            taken += 1

    def _end_at(self, node: int, values: Values, depth: int, taken: int) -> Goto | Leave | None:
        """The jump that ends the block at this node, or None to go on. A block that has grown too large is cut here."""
        if node not in self._outline.nodes or node not in self._outline.operations:
            return Leave(node)
        self._degree = max([self._degree, degree := max(map(values.degree, [ZERO, *values.forms.values()]))])
        is_large = max(degree, len(values.costs) // TUNING.window, taken // TUNING.window) >= TUNING.window
        if node not in self._heads and (depth >= TUNING.deepest_inlining or is_large):
            self._heads.add(node)
            self._pending.append(node)
        return Goto(node) if node in self._heads else None

    def _try_summaries(self, node: int, index: int | None, values: Values) -> None:
        """Write the summaries that begin with edge `index` of the node, or with any edge if that is None.

        A node that has any is a block's head, so the registers are up to date.
        """
        for site in self._outline.sites_at(node):
            summary = site.loop.summary()
            if index in (None, site.arc.index):
                self._operands.update(summary.inputs, summary.updates)
                values.code.append(summary_code(summary, node, self._outline.empty[node]))
                values.length += summary.size

    def _fork(self, values: Values, guards: list[Polynomial], more: list[Expression]) -> Values | None:
        """Branch on the guards being at least 0 and the `more` tests holding, and return the values for that case.

        They are `values` itself if it is sure to hold, None if it is sure not to, and else a new branch under a `When`.
        """
        if any(values.is_sure(-guard - 1) for guard in guards):
            return None
        if not (guards := [guard for guard in guards if not values.is_sure(guard)]) and not more:
            return values
        self._used.update(name for guard in guards for name in guard.variables() if name < self._width)
        tests, branch = [*map(values.test, guards), *more], values.branch()
        branch.facts += guards
        values.facts += [-guards[0] - 1] if len(tests) == len(guards) == 1 else []
        values.code.append(When(tests, branch.code))
        return branch

    def _by_edges(self, node: int, values: Values, depth: int) -> int | None:
        """Write the node's edges. Return the target of the first that is sure to be open, or None if none is."""
        for index, edge in enumerate(self._outline.graph[node]):
            guards = [values.form(register) - least for register, least in edge.needs]
            if edge.equal:
                gap = values.form(edge.equal[0]) - values.form(edge.equal[1])
                guards += [gap, -gap]
            if branch := self._fork(values, guards, []):
                self._try_summaries(node, index, branch)
                _take(edge, branch)
                if branch is values:
                    return edge.target
                self._follow(edge.target, branch, depth + 1)
            if (tested := edge.zero_if_closed()) is not None and values.form(tested) != variable(tested):
                values.forms[tested] = ZERO
        return None

    def _by_operation(self, node: int, operation: Operation, values: Values, depth: int) -> int:
        """Write the operation, and return the exit at which this path goes on. The other exit, if any, is nested."""
        for register in sorted(operation.positives):
            if stuck := self._fork(values, [-values.form(register)], []):
                self._commit(stuck, Leave(node))
                if stuck is values:  # so what follows is never reached, and only has to be written
                    values.forms[register] = constant(1)
        if len(operation.exits) == 1:
            return _perform(operation, 0, values)
        if operation.guard:
            first = self._fork(values, [values.linear(operation.guard, {})], [])
        else:
            counter = values.form(self._outline.graph[node][0].needs[0][0])  # its parity chooses the exit
            first = self._fork(values, [-values.divided(counter, constant(2))[1]], [])
        if first and first is not values:
            self._follow(_perform(operation, 0, first), first, depth + 1)
        return _perform(operation, int(first is not values), values)

    def _commit(self, values: Values, end: Goto | Leave) -> None:
        """End a path: work out every new value and the cost, and only then set the registers, pay the fuel and jump."""
        changed = {r: form for r, form in values.forms.items() if form != values.on_entry(r)}
        shifts = {r: gain.at({}) for r, form in changed.items() if _is_short(gain := form - variable(r))}
        sets: list[Statement] = []
        for form in values.forms.values():
            values.remember(form)
        for register in sorted(changed.keys() - shifts.keys()):
            value = values.expression(changed[register])
            if not _is_short(changed[register]):
                values.code.append(Assign(f"new{register}", value))
                value = f"new{register}"
            self._operands.add(register)
            sets.append(Assign(register_name(register), value))
        sets += [Shift(register_name(register), int(amount)) for register, amount in shifts.items()]
        self._used.update(changed)
        if _is_short(cost := total(values.costs)):
            self._reserve = max(self._reserve, cost.at({}))
            values.code += [*sets, Shift(FUEL, -int(cost.at({}))), end]
        else:
            values.code.append(Assign("cost", values.expression(cost)))
            sets += [Assign(FUEL, operate(Operator.SUBTRACT, FUEL, "cost")), end]
            values.code += [When([operate(Operator.AT_LEAST, FUEL, "cost")], sets), Leave(self._head)]
        self._lengths.append(values.length)


def _is_short(form: Polynomial) -> bool:
    """Whether the form is a constant that is small enough for a `Shift`."""
    return form.is_constant() and abs(form.at({})) < LARGEST_SHIFT


def _take(edge: Edge, values: Values) -> None:
    for register, amount in edge.shifts:
        values.forms[register] = values.form(register) + amount
    for register, source in edge.copies:
        values.forms[register] = ZERO if source is None else values.form(source)
    values.costs.append(constant(edge.cost))


def _perform(operation: Operation, way: int, values: Values) -> int:
    """Apply the operation to the values as far as its exit number `way`, and return that exit's node."""
    operands = [values.linear(operand, {}) for operand in operation.operands]
    found: tuple[Polynomial, ...] = ()
    match operation.kind:
        case Kind.MONUS:
            found = (values.monus(*operands),)
        case Kind.DIVIDE if way == 0:
            found = values.divided(*operands)
        case Kind.PAIR:
            found = (values.paired(*operands),)
        case Kind.UNPAIR:
            found = values.opened(*operands)
    results, (target, updates) = dict(zip((FIRST, SECOND), found, strict=False)), operation.exits[way]
    values.costs.append(values.linear(operation.costs[way], results))
    values.forms |= {register: values.linear(new, results) for register, new in updates.items()}
    return target
