"""The register machine that every notation is read into."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pglb.counters.graph import Graph
from pglb.errors import Notice
from pglb.sequences.sequence import InstructionSequence
from pglb.text.source import Span

Notation = Literal["rml", "pglb", "minsky", "cutland", "beaver", "fractran"]
REGISTERS = ("r0", "r1", "r2", "r3", "r4", "r5")

# A reply; the name of a register, for T if it is zero and else F; or the cause of a deadlock.
Ending = bool | str | Notice


class Machine(NamedTuple):
    graph: Graph
    start: int
    spans: Sequence[Sequence[Span]]  # for each node, of each of its edges
    endings: Mapping[int, Ending]  # a run that ends elsewhere replies T


@dataclass(frozen=True, eq=False)
class Program:
    """A source program, made by `parse` or `load`. Its fields from `machine` on are internal."""

    notation: Notation
    registers: tuple[str, ...]
    inputs: tuple[str, ...] | None  # None: as the notation has it
    output: str | None  # None: FRACTRAN's whole number
    warnings: tuple[Notice, ...]
    machine: Machine = field(repr=False)
    files: tuple[str, ...] = ()
    sequence: InstructionSequence | None = field(default=None, repr=False)  # RML, with macros expanded
    beyond_paper: Notice | None = field(default=None, repr=False)  # the first thing that the paper's RML lacks
    paired: int = 1  # how many inputs arrive paired in the one input register
