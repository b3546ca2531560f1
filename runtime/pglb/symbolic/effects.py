"""What one iteration of a loop does, in each of its cases.

The loop is cut open at its head, which makes a program that ends after one iteration, and that is run on symbols. For
`while n > 1 { if n % 2 == 0 { n /= 2 } else { n := 3*n + 1 } }` it gives n: n/2 and n: 3n + 1, each with its condition.
"""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from pglb.arithmetic.operations import FIRST, SECOND, ZERO, Kind, Operation, Updates, leaving_by
from pglb.arithmetic.raising import Raiser
from pglb.engines.budget import Budget
from pglb.errors import Notice
from pglb.graphs.graph import Edge, open_edge
from pglb.graphs.loops import WrittenLoop, empty_registers
from pglb.numbers.polynomial import Polynomial, Substitution, Values, constant, variable
from pglb.symbolic.cases import find_cases
from pglb.symbolic.region import Quotients, Region
from pglb.symbolic.subject import End, Subject
from pglb.tuning import TUNING


class Effect(NamedTuple):
    """One case of an iteration. It is written in quantities: the loop's registers on entry, and then quotients."""

    updates: dict[int, Polynomial]  # the new value of each register that changes
    clauses: list[Sequence[Polynomial]]  # the case applies where all the conditions of some clause hold
    entry: list[int]  # a sample of the registers, at which the case applies
    is_special: bool = False  # whether it is for one value of some register, as for a divisor of 0


class Effects(NamedTuple):
    registers: list[int]  # that the first quantities stand for
    effects: list[Effect]
    quotients: Quotients
    trouble: Notice | None = None  # why some cases are missing

    def quantities(self, state: Sequence[int]) -> Values:
        """Return the value of every quantity, given those of the registers."""
        values = Values(enumerate(state))
        for (dividend, divisor), name in self.quotients.items():
            values[name] = dividend.at(values) // (divisor.at(values) or 1)
        return values

    def lasts(self, effect: Effect) -> bool:
        """Whether the iteration after the effect's sample has the same effect."""
        before = self.quantities(effect.entry)
        after = self.quantities(
            [effect.updates.get(name, variable(name)).at(before) for name in range(len(self.registers))]
        )
        return any(all(part.numerator().at(after) >= 0 for part in clause) for clause in effect.clauses)


class Opened:
    """A loop as a program of its own. It replies T on taking a back edge, and F on leaving the loop."""

    def __init__(self, subject: Subject, loop: WrittenLoop) -> None:
        self._again, out = len(subject.graph), len(subject.graph) + 1

        def cut(node: int, index: int, edge: Edge) -> Edge:
            target = edge.target if edge.target in loop.nodes else out
            return edge._replace(target=self._again if (node, index) in loop.back_edges else target)

        graph: list[tuple[Edge, ...]] = [()] * (out + 1)
        for node in loop.nodes:
            graph[node] = tuple(cut(node, index, edge) for index, edge in enumerate(subject.graph[node]))
        used = {register for edges in graph for edge in edges for register in edge.uses()}
        self._used = sorted(used - _empty_on_entry(subject, loop))
        start = (variable(self._used.index(r)) if r in self._used else ZERO for r in range(len(subject.registers)))
        self._subject = Subject(graph, loop.head, tuple(start), {self._again: End("T"), out: End("F")}, subject.place)
        self._raiser = Raiser(graph)

    def every_case(self, budget: Budget) -> Effects:
        """Find the effects by symbolic execution. Cases that one set of updates covers become one effect."""
        cases, trouble = find_cases(self._subject, len(self._used), budget)
        again = [case for case in cases if case.formulas and case.formulas.reply == "T" and case.region.samples]
        effects: list[Effect] = []
        for case in sorted(again, key=lambda case: _is_special(case.region)):
            region, after = case.region, [case.registers[register] for register in self._used]
            if same := next((old for old in effects if _gives(old.updates, after, region)), None):
                same.clauses.append(region.conditions)
                continue
            changed = (name for name, new in enumerate(after) if not region.has_equal(new, region.quantities[name]))
            updates = {name: _in_quantities(after[name], region) for name in changed}
            entry = [int(region.quantities[name].at(region.samples[0])) for name in range(region.inputs)]
            effects.append(Effect(updates, [region.conditions], entry, _is_special(region)))
        return Effects(self._used, effects, cases[0].region.quotients, trouble)

    def usual_cases(self) -> Effects:
        """Find the effects that some random states have. Their conditions say what is tested, but not the outcome.

        This is quick whatever the arithmetic, but gets past an inner loop only if the raiser reads it as an operation.
        """
        found, random = Effects(self._used, [], {}), Random(0)
        for _ in range(TUNING.patience):
            entry = [random.randrange(2, 10 ** random.randint(1, 6)) for _ in self._used]
            effect = self._along(entry, found)
            if effect and all((effect.updates, effect.clauses) != (old.updates, old.clauses) for old in found.effects):
                found.effects.append(effect)
        return found

    def _along(self, entry: list[int], found: Effects) -> Effect | None:
        """Follow on symbols the path that `entry` takes. Return None unless it comes back to the loop's head."""
        node, state, seen = self._subject.start, dict(enumerate(self._subject.registers)), set()
        conditions: list[Polynomial] = []
        largest_formula = TUNING.long_path  # in terms plus degree
        while (edges := self._subject.graph[node]) and node not in seen:
            seen.add(node)
            values, put = found.quantities(entry), Substitution(state)
            numbers = [value.at(values) for value in state.values()]
            operation = next((o for o in self._raiser.operations_at(node) if _applies(o, numbers)), None)
            if operation is None:
                node, updates = leaving_by(edges[open_edge(edges, numbers) or 0], {})
                conditions += [state[register] for edge in edges for register, _ in edge.needs]
            else:
                guard = put(operation.guard or ZERO)
                conditions.append(guard)
                node, updates = operation.exits[0 if guard.at(values) >= 0 else 1]
                put = Substitution({**state, **_results(operation, [*map(put, operation.operands)], found, values)})
            state = state | {register: put(new) for register, new in updates.items()}
            if max(len(value.terms) + value.degree() for value in [ZERO, *state.values()]) > largest_formula:
                return None
        changed = {name: state[r] for name, r in enumerate(self._used) if state[r] != variable(name)}
        return Effect(changed, [conditions], entry) if node == self._again else None


def _is_special(region: Region) -> bool:
    return any(region.quantities[name].is_constant() for name in range(region.inputs))


def _gives(updates: Updates, after: list[Polynomial], region: Region) -> bool:
    """Whether the updates are shown to give the registers `after`, throughout the region."""
    formulas = [updates.get(name, variable(name)) for name in range(region.inputs)]
    return all(
        formula.variables() <= region.quantities.keys() and region.has_equal(formula.substitute(region.quantities), new)
        for formula, new in zip(formulas, after, strict=True)
    )


def _applies(operation: Operation, numbers: list[int]) -> bool:
    is_plain = operation.kind not in (Kind.PAIR, Kind.UNPAIR) and bool(operation.guard or len(operation.exits) == 1)
    return is_plain and not any(numbers[r] for r in operation.zeros) and all(numbers[r] for r in operation.positives)


def _results(operation: Operation, operands: list[Polynomial], found: Effects, at: Values) -> Updates:
    """Return an operation's results, on the branch that holds at `at`. A new quotient is added to `found`."""
    if operation.kind not in (Kind.MONUS, Kind.DIVIDE):
        return {}
    left, right = operands
    if operation.kind is Kind.MONUS:
        return {FIRST: left - right if left.at(at) >= right.at(at) else ZERO}
    quotient = variable(found.quotients.setdefault((left, right), len(found.registers) + len(found.quotients)))
    return {FIRST: quotient, SECOND: left - quotient * right}


def _empty_on_entry(subject: Subject, loop: WrittenLoop) -> frozenset[int]:
    """Return the registers that are 0 whenever an iteration of the loop begins."""
    entry = len(subject.graph)  # a new node before the head, passed by all but an inner loop that shares the head

    def led(node: int, index: int, edge: Edge) -> Edge:
        is_entry = edge.target == loop.head and (node not in loop.nodes or (node, index) in loop.back_edges)
        return edge._replace(target=entry) if is_entry else edge

    graph = [tuple(led(node, *edge) for edge in enumerate(edges)) for node, edges in enumerate(subject.graph)]
    start = entry if subject.start == loop.head else subject.start
    at_start = (register for register, value in enumerate(subject.registers) if not value.terms)
    return empty_registers([*graph, (Edge(loop.head),)], start, at_start).get(entry, frozenset())


def _in_quantities(value: Polynomial, region: Region) -> Polynomial:
    """Write a value in the quantities, without any quotient whose remainder is fixed: 2·(n // 2) is n - 1 for odd n."""
    formula = region.meaning(value).multiplied_out()
    for (dividend, divisor), name in reversed(region.quotients.items()):
        if divisor.is_constant() and name in region.quantities and name in formula.variables():
            remainder = (dividend - variable(name) * divisor).substitute(region.quantities)
            fixed = constant(remainder.at(region.samples[0]))
            if region.has_equal(remainder, fixed):
                formula = formula.substitute({name: (dividend - fixed) / divisor.offset()})
    return formula
