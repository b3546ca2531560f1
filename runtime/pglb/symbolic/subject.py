"""A program as symbolic execution takes it: a counter graph, its start state, and what each of its ends means."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

from pglb.engines.lifting import Known, Lifting
from pglb.engines.literal import REPLIES
from pglb.errors import Notice, Place
from pglb.graphs.graph import Edge, Graph, counter_edges
from pglb.graphs.machine import Machine, Reply, ZeroTest
from pglb.numbers.polynomial import Polynomial, constant, triangle, variable
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.extraction import extract
from pglb.threads.specification import DEADLOCK
from pglb.units.univ import PRIMES


class End(NamedTuple):
    reply: Reply | None  # None: the program goes on in a way that the graph does not show
    register: int | None = None  # that holds the value
    steps: int = 0  # to add


class Subject(NamedTuple):
    """The inputs are the variables 0, 1, ... A run ends at just those nodes that have no edges."""

    graph: Graph
    start: int
    registers: tuple[Polynomial, ...]
    ends: Mapping[int, End]
    place: Callable[[int], Place | None]


def paired(count: int) -> Polynomial:
    """Cantor's pair of the inputs, nested to the right."""
    inputs = [variable(name) for name in reversed(range(max(count, 1)))]
    return reduce(lambda rest, first: triangle(first + rest) + rest, inputs)


def of_machine(machine: Machine, start: Mapping[str, Polynomial], output: str) -> Subject:
    """`start` has every register, in the machine's order."""
    index = {name: register for register, name in enumerate(start)}
    graph, ends = list(machine.graph), {}

    def end(reply: Reply, steps: int) -> int:
        ends[len(graph)] = End(reply, None if reply == "D" else index[output], steps)
        graph.append(())
        return len(graph) - 1

    # Stopping, and a test that only chooses the reply, become edges. Their steps are taken off again.
    for node, edges in enumerate(machine.graph):
        if edges and not edges[-1].needs and not edges[-1].equal:
            continue
        ending = machine.endings.get(node, "T")
        if isinstance(ending, ZeroTest) and ending.register in index:
            graph[node] = (*edges, *counter_edges("iszero", index[ending.register], end("T", -1), end("F", -1)))
        else:
            reply = "D" if isinstance(ending, Notice) else "T" if isinstance(ending, ZeroTest) else ending
            graph[node] = (*edges, Edge(end(reply, -1)))
    spans = machine.spans
    return Subject(
        graph, machine.start, tuple(start.values()), ends, lambda at: spans[at][0] if at < len(spans) else None
    )


def restricted(subject: Subject, condition: Subject) -> Subject:
    """It runs the condition first, on registers of its own. Where the value of that is 0, it ends at once with T 0.

    So two subjects agree where a condition holds just if their restrictions to it agree everywhere.
    """
    nodes, registers = len(subject.graph), len(subject.registers)

    def moved(edge: Edge) -> Edge:
        needs, shifts = (tuple((r + registers, n) for r, n in amounts) for amounts in (edge.needs, edge.shifts))
        copies = tuple((to + registers, None if source is None else source + registers) for to, source in edge.copies)
        equal = edge.equal and (edge.equal[0] + registers, edge.equal[1] + registers)
        return Edge(edge.target + nodes, edge.cost, needs, shifts, equal, copies)

    graph, outside = (
        [*subject.graph, *(tuple(map(moved, edges)) for edges in condition.graph), ()],
        nodes + len(condition.graph),
    )
    clearing = tuple((registers + register, None) for register in range(len(condition.registers)))
    for node, end in condition.ends.items():
        assert end.register is not None, "a condition always has a value"
        graph[nodes + node] = (
            Edge(subject.start, needs=((registers + end.register, 1),), copies=clearing),
            Edge(outside),
        )
    return Subject(
        graph,
        nodes + condition.start,
        subject.registers + condition.registers,
        {**subject.ends, outside: End("T")},
        lambda node: subject.place(node) if node < nodes else None,
    )


def of_sequence(sequence: InstructionSequence, focus: str, known: Known, state: Polynomial) -> Subject:
    """On a universal unit, the graph shows what lies between the first exp2 and a last fact5."""
    thread, unit = extract(sequence), known.definition
    lifting = Lifting(thread, {focus: known})
    first, registers, opening = thread.start, [state], None
    if unit.universal:
        opening = lifting.group(first, focus)
        registers += [*[constant(0)] * (len(PRIMES) - 1), constant(1)]
        if opening is None or opening.method != "exp2":
            return Subject([()], 0, (), {0: End("D" if first <= DEADLOCK else None)}, lambda node: None)
        first = opening.yes
    start, before = lifting.node_of(first), opening.steps if opening else 0

    def end(at: int) -> End:
        closing = lifting.group(at, focus)
        register, steps = (None if unit.universal else 0), before
        if closing and closing.method == "fact5":
            at, register, steps = closing.yes, 2, before + closing.steps
        if at <= DEADLOCK:
            return End("D", None, steps)
        return End(None) if at >= 0 or register is None else End(REPLIES[at], register, steps)

    def place(node: int) -> Place | None:
        return sequence.span_at(thread.origins[at]) if (at := lifting.states[node]) >= 0 else None

    ends = {node: end(lifting.states[node]) for node, edges in enumerate(lifting.graph) if not edges}
    return Subject(lifting.graph, start, tuple(registers), ends, place)
