"""The path that a proof is about, and the check that it is a loop of a given graph.

A path is some edges, each with those that its node passes over, and inner loops. It does not say where it lies, so one
proof serves all code of the same shape. `closes` follows it through a graph from a node. If each step is there, and the
last leads back to that node, the loop is real. So the search that proposed it need not be trusted.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from pglb.graphs.graph import Edge, Graph

if TYPE_CHECKING:
    from pglb.numbers.polynomial import Polynomial


class _HasPath(Protocol):
    @property
    def path(self) -> Path: ...


class Taken(NamedTuple):
    """A part of a path: the last of these edges of a node is taken, and those before it are closed."""

    edges: tuple[Edge, ...]


class Repeated(NamedTuple):
    """An inner loop, with the values of its variables."""

    loop: _HasPath
    values: Mapping[int, Polynomial]


class Narrowed(NamedTuple):
    """A part of a path that makes no move: these values were substituted for variables in all that came before."""

    values: Mapping[int, Polynomial]


Path = Sequence[Taken | Repeated | Narrowed]


def closes(path: Path, graph: Graph, head: int) -> bool:
    """Whether the path, with its inner loops, can be followed through the graph from `head` and back to it."""
    node = head
    for part in path:
        if isinstance(part, Taken):
            edges = graph[node][: len(part.edges)]
            if shape_of(edges) != shape_of(part.edges):
                return False
            node = edges[-1].target
        elif isinstance(part, Repeated) and not closes(part.loop.path, graph, node):
            return False
    return node == head


def shape_of(edges: Sequence[Edge]) -> object:
    """A key with all that a proof uses of taking the last of these edges: every test, and that edge but its target."""
    return tuple([(edge.needs, edge.equal) for edge in edges]), edges[-1][1:] if edges else None
