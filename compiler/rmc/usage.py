"""Which of a program's registers can ever hold something, and which it reads. Warnings are made from this.

Only edges that can open are followed, since code that reads a register often counts it down and up again.
"""

from heapq import heappop, heappush
from itertools import islice

from pglb.errors import Notice
from pglb.graphs.graph import Edge
from pglb.text.source import Span
from rmc.program import Program


class Usage:
    """The program's inputs must be named. Sets of registers are bit masks."""

    def __init__(self, program: Program) -> None:
        self._program = program
        graph, start, spans, _ = program.machine
        self._ever = sum(1 << at for at, name in enumerate(program.registers) if name in (program.inputs or ()))
        self._positive, waiting = {start: self._ever}, [start]  # at each node that can be reached
        while waiting:
            bits = self._positive[node := heappop(waiting)]
            for edge in graph[node]:
                needed = sum(1 << register for register, _ in edge.needs)
                after, known = _after(edge, bits), self._positive.get(edge.target)
                if bits & needed == needed and (known is None or after & ~known):
                    self._positive[edge.target] = (known or 0) | after
                    self._ever |= after
                    heappush(waiting, edge.target)
                if len(edge.needs) == 1 == edge.needs[0][1] and not edge.equal:  # later edges find that register 0
                    bits &= ~needed
        self.first_reads: dict[str, Span] = {}
        for node in sorted(self._positive):
            for index, edge in enumerate(graph[node]):
                is_clearing = edge.target == node and len(edge.shifts) == 1 == len(edge.needs)
                for register in () if is_clearing else sorted(edge.reads()):
                    self.first_reads.setdefault(program.registers[register], spans[node][index])

    def raised(self) -> list[str]:
        """The registers that can be positive at some time."""
        return [name for at, name in enumerate(self._program.registers) if self._ever >> at & 1]

    def read_but_never_raised(self) -> dict[str, Span]:
        raised = set(self.raised())
        return {name: span for name, span in self.first_reads.items() if name not in raised and "." not in name}

    def can_be_positive(self, name: str, node: int) -> bool:
        return bool(self._positive.get(node, 0) >> self._program.registers.index(name) & 1)


def _after(edge: Edge, bits: int) -> int:
    bits |= sum(1 << register for register, amount in edge.shifts if amount > 0)
    for register, source in edge.copies:
        is_positive = source is not None and bits >> source & 1
        bits = bits & ~(1 << register) | is_positive << register
    return bits


def unset_registers(program: Program) -> list[Notice]:
    """A warning if a convention has chosen the inputs, and what looks like a further one is taken to be 0."""
    if program.has_named_inputs or program.inputs is None:
        return []
    cause = f"since the inputs are taken to be {', '.join(program.inputs) or 'none'}; --args changes that"
    unset = Usage(program).read_but_never_raised().items()
    return [Notice(f"{name} is read but never set, {cause}", span) for name, span in islice(unset, 1)]
