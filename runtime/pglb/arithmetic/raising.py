"""Raising loops to arithmetic: the reverse of what a compiler does to `x := y * z`.

Every loop here starts at a test that counts a register down. Its body is followed once, on symbols. For example

    while +c.decr { while +f.decr { s.incr; t.incr }; while +s.decr { f.incr } }

has the body c: c - 1, s: 0, f: f + s, t: t + f. It leaves s at 0, so suppose that s starts at 0 too. Then only t and
the counter change, and t gains a value that does not, so the loop is t: t + c·f. The supposition goes with the result.

A *drain* is a loop that empties one register and only adds to others, as the two inner loops above do. A *reading* is
one operation that a loop can be taken for. Each method that looks for one returns None if the loop has another shape.

Only the shape of the graph matters, so raising serves every notation, and compiled code too. `verify` and the fast
engine trust it, so a wrong reading would give a wrong result. A missed one costs only time, or a proof.
"""

from collections import Counter
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from pglb.arithmetic.operations import (
    FIRST,
    SECOND,
    ZERO,
    Exit,
    Kind,
    Operation,
    Updates,
    after_edge,
    leaving_by,
    value_of,
)
from pglb.arithmetic.pairing import pairing_at
from pglb.graphs.graph import Edge, Graph
from pglb.numbers.polynomial import Polynomial, Substitution, constant, variable
from pglb.tuning import TUNING

_ITERATION = -3  # the variable for the number of cycles done; it is gone from every finished operation


class _Countdown(NamedTuple):
    """A node that takes 1 from a register and goes on by `yes`, or finds it 0 and goes on by `no`."""

    register: int
    yes: Edge
    no: Edge


class _Run(NamedTuple):
    """Increments in a row, and the node after them. The cost includes the edge that leads to them."""

    added: Counter[int]
    nodes: list[int]
    end: int
    cost: int


class Raiser:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.operations_at = cache(self._operations_at)
        self._drain = cache(self._find_drain)

    def _operations_at(self, node: int) -> list[Operation]:
        """The readings of the loop at this node, the largest first. Each is right where its conditions hold."""
        if not (test := self._countdown(node)):
            return [division] if (division := self._guarded_division(node)) else []
        if test.yes.target == test.no.target and test.yes.copies == test.no.copies:  # a lone x.decr
            leaving = leaving_by(test.no, {test.register: variable(FIRST)})
            x, nodes = variable(test.register), frozenset([node])
            cost = (x - variable(FIRST)) * (test.yes.cost - test.no.cost) + test.no.cost
            return [Operation(Kind.MONUS, (x, constant(1)), (leaving,), nodes, costs=(cost,))]
        pairing = pairing_at(self._graph, node)
        if drain := self._drain(node):  # as the loop that makes a pair begins
            return [pairing, drain] if pairing else [drain]
        readings = (
            pairing,
            self._division(node),
            self._comparison(node),
            self._subtraction(node),
            self._constant_division(node),
            self._product(node),
        )
        return [operation for operation in readings if operation]

    def _countdown(self, node: int) -> _Countdown | None:
        match self._graph[node]:
            case Edge(_, _, ((register, 1),), shifts, None) as yes, Edge(_, _, (), (), None) as no:
                return _Countdown(register, yes, no) if shifts == ((register, -1),) else None
        return None

    def _straight_edge(self, node: int) -> Edge | None:
        """The edge that the node always takes, or None if that depends on a test."""
        edges = self._graph[node]
        return edges[0] if edges and not edges[0].needs and not edges[0].equal else None

    def _increments(self, edge: Edge, stop: int | None = None) -> _Run | None:
        """Follow the straight edges after `edge`, as far as a test, an end or `stop`. None on a copy or a cycle."""
        run = _Run(Counter(), [], edge.target, edge.cost)
        while not edge.copies and len(run.nodes) <= len(self._graph):
            if edge.target == stop or (following := self._straight_edge(edge.target)) is None:
                return run._replace(end=edge.target)
            run.nodes.append(edge.target)
            run.added.update(dict((edge := following).shifts))
            run = run._replace(cost=run.cost + edge.cost)
        return None

    def _find_drain(self, head: int) -> Operation | None:
        """while +x.decr { y.incr; y.incr }  →  y: y + 2x, x: 0"""
        test = self._countdown(head)
        if not test or not (body := self._increments(test.yes)) or body.end != head or test.register in body.added:
            return None
        leaving = leaving_by(test.no, _gaining(body.added, variable(test.register)) | {test.register: ZERO})
        cost = variable(test.register) * body.cost + test.no.cost
        return Operation(Kind.UPDATE, (), (leaving,), frozenset([head, *body.nodes]), costs=(cost,))

    def _two_countdowns(self, head: int) -> tuple[_Countdown, _Run, _Countdown, _Run] | None:
        """Match a cycle that counts down two registers and adds to others. Give each test, and the run after it."""
        if not (first := self._countdown(head)) or not (before := self._increments(first.yes)):
            return None
        if not (second := self._countdown(before.end)) or not (after := self._increments(second.yes)):
            return None
        counted = {first.register, second.register}
        is_cycle = after.end == head and len(counted) == 2 and counted.isdisjoint([*before.added, *after.added])
        return (first, before, second, after) if is_cycle else None

    def _subtraction(self, head: int) -> Operation | None:
        """while +y.decr { x.decr; t.incr }  →  x: x - y or else 0, t: t + y, y: 0"""
        if not (cycle := self._two_countdowns(head)):
            return None
        first, before, second, after = cycle
        if second.no.target != second.yes.target or second.no.copies:
            return None
        x, y = variable(second.register), variable(first.register)
        state = _gaining(before.added + after.added, y) | {first.register: ZERO, second.register: variable(FIRST)}
        missed = y - x + variable(FIRST)  # the times that x was 0 already
        cost = y * (before.cost + after.cost) + missed * (second.no.cost - second.yes.cost) + first.no.cost
        return Operation(Kind.MONUS, (x, y), (leaving_by(first.no, state),), _nodes(head, before, after), costs=(cost,))

    def _comparison(self, head: int) -> Operation | None:
        """while +x.decr { if -y.decr { goto greater }; t.incr }  →  the lesser goes from both to t"""
        if not (cycle := self._two_countdowns(head)):
            return None
        first, before, second, after = cycle
        if second.no.target == second.yes.target:
            return None
        x, y, added = variable(first.register), variable(second.register), before.added + after.added
        at_most = _gaining(added, x) | {first.register: ZERO, second.register: y - x}
        greater = {register: value + before.added[register] for register, value in _gaining(added, y).items()}
        greater |= {first.register: x - y - 1, second.register: ZERO}
        exits = leaving_by(first.no, at_most), leaving_by(second.no, greater)
        once = before.cost + after.cost
        costs = x * once + first.no.cost, y * once + before.cost + second.no.cost
        return Operation(Kind.COMPARE, (x, y), exits, _nodes(head, before, after), guard=y - x, costs=costs)

    def _division(self, head: int) -> Operation | None:
        """again: while +d.decr { if -n.decr { goto done }; t.incr }; while +t.decr { d.incr }; q.incr; goto again

        →  q: q + n // d, t: n % d, d: d - n % d - 1, n: 0, where d is positive and t is 0
        """
        if not (cycle := self._two_countdowns(head)):
            return None
        divisor, before, dividend, after = cycle
        refill = self._countdown(divisor.no.target)
        if before.added or divisor.no.copies or not refill or after.added != Counter([refill.register]):
            return None
        back, counting = self._increments(refill.yes), self._increments(refill.no)
        if not back or back.end != divisor.no.target or back.added != Counter([divisor.register]) or not counting:
            return None
        retest = self._zero_test(counting.end)  # the loop may ask again whether d is 0, which it never is
        if counting.end != head and not (retest and retest[:2] == (divisor.register, head)):
            return None
        if not {divisor.register, dividend.register, refill.register}.isdisjoint(counting.added):
            return None
        n, d, remainder = variable(dividend.register), variable(divisor.register), variable(SECOND)
        state = _gaining(counting.added, variable(FIRST))
        state |= {dividend.register: ZERO, divisor.register: d - remainder - 1, refill.register: remainder}
        nodes = _nodes(head, before, after, back, counting)
        conditions = frozenset([refill.register]), frozenset([divisor.register])
        between = divisor.no.cost + counting.cost + (counting.end != head) * self._graph[counting.end][0].cost
        cost = n * (before.cost + after.cost) + (n - remainder) * back.cost + variable(FIRST) * between
        cost += before.cost + dividend.no.cost
        return Operation(Kind.DIVIDE, (n, d), (leaving_by(dividend.no, state),), nodes, None, *conditions, (cost,))

    def _zero_test(self, node: int) -> tuple[int, int, Edge] | None:
        """Match a test for 0. Give its register, the node that follows if that is positive, and the edge if it is 0."""
        match self._graph[node]:
            case Edge(positive, _, ((register, 1),), (), None, ()), Edge(_, _, (), (), None) as zero:
                return register, positive, zero
        return None

    def _guarded_division(self, head: int) -> Operation | None:
        """Read a division whose loop begins by asking whether the divisor is 0. If it is, the second exit is taken."""
        if not (test := self._zero_test(head)):
            return None
        register, following, if_zero = test
        if not (division := self._division(following)) or division.positives != {register}:
            return None
        exits, nodes = (*division.exits, leaving_by(if_zero, {})), division.nodes | {head}
        costs, guard = (division.costs[0] + self._graph[head][0].cost, constant(if_zero.cost)), variable(register) - 1
        return division._replace(exits=exits, nodes=nodes, guard=guard, positives=frozenset(), costs=costs)

    def _constant_division(self, head: int) -> Operation | None:
        """Read x // k and x % k: a cycle that counts x down k times, and whose exits add 0, 1, ... k - 1 and meet."""
        tests, added, nodes, node = list[_Countdown](), Counter[int](), [head], head
        reached = [0]  # the steps from the head to each test, and then round to the head again
        while not tests or node != head:
            if len(tests) >= TUNING.largest_counted_divisor or not (test := self._countdown(node)):
                return None
            if added or (tests and test.register != tests[0].register) or not (run := self._increments(test.yes)):
                return None
            tests.append(test)
            reached.append(reached[-1] + run.cost)
            added, node = run.added, run.end
            nodes += [*run.nodes, node]
        register, end = tests[0].register, tests[0].no.target
        runs = [run for test in tests if (run := self._increments(test.no, stop=end)) and run.end == end]
        if len(runs) < max(len(tests), 2) or register in added:
            return None
        if any(run.added != Counter({r: k * left for r, k in runs[1].added.items()}) for left, run in enumerate(runs)):
            return None
        state = _gaining(added, variable(FIRST)) | {register: ZERO}
        state |= {r: value_of(r, state) + variable(SECOND) * times for r, times in runs[1].added.items()}
        inside = frozenset([*nodes, *(node for run in runs for node in run.nodes)])
        last = [before + run.cost for before, run in zip(reached, runs, strict=False)]
        cost = variable(FIRST) * reached[-1] + variable(SECOND) * (last[1] - last[0]) + last[0]
        costs = (cost,) if len({b - a for a, b in pairwise(last)}) == 1 else ()  # known only if linear in x % k
        operands = variable(register), constant(len(tests))
        return Operation(Kind.DIVIDE, operands, (Exit(end, state),), inside, costs=costs)

    def _product(self, head: int) -> Operation | None:
        """Read a loop of drains, as at the top of this file. A cycle may count down twice, and then has two exits."""
        if not (first := self._countdown(head)) or not (parts := self._body_of_drains(head)):
            return None
        counter, state, tested, exits = first.register, Updates(), [], []
        spent, last_costs = ZERO, []  # in one cycle: so far, and up to each exit
        # Follow one cycle on symbols. At each test, note the value that is tested, and the exit if that is 0.
        for _, part in parts:
            if isinstance(part, _Countdown):
                last_costs.append(spent + part.no.cost)
                tested.append(value_of(part.register, state))
                exits.append(leaving_by(part.no, state))
            if isinstance(part, Operation):
                spent += part.costs[0].substitute(state)
                state |= dict(zip(new := part.exits[0].updates, map(Substitution(state), new.values()), strict=True))
            else:
                edge = part.yes if isinstance(part, _Countdown) else part
                state, spent = after_edge(edge, state), spent + edge.cost
        # Suppose that what a cycle leaves at 0 starts at 0. No gain may then read a changing register but the counter.
        zeros = frozenset(register for register, value in state.items() if value == ZERO)
        supposing, c = Substitution(dict.fromkeys(zeros, ZERO)), variable(counter)
        gains = {r: gain for r, new in state.items() if (gain := supposing(new - variable(r))).terms}
        if gains.pop(counter, None) != constant(-len(tested)) or any(
            gain.variables() & {*gains} for gain in gains.values()
        ):
            return None
        if any(supposing(value) != c - taken for taken, value in enumerate(tested)):
            return None
        # Sum the gains and the cost over the full cycles, and then add the part of a cycle that leads to each exit.
        in_iteration = Substitution({counter: c - variable(_ITERATION) * len(tested)})
        totals = {r: variable(r) + in_iteration(gain).summed(_ITERATION) for r, gain in gains.items()}
        whole_cycles, costs = in_iteration(supposing(spent)).summed(_ITERATION), []
        for left, (target, updates) in enumerate(exits):
            # The counter runs out at this test after (c - left) / len(tested) whole cycles.
            cycles = {_ITERATION: (c - left) / len(tested)}
            before = {r: total.substitute(cycles) for r, total in totals.items()} | {counter: constant(left)}
            last_cycle = Substitution(before | dict.fromkeys(zeros, ZERO))
            exits[left] = Exit(target, before | {r: last_cycle(new) for r, new in updates.items()})
            costs.append(whole_cycles.substitute(cycles) + last_cycle(last_costs[left]))
        if any(new.denominator != 1 for leaving in exits for new in leaving.updates.values()):
            return None
        nodes = frozenset().union(*[part.nodes if isinstance(part, Operation) else [node] for node, part in parts])
        is_steady = supposing(spent).variables().isdisjoint(gains)
        return Operation(Kind.UPDATE, (), tuple(exits), nodes, zeros=zeros, costs=tuple(costs) if is_steady else ())

    def _body_of_drains(self, head: int) -> list[tuple[int, _Countdown | Operation | Edge]] | None:
        """List the cycle's parts with their nodes. None unless all are drains, straight edges or up to 2 countdowns."""
        parts: list[tuple[int, _Countdown | Operation | Edge]] = []
        node, tests = head, 0
        while (not parts or node != head) and tests <= 2 and len(parts) < TUNING.long_path:
            if drain := self._drain(node):
                parts.append((node, drain))
                node = drain.exits[0].target
            elif test := self._countdown(node):
                parts.append((node, test))
                node, tests = test.yes.target, tests + 1
            elif edge := self._straight_edge(node):
                parts.append((node, edge))
                node = edge.target
            else:
                return None
        has_drain = any(isinstance(part, Operation) for _, part in parts)
        return parts if node == head and tests <= 2 and (has_drain or tests == 1) else None


def _gaining(added: Counter[int], times: Polynomial) -> Updates:
    """The updates that add each amount to its register so many times."""
    return {register: variable(register) + times * amount for register, amount in added.items()}


def _nodes(head: int, *runs: _Run) -> frozenset[int]:
    return frozenset([head, *(node for run in runs for node in (*run.nodes, run.end))])
