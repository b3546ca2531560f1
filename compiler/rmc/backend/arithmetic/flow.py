"""A thread as a flow graph of arithmetic operations, with the registers that each still needs."""

from collections import Counter
from functools import reduce
from operator import or_

from pglb.arithmetic.operations import FIRST, SECOND, Exit, Kind, Operation, leaving_by
from pglb.arithmetic.raising import Raiser
from pglb.graphs.graph import Edge, counter_edges
from pglb.numbers.polynomial import constant, variable
from rmc import tuning
from rmc.backend.analysis.counting import increments
from rmc.backend.analysis.facts import Facts
from rmc.backend.analysis.liveness import Live, solve_backwards


class Flow:
    """The thread with each loop that can be read as arithmetic replaced by one operation, at the loop's head.

    Nodes are the thread's states, and registers are numbered as `facts.names` lists them. A plain test is an UPDATE
    with a guard. Sets of registers are bit masks. Operations are described in pglb/arithmetic/operations.py.
    """

    def __init__(self, facts: Facts) -> None:
        self.facts, self.thread = facts, facts.thread
        self.number = {name: index for index, name in enumerate(facts.names)}
        graph = [counter_edges(action.method, self.number[action.focus], *to) for action, *to in self.thread.nodes()]
        self._graph = _WithEnds(graph)
        self._raiser = Raiser(self._graph)
        self.operations: dict[int, Operation] = {}
        self.entries = Counter([self.thread.start])  # how many edges lead to each node, the start being one
        pending = [self.thread.start]
        while pending:
            if (node := pending.pop()) >= 0 and node not in self.operations:
                self.operations[node] = self._operation(node)
                targets = [leaving.target for leaving in self.operations[node].exits]
                pending += targets
                self.entries.update(targets)
        self.live = self._liveness()

    def _operation(self, node: int) -> Operation:
        """Return the widest usable reading of a loop that starts here, or else a plain test or a row of increments."""
        if raised := next((found for found in self._raiser.operations_at(node) if self._suits(node, found)), None):
            return raised
        register, edges = self.number[self.thread.actions[node].focus], self._graph[node]
        if len(edges) == 2:
            exits = tuple(leaving_by(edge, {}) for edge in edges)
            return Operation(Kind.UPDATE, (variable(register),), exits, frozenset([node]), guard=variable(register) - 1)
        added, after = increments(self.thread, node, stop=lambda at: len(self.facts.arrivals[at]) > 1)
        updates = {self.number[name]: variable(self.number[name]) + amount for name, amount in added.items()}
        return Operation(Kind.UPDATE, operands=(), exits=(Exit(after, updates),), nodes=frozenset([node]))

    def _suits(self, head: int, operation: Operation) -> bool:
        """Return whether the operation's conditions are known to hold, and code can be written for it."""
        # selection.py has no code for a pairing, for an exit that a remainder chooses, or for an update that subtracts.
        if operation.kind is Kind.PAIR or (len(operation.exits) > 1 and not operation.guard):
            return False
        updates = [new for leaving in operation.exits for new in leaving.updates.values()]
        if operation.kind is Kind.UPDATE and any(new.has_negative_term() for new in updates):
            return False
        # A factor is written as a row of increments, which must not be much longer than the loop was.
        if any(f > tuning.SHORT_CONSTANT + len(operation.nodes) for new in updates for f in new.terms.values()):
            return False
        inside = operation.nodes - {head}  # the loop must be entered only at its head
        if any(source not in operation.nodes for node in inside for source, _ in self.facts.arrivals[node]):
            return False
        positive, never_zero = self.signs_on_entry(head, operation)
        return not any(positive >> register & 1 for register in operation.zeros) and all(
            never_zero >> register & 1 for register in operation.positives
        )

    def signs_on_entry(self, head: int, operation: Operation) -> tuple[int, int]:
        """Return the registers that may be positive on entering the operation, and those that must be."""
        # The loop's own back edges are no entries, unless one of its exits leads to its head.
        is_reentered = any(leaving.target == head for leaving in operation.exits)
        entries = [at for source, at in self.facts.arrivals[head] if is_reentered or source not in operation.nodes]
        may_be_zero = reduce(or_, (signs.zero for signs in entries), 0)
        return reduce(or_, (signs.positive for signs in entries), 0), ~may_be_zero

    def _liveness(self) -> Live:
        """Find the live registers: those that a test or the result depends on, directly or through others."""
        reads = {node: _reads(operation) for node, operation in self.operations.items()}

        def live_before(node: int, live: Live) -> int:
            needed, by_exit = reads[node]
            for target, inputs_of in by_exit:
                needed |= live[target] & ~sum(inputs_of)  # the keys are single bits, so this is what is not written
                needed |= reduce(or_, (inputs for written, inputs in inputs_of.items() if live[target] & written), 0)
            return needed

        targets = {node: [leaving.target for leaving in found.exits] for node, found in self.operations.items()}
        return solve_backwards(targets, self.facts.live_at_ends(), live_before, everything=self.facts.at_start.zero)

    def registers_of(self, node: int) -> set[int]:
        """Return the registers that the node's operation reads, or writes to some purpose."""
        operation = self.operations[node]
        used = {register for operand in operation.operands for register in operand.variables()}
        for target, updates in operation.exits:
            for register, new in updates.items():
                if self.live[target] >> register & 1:
                    used |= {register, *new.variables()}
        return used - {FIRST, SECOND}

    def largest_factor(self) -> int:
        """Return the most increments in a row that code may have: as many as the source has, or a few."""
        updates = (new for found in self.operations.values() for out in found.exits for new in out.updates.values())
        return max([tuning.SHORT_CONSTANT, *(int(factor) for new in updates for factor in new.terms.values())])


def _reads(operation: Operation) -> tuple[int, list[tuple[int, dict[int, int]]]]:
    """Return the registers that the guard reads, and for each exit its target and what each written register needs.

    All are bit masks. A use of a result, FIRST or SECOND, counts as a use of every operand.
    """
    operands = sum(1 << register for register in set().union(*(part.variables() for part in operation.operands)))

    def inputs(variables: set[int]) -> int:
        return reduce(or_, (operands if name in (FIRST, SECOND) else 1 << name for name in variables), 0)

    by_exit = [(to, {1 << r: inputs(new.variables()) for r, new in updates.items()}) for to, updates in operation.exits]
    return inputs((operation.guard or constant(0)).variables()), by_exit


class _WithEnds(list[tuple[Edge, ...]]):
    """A counter graph in which a thread's ends, the negative states, can be looked up too. They have no edges."""

    def __getitem__(self, node: int) -> tuple[Edge, ...]:  # type: ignore[override]
        return super().__getitem__(node) if node >= 0 else ()
