"""From the register machine to a thread of incr, decr and iszero alone."""

from dataclasses import replace

from pglb import limits
from pglb.graphs.graph import Edge
from pglb.graphs.machine import Ending, ZeroTest
from pglb.text.source import Span
from pglb.threads.specification import DEADLOCK, STOP_FALSE, STOP_TRUE
from pglb.threads.thread import Thread
from rmc.backend.builder import NO_ORIGIN, Builder
from rmc.program import Program, too_long

_SCRATCH = ".scratch"  # no source can name it; it is zero between edges


def lower(program: Program) -> tuple[Thread, list[tuple[Span, str]]]:
    """The thread, and what its origins refer to: a place in the source, and a register."""
    machine, builder = program.machine, Builder()
    nodes = [builder.hole() for _ in machine.graph]
    spans: list[Span] = []
    for node, edges in enumerate(machine.graph):
        builder.origin = NO_ORIGIN
        state = _ending(builder, program.registers, machine.endings.get(node, "T"))
        for index, edge in reversed(list(enumerate(edges))):
            builder.origin = len(spans)
            spans.append(machine.spans[node][index])
            state = _edge(builder, program.registers, edge, nodes[edge.target], state)
        builder.fill(nodes[node], state)
    thread, sources = builder.thread(nodes[machine.start]), dict[tuple[int, str], int]()
    uses = zip(thread.origins, (action.focus for action in thread.actions), strict=True)
    origins = [use[0] if use[0] < 0 else sources.setdefault(use, len(sources)) for use in uses]
    return replace(thread, origins=origins), [(spans[origin], register) for origin, register in sources]


def _ending(builder: Builder, names: tuple[str, ...], ending: Ending) -> int:
    if isinstance(ending, ZeroTest):
        return builder.act(ending.register, "iszero", STOP_TRUE, STOP_FALSE) if ending.register in names else STOP_TRUE
    return STOP_TRUE if ending == "T" else STOP_FALSE if ending == "F" else DEADLOCK


def _edge(builder: Builder, names: tuple[str, ...], edge: Edge, then: int, closed: int) -> int:
    for register, source in reversed(edge.copies):
        if source == register:
            continue
        if source is not None:
            restore = builder.drain(_SCRATCH, [names[source]], then)
            then = builder.drain(names[source], [names[register], _SCRATCH], restore)
        then = builder.drain(names[register], [], then)
    if edge.equal:
        return _compare(builder, names[edge.equal[0]], names[edge.equal[1]], then, closed)
    if edge.needs and not edge.shifts:
        return builder.act(names[edge.needs[0][0]], "iszero", closed, then)
    # Any other edge takes away just what it needs. If it falls short, it gives back what it took.
    for register, amount in edge.shifts:
        then = builder.add(names[register], max(amount, 0), then)
    if sum(amount for _, amount in edge.needs) > limits.SOURCE_INSTRUCTIONS:
        raise too_long(None)
    takes = []
    for name in [names[register] for register, amount in edge.needs for _ in range(amount)]:
        takes.append((name, closed))
        closed = builder.act(name, "incr", closed)
    for name, short in reversed(takes):
        then = builder.act(name, "decr", then, short)
    return then


def _compare(builder: Builder, left: str, right: str, equal: int, unequal: int) -> int:
    """Count both down together, then put back what was taken."""
    equal, unequal = (builder.drain(_SCRATCH, [left, right], state) for state in (equal, unequal))
    head = builder.hole()
    both = builder.act(right, "decr", builder.act(_SCRATCH, "incr", head), builder.act(left, "incr", unequal))
    return builder.fill(head, builder.act(left, "decr", both, builder.act(right, "iszero", equal, unequal)))
