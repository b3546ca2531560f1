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
    """What it means for a run to stop at a node."""

    reply: Reply | None  # None: the program goes on in a way that the graph does not show
    register: int | None = None  # the one that holds the value, if there is a value
    steps: int = 0  # to add to the cost of the edges that were taken


class Subject(NamedTuple):
    """A program with its registers at the start, as polynomials in the inputs, which are the variables 0, 1, ..."""

    graph: Graph
    start: int
    registers: tuple[Polynomial, ...]
    ends: Mapping[int, End]  # by node. A run ends at just those nodes that have no edges
    place: Callable[[int], Place | None]  # gives a node's place in the text


def paired(count: int) -> Polynomial:
    """Return Cantor's pair of so many inputs, nested to the right."""
    inputs = [variable(name) for name in reversed(range(max(count, 1)))]
    return reduce(lambda rest, first: triangle(first + rest) + rest, inputs)


def of_machine(machine: Machine, start: Mapping[str, Polynomial], output: str) -> Subject:
    """Make a subject of a source's machine. `start` must have every register, in the machine's order."""
    index = {name: register for register, name in enumerate(start)}
    graph, ends = list(machine.graph), {}

    def add_end(reply: Reply) -> int:
        ends[len(graph)] = End(reply, None if reply == "D" else index[output], steps=-1)
        graph.append(())
        return len(graph) - 1

    # Stopping, and a test that only chooses the reply, become edges to new nodes. The end takes that step off again.
    for node, edges in enumerate(machine.graph):
        if edges and not edges[-1].needs and not edges[-1].equal:  # the last edge is always open
            continue
        ending = machine.endings.get(node, "T")
        if isinstance(ending, ZeroTest) and ending.register in index:
            graph[node] = (*edges, *counter_edges("iszero", index[ending.register], add_end("T"), add_end("F")))
        elif isinstance(ending, ZeroTest):  # an absent register is 0
            graph[node] = (*edges, Edge(add_end("T")))
        else:
            graph[node] = (*edges, Edge(add_end("D" if isinstance(ending, Notice) else ending)))
    spans = machine.spans
    return Subject(
        graph, machine.start, tuple(start.values()), ends, lambda at: spans[at][0] if at < len(spans) else None
    )


def restricted(subject: Subject, condition: Subject) -> Subject:
    """Return a subject that first runs the condition, on registers of its own, and ends with T 0 if that gives 0.

    Otherwise it runs `subject`. So two subjects agree where a condition holds just if their restrictions always agree.
    """
    nodes, registers = len(subject.graph), len(subject.registers)

    def moved(edge: Edge) -> Edge:
        needs, shifts = (tuple((r + registers, n) for r, n in amounts) for amounts in (edge.needs, edge.shifts))
        copies = tuple((to + registers, None if source is None else source + registers) for to, source in edge.copies)
        equal = edge.equal and (edge.equal[0] + registers, edge.equal[1] + registers)
        return Edge(edge.target + nodes, edge.cost, needs, shifts, equal, copies)

    graph = [*subject.graph, *(tuple(map(moved, edges)) for edges in condition.graph), ()]
    outside = nodes + len(condition.graph)  # the last node, for inputs that fail the condition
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
    """Make a subject of a sequence, whose service starts in `state`.

    On a universal unit, the graph shows only what lies between the first exp2, which puts the input in r0, and a last
    fact5, which takes the value from r2.
    """
    thread, unit = extract(sequence), known.definition
    lifting = Lifting(thread, {focus: known})
    entry, registers, opening = thread.start, [state], None
    if unit.universal:
        opening = lifting.group(entry, focus)
        registers += [*[constant(0)] * (len(PRIMES) - 1), constant(1)]  # r1 to r5, and a flag that is 1 until fact5
        if opening is None or opening.method != "exp2":
            at_once = End("D" if entry <= DEADLOCK else None)
            return Subject(graph=[()], start=0, registers=(), ends={0: at_once}, place=lambda node: None)
        entry = opening.yes
    start, opening_steps = lifting.node_of(entry), opening.steps if opening else 0

    def end(at: int) -> End:
        """`at` is a state of the thread: an action if it is at least 0, and else a reply or a deadlock."""
        closing = lifting.group(at, focus)
        register, steps = (None if unit.universal else 0), opening_steps
        if closing and closing.method == "fact5":
            at, register, steps = closing.yes, 2, opening_steps + closing.steps
        if at <= DEADLOCK:
            return End("D", steps=steps)
        return End(reply=None) if at >= 0 or register is None else End(REPLIES[at], register, steps)

    def place(node: int) -> Place | None:
        return sequence.span_at(thread.origins[at]) if (at := lifting.states[node]) >= 0 else None

    ends = {node: end(lifting.states[node]) for node, edges in enumerate(lifting.graph) if not edges}
    return Subject(lifting.graph, start, tuple(registers), ends, place)
