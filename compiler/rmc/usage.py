"""Which of a program's registers can ever hold something, and which it reads. Warnings are made from this.

Only edges that can open are followed, since code that reads a register often counts it down and up again.
"""

from heapq import heappop, heappush

from pglb.errors import Notice
from pglb.graphs.graph import Edge
from pglb.text.source import Span
from rmc.program import Program


class Usage:
    """The analysis of one program, whose inputs must be named. Sets of registers are bit masks."""

    def __init__(self, program: Program) -> None:
        self._program = program
        # The registers that may be positive: at any time, and at each node that can be reached.
        self._ever = sum(1 << at for at, name in enumerate(program.registers) if name in (program.inputs or ()))
        self._positive = {program.machine.start: self._ever}
        self._spread()
        self.first_reads = self._first_reads()

    def _spread(self) -> None:
        """Carry what may be positive along the edges, until nothing changes."""
        graph, waiting = self._program.machine.graph, list(self._positive)
        while waiting:
            node = heappop(waiting)
            bits = self._positive[node]
            for edge in graph[node]:
                needed = sum(1 << register for register, _ in edge.needs)
                after, known = _after(edge, bits), self._positive.get(edge.target)
                can_open = bits & needed == needed
                if can_open and (known is None or after & ~known):
                    self._positive[edge.target] = (known or 0) | after
                    self._ever |= after
                    heappush(waiting, edge.target)
                if edge.zero_if_closed() is not None:  # later edges find that register 0
                    bits &= ~needed

    def _first_reads(self) -> dict[str, Span]:
        """Map each register that a reachable node reads to the first such place. Just clearing it is no read."""
        machine = self._program.machine
        reads: dict[str, Span] = {}
        for node in sorted(self._positive):
            for index, edge in enumerate(machine.graph[node]):
                is_clearing = edge.target == node and len(edge.shifts) == 1 == len(edge.needs)
                if not is_clearing:
                    for register in sorted(edge.reads()):
                        reads.setdefault(self._program.registers[register], machine.spans[node][index])
        return reads

    def raised(self) -> list[str]:
        """Return the registers that can be positive at some time."""
        return [name for at, name in enumerate(self._program.registers) if self._ever >> at & 1]

    def read_but_never_raised(self) -> dict[str, Span]:
        """Map each register that is read, yet always 0, to its first read. Names with a dot are the compiler's own."""
        raised = set(self.raised())
        return {name: span for name, span in self.first_reads.items() if name not in raised and "." not in name}

    def can_be_positive(self, name: str, node: int) -> bool:
        return bool(self._positive.get(node, 0) >> self._program.registers.index(name) & 1)


def _after(edge: Edge, bits: int) -> int:
    """Return the registers that may be positive after the edge, given those that may be before it."""
    bits |= sum(1 << register for register, amount in edge.shifts if amount > 0)
    for register, source in edge.copies:
        if source is not None and bits >> source & 1:
            bits |= 1 << register
        else:
            bits &= ~(1 << register)
    return bits


def unset_registers(program: Program) -> list[Notice]:
    """Warn of the first register that is read but never set, if a convention chose the inputs: it may be one more."""
    if program.has_named_inputs or program.inputs is None:
        return []
    cause = f"since the inputs are taken to be {', '.join(program.inputs) or 'none'}; --args changes that"
    unset = Usage(program).read_but_never_raised()
    if not unset:
        return []
    name, span = next(iter(unset.items()))
    return [Notice(f"{name} is read but never set, {cause}", span)]


def with_unset_registers(program: Program) -> list[Notice]:
    """Return the program's warnings, and that of `unset_registers` unless one of them is about the inputs already."""
    is_said = any("--args" in warning.message for warning in program.warnings)
    return [*program.warnings, *(() if is_said else unset_registers(program))]
