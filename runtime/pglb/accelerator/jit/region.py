"""The part of a graph that a run has visited, with its loops, as a routine."""

from collections import Counter

from pglb.accelerator.jit.routine import (
    FUEL,
    Assign,
    Block,
    Goto,
    Leave,
    Operator,
    Routine,
    Shift,
    Statement,
    When,
    register_name,
)
from pglb.accelerator.jit.summary_code import is_compilable, operate, summary_code
from pglb.accelerator.moves import Arc, Arcs
from pglb.tuning import TUNING


def describe(arcs: Arcs, nodes: frozenset[int], start: int) -> Routine:
    """The routine for these nodes. It can be entered at `start`, and wherever paths join."""
    entries = Counter(arc.edge.target for node in nodes for arc in arcs[node])
    heads = {start} | {node for node in nodes if entries[node] != 1 or any(arc.sites for arc in arcs[node])}
    pending = sorted(heads)
    shifted: set[int] = set()
    operands: set[int] = set()

    def block(node: int, depth: int) -> Block:
        body: list[Statement] = []
        for arc in arcs[node]:
            edge = arc.edge
            tests = [operate(Operator.AT_LEAST, register_name(r), amount) for r, amount in edge.needs]
            if edge.equal:
                tests.append(operate(Operator.EQUAL, *map(register_name, edge.equal)))
            if not tests:
                return Block(node, body + taking(arc, depth))
            body.append(When(tests, taking(arc, depth)))
        return Block(node, [*body, Leave(node)])

    def taking(arc: Arc, depth: int) -> list[Statement]:
        edge = arc.edge
        summaries = [s for site in arc.sites if site.loop.is_polynomial and is_compilable(s := site.loop.summary())]
        operands.update(r for summary in summaries for r in (*summary.inputs, *summary.updates))
        operands.update(edge.equal or (), (r for copy in edge.copies for r in copy if r is not None))
        shifted.update(dict(edge.needs), dict(edge.shifts))
        code = [summary_code(summary, arc.node) for summary in summaries]
        code += [Shift(register_name(register), amount) for register, amount in edge.shifts]
        code += [Assign(register_name(to), 0 if r is None else register_name(r)) for to, r in edge.copies]
        code.append(Shift(FUEL, -edge.cost))
        if edge.target not in nodes:
            return [*code, Leave(edge.target)]
        if edge.target not in heads and depth >= TUNING.deepest_inlining:
            heads.add(edge.target)
            pending.append(edge.target)
        return [*code, Goto(edge.target) if edge.target in heads else block(edge.target, depth + 1)]

    blocks = [block(node, 0) for node in pending]  # `pending` grows meanwhile
    edges = [arc.edge for node in nodes for arc in arcs[node]]
    return Routine(
        sorted(blocks, key=lambda found: found.node),
        sorted(shifted | operands),
        reserve=(TUNING.deepest_inlining + 1) * max((edge.cost for edge in edges), default=0),
        largest_shift=max((abs(amount) for edge in edges for _, amount in edge.shifts), default=0),
        operands=sorted(operands),
        tick_price=1
        + sum(site.loop.price for node in nodes for arc in arcs[node] for site in arc.sites) // 8 // len(blocks),
    )
