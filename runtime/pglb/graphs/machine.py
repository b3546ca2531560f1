"""A counter graph as a whole program."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from pglb.errors import Notice
from pglb.graphs.graph import Graph
from pglb.text.source import Span

Reply = Literal["T", "F", "M", "D"]  # M: termination with no Boolean
Status = Literal["halted", "diverged", "stopped"]


def status_of(reply: Reply | None) -> Status:
    return "stopped" if reply is None else "diverged" if reply == "D" else "halted"


class ZeroTest(NamedTuple):
    """An ending that replies T if the register is zero or absent, and else F."""

    register: str


Ending = Reply | ZeroTest | Notice  # a notice is the cause of a deadlock


class Machine(NamedTuple):
    graph: Graph
    start: int
    spans: Sequence[Sequence[Span]]  # spans[node][index] is the source text of that edge
    endings: Mapping[int, Ending]  # by node; a run that ends at any other node replies T

    def __str__(self) -> str:
        nodes = (f"{node}: {' | '.join(map(str, edges)) or 'end'}" for node, edges in enumerate(self.graph))
        return "\n".join([f"start at {self.start}", *nodes])
