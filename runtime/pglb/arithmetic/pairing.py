"""The loops that make and open Cantor's pair π(a, b) = (a + b)(a + b + 1)/2 + b.

Pairs are numbered along the diagonals: (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), ... So opening z is a walk of z steps,
and making it is the walk back. Each loop is a *template*, a table of nodes from which the compiler writes it and by
which it is recognised. A node increments a register and goes to `yes`, or tries to decrement it and goes to `no` at 0.
"""

from collections.abc import Mapping
from typing import NamedTuple

from pglb.arithmetic.operations import FIRST, SECOND, ZERO, Kind, Operation, leaving_by
from pglb.graphs.graph import Edge, Graph, counter_edges
from pglb.numbers.polynomial import Polynomial, total, variable

HEAD, END = "head", "end"


class Node(NamedTuple):
    register: str
    yes: str
    no: str | None = None  # None: it is an increment


Template = Mapping[str, Node]
Labelled = list[tuple[str, int]]  # nodes of a graph, each with the label that it matches
Count = Polynomial | int


def _drain(label: str, source: str, targets: str, then: str) -> Template:
    """The nodes that empty `source`, add it to the register of each letter in `targets`, and go to `then`."""
    return {label: Node(source, f"{label}+0", then), **_increments(f"{label}+", targets, label)}


def _increments(label: str, registers: str, then: str) -> Template:
    labels = [*(f"{label}{index}" for index in range(len(registers))), then]
    return {labels[index]: Node(register, labels[index + 1]) for index, register in enumerate(registers)}


UNPAIR: Template = {
    HEAD: Node("z", "step", END),
    "step": Node("a", "along", "turn"),
    "along": Node("b", HEAD),
    **_drain("turn", "b", "a", "longer"),
    "longer": Node("a", HEAD),
}

PAIR: Template = {
    HEAD: Node("b", "back", "step"),
    "back": Node("a", "count"),
    "step": Node("a", "turn", END),
    **_drain("turn", "a", "b", "count"),
    "count": Node("z", HEAD),
}

# This opens z in two operations for each unit, where UNPAIR takes five. Half the diagonal's length moves to and fro
# between p and q, and its last bit is in the flow of control: it is even from HEAD, and odd from "odd".
QUICK_UNPAIR: Template = {
    HEAD: Node("p", "e1", "e-turn"),
    "e1": Node("z", "e2", "aa0"),
    "e2": Node("z", "e3", "ab0"),
    "e3": Node("q", HEAD),
    "e-turn": Node("z", "odd", "e-end"),
    **_increments("aa", "aa", "e-end"),
    **_increments("ab", "ab", "e-end"),
    **_drain("e-end", "p", "aa", "e-rest"),
    **_drain("e-rest", "q", "bb", END),
    "odd": Node("q", "o1", "o-turn"),
    "o1": Node("z", "o2", "aaa0"),
    "o2": Node("z", "o3", "aab0"),
    "o3": Node("p", "odd"),
    "o-turn": Node("z", "o-next", "a"),
    "o-next": Node("z", "longer", "b"),
    "longer": Node("p", HEAD),
    **_increments("aaa", "aaa", "o-end"),
    **_increments("aab", "aab", "o-end"),
    "a": Node("a", "o-end"),
    "b": Node("b", "o-end"),
    **_drain("o-end", "q", "aa", "o-rest"),
    **_drain("o-rest", "p", "bb", END),
}


def _times_taken(template: Template, z: Polynomial, a: Polynomial, b: Polynomial) -> Mapping[str, tuple[Count, ...]]:
    """How often each edge of each node is taken, on the walk between (0, 0) and (a, b), whose pair is z."""
    corners, along = a + b, z - a - b
    moved = along - b  # 0 + 1 + ... + (corners - 1), since each corner moves a whole diagonal
    drain = {"turn": (moved, corners), "turn+0": (moved,)}
    if template is UNPAIR:
        return {HEAD: (z, 1), "step": (along, corners), "along": (along,), **drain, "longer": (corners,)}
    return {HEAD: (along, corners + 1), "back": (along,), "step": (corners, 1), **drain, "count": (z,)}


def pairing_at(graph: Graph, head: int) -> Operation | None:
    """Read the loop at `head` as making or opening a pair. None if it matches no template."""
    for template in (PAIR, UNPAIR, QUICK_UNPAIR):
        if (found := _match(template, graph, head)) is None:
            continue
        registers, labelled, last = found
        nodes, (a, b, z) = frozenset(node for _, node in labelled), (registers[name] for name in "abz")
        if template is PAIR:
            leaving = leaving_by(last, {a: ZERO, b: ZERO, z: variable(z) + variable(FIRST)})
            costs = _costs(graph, labelled, _times_taken(PAIR, *map(variable, (FIRST, a, b))))
            return Operation(Kind.PAIR, (variable(a), variable(b)), (leaving,), nodes, costs=costs)
        leaving = leaving_by(last, {z: ZERO, a: variable(FIRST), b: variable(SECOND)})
        times = _times_taken(UNPAIR, *map(variable, (z, FIRST, SECOND)))
        costs, zeros = _costs(graph, labelled, times) if template is UNPAIR else (), frozenset(registers.values()) - {z}
        return Operation(Kind.UNPAIR, (variable(z),), (leaving,), nodes, zeros=zeros, costs=costs)
    return None


def _costs(graph: Graph, labelled: Labelled, times: Mapping[str, tuple[Count, ...]]) -> tuple[Polynomial, ...]:
    """The loop's steps, as `Operation.costs`. They are unknown, (), if two nodes with one label differ in cost."""
    prices = {(label, index, edge.cost) for label, node in labelled for index, edge in enumerate(graph[node])}
    if len(prices) != len({price[:2] for price in prices}):
        return ()
    return (total(ZERO + times[label][index] * cost for label, index, cost in sorted(prices)),)


def _match(template: Template, graph: Graph, head: int) -> tuple[dict[str, int], Labelled, Edge] | None:
    """Match the template at `head`, on distinct registers. Give those, its nodes and its exit edge, or None."""
    registers: dict[str, int] = {}
    pairs, exits = [(HEAD, head)], set[Edge]()
    for label, node in pairs:  # a worklist: it grows as we go
        name, yes, no = template[label]
        if not (edges := graph[node]) or not edges[0].shifts:
            return None
        register = registers.setdefault(name, edges[0].shifts[0][0])
        wanted = counter_edges("incr" if no is None else "decr", register, 0, 0)
        if len(edges) != len(wanted):
            return None
        for edge, like, following in zip(edges, wanted, (yes, no), strict=False):
            if following == END:
                exits.add(edge._replace(cost=1))
                edge = edge._replace(copies=())
            elif following and (following, edge.target) not in pairs:
                pairs.append((following, edge.target))
            if edge._replace(target=0, cost=1) != like or len(pairs) > 4 * len(template):
                return None
    # The quick loop is done with z before it begins on a and b, so z may share with one of them.
    groups = ("abpq", "zpq") if template is QUICK_UNPAIR else ("abz",)
    is_apart = all(len({registers[name] for name in group}) == len(group) for group in groups)
    return (registers, pairs, exits.pop()) if is_apart and len(exits) == 1 else None
