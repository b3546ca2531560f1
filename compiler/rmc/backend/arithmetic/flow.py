"""A thread as a flow graph of arithmetic operations, with the registers that each still needs."""

from collections import Counter
from functools import reduce
from operator import and_, or_

from pglb.arithmetic.operations import FIRST, SECOND, Exit, Kind, Operation, leaving_by
from pglb.arithmetic.raising import Raiser
from pglb.graphs.graph import Edge, counter_edges
from pglb.numbers.polynomial import constant, variable
from rmc import tuning
from rmc.backend.analysis.counting import increments
from rmc.backend.analysis.facts import Facts
from rmc.backend.analysis.liveness import Live, solve_backwards


class Flow:
    """Nodes are the thread's states, and registers are numbered as `facts.names` lists them.

    A plain test is an UPDATE with a guard. Sets of registers are bit masks.
    """

    def __init__(self, facts: Facts) -> None:
        self.facts, self.thread = facts, facts.thread
        self.number = {name: index for index, name in enumerate(facts.names)}
        graph = [counter_edges(action.method, self.number[action.focus], *to) for action, *to in self.thread.nodes()]
        self._graph = _WithEnds(graph)
        self._raiser = Raiser(self._graph)
        self.operations: dict[int, Operation] = {}
        self.entries = Counter([self.thread.start])  # how many ways lead to each node
        pending = [self.thread.start]
        while pending:
            if (node := pending.pop()) >= 0 and node not in self.operations:
                self.operations[node] = self._operation(node)
                pending += (targets := [leaving.target for leaving in self.operations[node].exits])
                self.entries.update(targets)
        self.live = self._liveness()

    def _operation(self, node: int) -> Operation:
        if raised := next((found for found in self._raiser.operations_at(node) if self._suits(node, found)), None):
            return raised
        register, edges = self.number[self.thread.actions[node].focus], self._graph[node]
        if len(edges) == 2:
            exits = tuple(leaving_by(edge, {}) for edge in edges)
            return Operation(Kind.UPDATE, (variable(register),), exits, frozenset([node]), variable(register) - 1)
        added, after = increments(self.thread, node, lambda at: len(self.facts.arrivals[at]) > 1)
        updates = {self.number[name]: variable(self.number[name]) + amount for name, amount in added.items()}
        return Operation(Kind.UPDATE, (), (Exit(after, updates),), frozenset([node]))

    def _suits(self, head: int, operation: Operation) -> bool:
        """Whether its conditions are known to hold, and code can be written for it."""
        if operation.kind is Kind.PAIR or (len(operation.exits) > 1 and not operation.guard):
            return False
        updates = [new for leaving in operation.exits for new in leaving.updates.values()]
        if operation.kind is Kind.UPDATE and any(min(new.terms.values(), default=0) < 0 for new in updates):
            return False
        # A factor is written as a row of increments, which must not be much longer than the loop was.
        if any(f > tuning.SHORT_CONSTANT + len(operation.nodes) for new in updates for f in new.terms.values()):
            return False
        inside = operation.nodes - {head}
        if any(source not in operation.nodes for node in inside for source, _ in self.facts.arrivals[node]):
            return False
        positive, never_zero = self.signs_on_entry(head, operation)
        return not any(positive >> register & 1 for register in operation.zeros) and all(
            never_zero >> register & 1 for register in operation.positives
        )

    def signs_on_entry(self, head: int, operation: Operation) -> tuple[int, int]:
        """The registers that may be positive, and those that must be. A loop's own way back does not count."""
        is_reentered = any(leaving.target == head for leaving in operation.exits)
        ways = [signs for source, signs in self.facts.arrivals[head] if is_reentered or source not in operation.nodes]
        return reduce(or_, (way.positive for way in ways), 0), reduce(and_, (~way.zero for way in ways), -1)

    def _liveness(self) -> Live:
        """A register is live if a test or the result depends on it. One that only feeds dead ones is dead too."""
        reads = {node: _reads(operation) for node, operation in self.operations.items()}

        def live_before(node: int, live: Live) -> int:
            needed, by_exit = reads[node]
            for target, inputs_of in by_exit:
                needed |= live[target] & ~sum(inputs_of)
                needed |= reduce(or_, (inputs for written, inputs in inputs_of.items() if live[target] & written), 0)
            return needed

        targets = {node: [leaving.target for leaving in found.exits] for node, found in self.operations.items()}
        return solve_backwards(targets, self.facts.live_at_ends(), live_before, self.facts.at_start.zero)

    def registers_of(self, node: int) -> set[int]:
        """Those that the operation reads, or writes to some purpose."""
        operation = self.operations[node]
        used = {register for operand in operation.operands for register in operand.variables()}
        for target, updates in operation.exits:
            for register, new in updates.items():
                used |= {register, *new.variables()} if self.live[target] >> register & 1 else set()
        return used - {FIRST, SECOND}

    def largest_factor(self) -> int:
        """The most increments in a row that code may have: as many as the source has, or a few."""
        updates = (new for found in self.operations.values() for way in found.exits for new in way.updates.values())
        return max([tuning.SHORT_CONSTANT, *(int(factor) for new in updates for factor in new.terms.values())])


def _reads(operation: Operation) -> tuple[int, list[tuple[int, dict[int, int]]]]:
    """The registers that its test reads; and for each exit its target, and what each written register is made from."""
    operands = sum(1 << register for register in set().union(*(part.variables() for part in operation.operands)))

    def inputs(variables: set[int]) -> int:
        return reduce(or_, (operands if name in (FIRST, SECOND) else 1 << name for name in variables), 0)

    by_exit = [(to, {1 << r: inputs(new.variables()) for r, new in updates.items()}) for to, updates in operation.exits]
    return inputs((operation.guard or constant(0)).variables()), by_exit


class _WithEnds(list[tuple[Edge, ...]]):
    """A thread's ends are negative states, and have no edges."""

    def __getitem__(self, node: int) -> tuple[Edge, ...]:  # type: ignore[override]
        return super().__getitem__(node) if node >= 0 else ()
