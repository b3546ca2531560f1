"""From the register machine to a thread of incr, decr and iszero alone.

Each node of the counter graph becomes a chain that tries its edges in turn. The code is built last action first (see
builder.py), so the functions here read backwards, and their arguments such as `then` are states to go on with.
"""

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
    """Return the program's thread, and the table that `thread.origins` indexes.

    An entry is a place in the source and the register that is acted on there. NO_ORIGIN has no entry.
    """
    machine, builder = program.machine, Builder()
    nodes = [builder.hole() for _ in machine.graph]
    spans: list[Span] = []
    for node, edges in enumerate(machine.graph):
        builder.origin = NO_ORIGIN
        state = _ending(builder, program.registers, machine.endings.get(node, "T"))  # if no edge is open
        for index, edge in reversed(list(enumerate(edges))):
            builder.origin = len(spans)
            spans.append(machine.spans[node][index])
            state = _edge(builder, program.registers, edge, nodes[edge.target], state)
        builder.fill(nodes[node], state)
    thread = builder.thread(nodes[machine.start])
    # So far an origin stands for an edge. Number them anew, with one for each register that the edge acts on.
    uses = [(origin, action.focus) for origin, action in zip(thread.origins, thread.actions, strict=True)]
    distinct = dict.fromkeys((origin, register) for origin, register in uses if origin != NO_ORIGIN)
    numbers = {use: number for number, use in enumerate(distinct)}
    origins = [numbers.get(use, NO_ORIGIN) for use in uses]
    return replace(thread, origins=origins), [(spans[origin], register) for origin, register in distinct]


def _ending(builder: Builder, names: tuple[str, ...], ending: Ending) -> int:
    if isinstance(ending, ZeroTest):
        return builder.act(ending.register, "iszero", STOP_TRUE, STOP_FALSE) if ending.register in names else STOP_TRUE
    if ending == "T":
        return STOP_TRUE
    return STOP_FALSE if ending == "F" else DEADLOCK


def _edge(builder: Builder, names: tuple[str, ...], edge: Edge, then: int, if_closed: int) -> int:
    """Build code that takes the edge and goes to `then`, or else goes to `if_closed` with the registers unchanged.

    Besides its copies, an edge must be one of the three kinds below. The notations make no others.
    """
    # A copy clears its register, drains the source into that and the scratch, and drains the scratch back.
    for register, source in reversed(edge.copies):
        if source == register:
            continue
        if source is not None:
            restore = builder.drain(_SCRATCH, [names[source]], then)
            then = builder.drain(names[source], [names[register], _SCRATCH], restore)
        then = builder.drain(names[register], [], then)
    if edge.equal:  # a test for equality, with no needs or shifts
        left, right = edge.equal
        return _compare(builder, names[left], names[right], then, if_closed)
    if edge.needs and not edge.shifts:  # a test that one register is positive: a single need, of 1
        register, _ = edge.needs[0]
        return builder.act(names[register], "iszero", if_closed, then)
    # Any other edge takes away just what it needs, and then adds to other registers.
    for register, amount in edge.shifts:
        then = builder.add(names[register], max(amount, 0), then)
    if sum(amount for _, amount in edge.needs) > limits.SOURCE_INSTRUCTIONS:
        raise too_long(None)
    # If a decrement fails, a chain of increments gives back what those before it took.
    decrements, undo = [], if_closed
    for name in [names[register] for register, amount in edge.needs for _ in range(amount)]:
        decrements.append((name, undo))
        undo = builder.act(name, "incr", undo)
    for name, if_zero in reversed(decrements):
        then = builder.act(name, "decr", then, if_zero)
    return then


def _compare(builder: Builder, left: str, right: str, equal: int, unequal: int) -> int:
    """Build a test for equality that counts both registers down together, and then puts back what it took.

    while +left.decr { if +right.decr { scratch.incr } else { left.incr; goto unequal } }
    if +right.iszero { goto equal } else { goto unequal }
    """
    equal, unequal = (builder.drain(_SCRATCH, [left, right], state) for state in (equal, unequal))
    head = builder.hole()
    both = builder.act(right, "decr", builder.act(_SCRATCH, "incr", head), builder.act(left, "incr", unequal))
    return builder.fill(head, builder.act(left, "decr", both, builder.act(right, "iszero", equal, unequal)))
