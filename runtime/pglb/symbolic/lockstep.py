"""Proving that two programs agree because they make the same tests, whatever they do in between.

This is translation validation, and suits a source and its compiled form. Both run on symbols, with their loops raised
to arithmetic, until each needs the outcome of a test. If that is the same test, the two places are a *cut point*. The
registers there are widened to an invariant, and the runs go on from that, once for each outcome. When every state that
comes to a cut point is covered by its invariant, and all ends agree, so do the programs. docs/soundness.md has the
argument.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pglb.arithmetic.operations import FIRST, SECOND, ZERO, Kind, Operation, after_edge
from pglb.arithmetic.raising import Raiser
from pglb.graphs.graph import Edge, leading_to, targets_of
from pglb.numbers.effort import spend
from pglb.numbers.polynomial import Polynomial, Substitution
from pglb.symbolic.invariants import State, covers, facts_of, widened
from pglb.symbolic.subject import End, Subject
from pglb.symbolic.terms import Facts, Terms, solved
from pglb.tuning import TUNING


class _Run(NamedTuple):
    node: int
    registers: State
    passed: int = 0  # how many of the node's first edges are known to be closed
    has_moved: bool = True  # since the last cut point
    facts: Facts = Facts()


class _Stop(NamedTuple):
    """A place where a run can stop: an end, a test, or a loop with several exits and no guard to choose one."""

    run: _Run
    end: End | None = None
    guard: Polynomial | None = None  # of the test
    is_decided: bool = False  # whether the facts give its outcome. A run stops at such a test only to be widened
    exits: tuple[_Run, ...] = ()  # the run after each exit of the loop

    def place(self) -> tuple[int, ...]:
        return self.run.node, self.run.passed


class _Pair(NamedTuple):
    runs: tuple[_Run, _Run]
    cut_point: object = None  # the last one that the runs passed
    invariant: State | None = None  # what it had at the time
    splits: int = 0  # into cases, since then


class NoProofError(Exception):
    pass


class _Side:
    """Runs one of the two programs."""

    def __init__(self, subject: Subject, terms: Terms) -> None:
        self._subject, self._terms, self._raiser = subject, terms, Raiser(subject.graph)
        replying = [node for node, end in subject.ends.items() if end.reply != "D"]
        self._can_reply = leading_to(targets_of(subject.graph), replying)

    def start(self) -> _Run:
        return _Run(self._subject.start, tuple(map(self._with_pairs, self._subject.registers)))

    def _with_pairs(self, value: Polynomial) -> Polynomial:
        """Rewrite paired inputs, which come as T(a + b) + b, as pairs that remember their halves."""
        if not (triangles := value.triangles()):
            return value
        outermost = triangles[-1]
        right = value - Polynomial({(outermost,): 1})
        return self._terms.pair(outermost.side - right, self._with_pairs(right))

    def stops(self, run: _Run) -> Iterator[_Stop]:
        """Yield each test that the run passes, and last the place from which it cannot go on."""
        while run.node in self._can_reply and (edges := self._subject.graph[run.node]):
            spend(len(run.registers))
            operation = None if run.passed else self._operation(run)
            guards: Iterable[Polynomial] = ()
            if operation is None:
                guards = _guards(edges[run.passed], run.registers)
            elif operation.guard is not None:
                guards = [operation.guard.substitute(dict(enumerate(run.registers)))]
            outcome: bool | None = True  # whether all the guards hold, or None if one is undecided
            for guard in guards:
                outcome = run.facts.decide(guard)
                yield _Stop(run, guard=guard, is_decided=outcome is not None)
                if not outcome:
                    break
            if outcome is None:
                return
            if operation is None:
                run = _by_edge(run, edges[run.passed]) if outcome else _past_edge(run, edges[run.passed])
            elif operation.guard or len(operation.exits) == 1:
                run = self._by_exit(run, operation, 0 if outcome else 1)
            else:
                yield _Stop(run, exits=tuple(self._by_exit(run, operation, at) for at in range(len(operation.exits))))
                return
        yield _Stop(run, self._subject.ends[run.node] if run.node in self._can_reply else End("D"))

    def _operation(self, run: _Run) -> Operation | None:
        """Return a reading of the loop at this node as arithmetic, if the facts show that one applies."""
        for operation in self._raiser.operations_at(run.node):
            has_zeros = all(run.facts.imply(-run.registers[register]) for register in operation.zeros)
            if has_zeros and all(run.facts.imply(run.registers[register] - 1) for register in operation.positives):
                return operation
        return None

    def _by_exit(self, run: _Run, operation: Operation, index: int) -> _Run:
        values, facts = dict(enumerate(run.registers)), run.facts
        operands = list(map(Substitution(values), operation.operands))
        if index == 0:  # only the first exit has results
            values |= zip((FIRST, SECOND), self._terms.results(operation.kind, operands, facts), strict=False)
            if operation.kind is Kind.DIVIDE:
                facts = facts.adding(operands[1] - values[SECOND] - 1)  # the remainder is less than the divisor
        (target, updates), put = operation.exits[index], Substitution(values)
        registers = (put(updates[r]) if r in updates else old for r, old in enumerate(run.registers))
        return _Run(target, tuple(registers), facts=facts)


def _guards(edge: Edge, registers: State) -> Iterator[Polynomial]:
    """Yield guards that all hold just if the edge is open. x >= 2 comes as x >= 1 and x >= 2, as decrements ask it."""
    for register, amount in edge.needs:
        spend(amount)
        yield from (registers[register] - taken for taken in range(1, amount + 1))
    if edge.equal:
        left, right = (registers[register] for register in edge.equal)
        yield from (right - left, left - right)


def _by_edge(run: _Run, edge: Edge) -> _Run:
    return _Run(edge.target, tuple(after_edge(edge, dict(enumerate(run.registers))).values()), facts=run.facts)


def _past_edge(run: _Run, edge: Edge) -> _Run:
    """Pass over a closed edge. If all that it needed was 1 in a register, that register is 0."""
    empty = edge.zero_if_closed()
    registers = tuple(ZERO if register == empty else old for register, old in enumerate(run.registers))
    return run._replace(registers=registers, passed=run.passed + 1, has_moved=True)


def agree_in_lockstep(left: Subject, right: Subject) -> bool:
    """Return True if the programs are proved to agree on all inputs. False means only that no proof was found."""
    try:
        _Lockstep(left, right).prove()
    except NoProofError:
        return False
    return True


class _Lockstep:
    def __init__(self, left: Subject, right: Subject) -> None:
        self._terms = Terms()
        self._sides = _Side(left, self._terms), _Side(right, self._terms)
        self._invariants: dict[object, State] = {}  # by cut point

    def prove(self) -> None:
        """Follow every case to an end or into an invariant, or raise NoProofError."""
        pending = [_Pair((self._sides[0].start(), self._sides[1].start()))]
        while pending:
            pair = pending.pop()
            # What follows from an invariant need not be finished once a wider one has taken its place.
            if pair.cut_point is None or self._invariants[pair.cut_point] is pair.invariant:
                pending += self._successors(pair)

    def _successors(self, pair: _Pair) -> list[_Pair]:
        """Run both programs to their next stops, and return the cases that are still to be followed from there."""
        if pair.splits > TUNING.most_questions:
            raise NoProofError
        left, right = self._next_stops(pair.runs)
        facts = left.run.facts.adding(*right.run.facts.known)
        if left.end and right.end:
            _require_same_end(left, right, facts)
            return []
        later = pair._replace(splits=pair.splits + 1)
        if left.exits or right.exits:
            return [later._replace(runs=(a, b)) for a in left.exits or [left.run] for b in right.exits or [right.run]]
        # A run that is known never to reply need not move to keep up with another.
        have_moved = all(stop.run.has_moved or _never_replies(stop) for stop in (left, right))
        if have_moved and (_is_same_test(left, right) or _never_replies(left) or _never_replies(right)):
            return self._from_cut_point(left.run, right.run, facts)
        # The first program's test comes first, since a compiler leaves tests out more often than it adds them.
        if (guard := next((stop.guard for stop in (left, right) if stop.guard and not stop.is_decided), None)) is None:
            return [later._replace(runs=(left.run, right.run))]
        # A run that has only gone round a loop of decided tests goes back to where it was, to wait for the other.
        ours, theirs = (
            run if stop.is_decided else stop.run for run, stop in zip(pair.runs, (left, right), strict=True)
        )
        is_shared = _is_same_test(left, right)
        return [later._replace(runs=self._supposing(c, is_shared, ours, theirs, facts)) for c in (-guard - 1, guard)]

    def _supposing(self, fact: Polynomial, is_shared: bool, left: _Run, right: _Run, facts: Facts) -> tuple[_Run, _Run]:
        """Add a fact to both runs. If a shared test has made an equation, solve it, as a compiler may have used it."""
        values = solved(fact) if is_shared and facts.imply(-fact) else {}
        put = Substitution(values)
        known = facts.adding(fact, *map(put, facts.known), *values.values())
        ours, theirs = (
            run._replace(registers=tuple(self._terms.substituted(x, put) for x in run.registers), facts=known)
            for run in (left, right)
        )
        return ours, theirs

    def _next_stops(self, runs: tuple[_Run, _Run]) -> tuple[_Stop, _Stop]:
        """Run each program as far as it goes, and return the two stops.

        If one circles in a loop whose tests are all decided, both go back to a test in it that they share, if any.
        """
        left, right = (_until_a_test_recurs(side.stops(run)) for side, run in zip(self._sides, runs, strict=True))
        if left[-1].is_decided or right[-1].is_decided:
            our_loop, their_loop = (last.place() if last.is_decided else None for last in (left[-1], right[-1]))
            for ours, theirs in _shared_tests(left, right):
                is_in_loop = ours.place() == our_loop or theirs.place() == their_loop
                if is_in_loop and ours.run.has_moved and theirs.run.has_moved:
                    return ours, theirs
        return left[-1], right[-1]

    def _from_cut_point(self, left: _Run, right: _Run, facts: Facts) -> list[_Pair]:
        """Return nothing if the invariant covers this state. Otherwise widen it, and return a pair to go on with."""
        # The second program's registers come first, so that they become the variables. It has the fewer, if compiled.
        key, state = (left.node, left.passed, right.node, right.passed), right.registers + left.registers
        old = self._invariants.get(key)
        if old and covers(self._terms, old, state, facts):
            return []
        invariant = widened(self._terms, old or state, facts_of(self._terms, old) if old else facts, state, facts)
        if invariant == old or not covers(self._terms, invariant, state, facts):
            raise NoProofError
        if old and not covers(self._terms, invariant, old, facts_of(self._terms, old)):
            raise NoProofError
        known, boundary = facts_of(self._terms, invariant), len(right.registers)
        self._invariants[key] = invariant
        ours = left._replace(registers=invariant[boundary:], has_moved=False, facts=known)
        theirs = right._replace(registers=invariant[:boundary], has_moved=False, facts=known)
        return [_Pair((ours, theirs), key, invariant)]


def _until_a_test_recurs(stops: Iterator[_Stop]) -> list[_Stop]:
    trail: list[_Stop] = []
    first_visits: dict[tuple[int, ...], _Run] = {}
    for stop in stops:
        trail.append(stop)
        first_visit = first_visits.setdefault(stop.place(), stop.run)
        if first_visit is not stop.run:  # the several guards of one visit to an edge share one _Run
            break
    return trail


def _shared_tests(left: list[_Stop], right: list[_Stop]) -> Iterator[tuple[_Stop, _Stop]]:
    """Yield the tests that both runs make. Only matches in order count, since constants can match by chance."""
    first = 0
    for theirs in right:
        for index in range(first, len(left)):
            if _is_same_test(left[index], theirs):
                yield left[index], theirs
                first = index + 1
                break


def _is_same_test(left: _Stop, right: _Stop) -> bool:
    return left.guard is not None and right.guard is not None and left.guard in (right.guard, -right.guard - 1)


def _never_replies(stop: _Stop) -> bool:
    return stop.end is not None and stop.end.reply == "D"


def _require_same_end(left: _Stop, right: _Stop, facts: Facts) -> None:
    assert left.end and right.end
    ours, theirs = (
        ZERO if end.register is None else run.registers[end.register]
        for run, end in ((left.run, left.end), (right.run, right.end))
    )
    if not (
        left.end.reply is not None
        and left.end.reply == right.end.reply
        and facts.imply(ours - theirs)
        and facts.imply(theirs - ours)
    ):
        raise NoProofError
