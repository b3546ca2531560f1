"""The counter graph: what every notation and every lifted sequence becomes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

Amounts = tuple[tuple[int, int], ...]  # (register, amount)


class Edge(NamedTuple):
    """A step of a run. It is *open* if each register holds at least what it `needs`, and those of `equal` agree.

    Taking it adds the `shifts`, then makes the `copies` (to, from; from None is zero), and takes `cost` steps.
    """

    target: int
    cost: int = 1
    needs: Amounts = ()
    shifts: Amounts = ()
    equal: tuple[int, int] | None = None
    copies: tuple[tuple[int, int | None], ...] = ()

    def is_open(self, registers: Sequence[int]) -> bool:
        for register, amount in self.needs:
            if registers[register] < amount:
                return False
        return self.equal is None or registers[self.equal[0]] == registers[self.equal[1]]

    def zero_if_closed(self) -> int | None:
        """The register that must be 0 if the edge is closed. There is one only if the edge's sole test is x >= 1."""
        return self.needs[0][0] if len(self.needs) == 1 == self.needs[0][1] and not self.equal else None

    def reads(self) -> set[int]:
        """The registers that the edge tests or copies from."""
        return {*dict(self.needs), *(self.equal or ()), *(source for _, source in self.copies if source is not None)}

    def uses(self) -> set[int]:
        return {*self.reads(), *dict(self.shifts), *dict(self.copies)}

    def take(self, registers: list[int]) -> None:
        for register, amount in self.shifts:
            registers[register] += amount
        for register, source in self.copies:
            registers[register] = 0 if source is None else registers[source]

    def __str__(self) -> str:
        tests = [f"x{register} >= {amount}" for register, amount in self.needs]
        tests += ["x{} == x{}".format(*self.equal)] if self.equal else []
        effects = [f"x{register} += {amount}; " for register, amount in self.shifts]
        effects += [f"x{to} = {0 if source is None else f'x{source}'}; " for to, source in self.copies]
        return f"{' and '.join(tests) or 'else'}: {''.join(effects)}goto {self.target}"


# The edges of each node. A run takes the first open edge of its node, and ends where there is none.
Graph = Sequence[tuple[Edge, ...]]


def open_edge(edges: tuple[Edge, ...], registers: Sequence[int]) -> int | None:
    """The index of the first open edge, or None if all are closed."""
    for index, edge in enumerate(edges):
        if edge.is_open(registers):
            return index
    return None


def counter_edges(method: str, register: int, on_true: int, on_false: int, cost: int = 1) -> tuple[Edge, ...]:
    """The edges of a node that performs one of Counter's methods, and goes on as its reply says."""
    positive = ((register, 1),)
    match method:
        case "incr":
            return (Edge(on_true, cost, shifts=positive),)
        case "decr":
            return Edge(on_true, cost, positive, ((register, -1),)), Edge(on_false, cost)
        case "iszero":
            return Edge(on_false, cost, positive), Edge(on_true, cost)
        case "setzero":
            return (Edge(on_true, cost, copies=((register, None),)),)
    raise ValueError(f"a counter has no method {method}")


def leading_to(targets: Iterable[Iterable[int]], goals: Iterable[int]) -> set[int]:
    """The nodes from which some path comes to a goal, given the nodes that can follow each node."""
    sources = defaultdict(list)
    for node, following in enumerate(targets):
        for target in following:
            sources[target].append(node)
    found = list(goals)
    for node in found:  # a worklist: it grows as we go
        found += sources.pop(node, ())
    return set(found)


def targets_of(graph: Graph) -> Iterator[list[int]]:
    return ([edge.target for edge in edges] for edges in graph)
