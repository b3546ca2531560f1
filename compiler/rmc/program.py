"""The register machine that every notation is read into."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pglb import limits
from pglb.engines.turing import Table
from pglb.errors import InputError, Notice
from pglb.graphs.machine import Machine
from pglb.sequences.sequence import InstructionSequence
from pglb.text.display import as_html, brief
from pglb.text.source import Source, Span
from pglb.units.table import UNIVERSAL

REGISTERS = ("r0", "r1", "r2", "r3", "r4", "r5")
RML, PGA, TAPE = "rml", "pga", "tape"  # the targets that are not universal units
TARGETS = (*UNIVERSAL, RML, PGA, TAPE)
DEFAULT_TARGET = "univ3"


class Turing(NamedTuple):
    table: Table
    spans: Sequence[Sequence[Span]]  # the text of each transition, by state and symbol


class Flags(NamedTuple):
    """How to read a file: --from, --args, --result and --first-line."""

    notation: str | None = None
    args: Sequence[str] | None = None
    result: str | None = None
    first_line: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """A source program, made by `parse` or `load`. Its fields from `machine` on are internal."""

    notation: str
    registers: tuple[str, ...]
    inputs: tuple[str, ...] | None  # None: the notation's convention decides; see `taking`
    output: str | None  # None: FRACTRAN's whole number
    warnings: tuple[Notice, ...]
    machine: Machine
    files: tuple[str, ...] = ()
    sequence: InstructionSequence | None = None  # RML, with macros expanded
    beyond_paper: Notice | None = None  # the first thing that the paper's RML lacks
    paired: int = 1  # how many inputs arrive paired in the one input register
    start: Mapping[str, int] = field(default_factory=dict)  # the start values, for a run that is given no inputs
    # Gives the *doubts*: warnings that the file may follow another convention. They depend on which registers are the
    # inputs, so `with_inputs` works them out again.
    doubts: Callable[[Program], Iterable[Notice]] = field(default=lambda program: ())
    turing: Turing | None = None  # a Turing machine is run on a tape from this, but compiled from `machine`
    labels: Mapping[int, str] = field(default_factory=dict)  # the text's labels, by node of the machine
    inputs_at: Span | None = None  # where the text names its inputs
    has_replies: bool = True  # whether its steps reply T or F
    has_named_inputs: bool = False  # whether the text or --args names them, and not just a convention
    input_prefix: str = ""  # "R" if the notation takes as many inputs as it is given, in R1, R2, ...
    # For each register with a call stack: what gives its frames as text, from its value and the next instruction.
    stacks: Mapping[str, Callable[[int, Span], str | None]] = field(default_factory=dict)
    source: Source | None = None  # the main file's text
    flags: Flags = field(default_factory=Flags)  # the flags that it was read with

    def __repr__(self) -> str:
        return brief(f"<Program in {self.notation}: {', '.join(self.registers)}", ">")

    def _repr_html_(self) -> str:
        return as_html(self.source.text if self.source else repr(self))

    def taking(self, count: int) -> Program:
        """Return the program with its inputs named by its notation's convention, for a run on `count` of them.

        A program whose inputs are named already is returned as it is. RML's convention is one input, r0.
        """
        if self.inputs is not None or not (self.input_prefix or self.notation == RML):
            return self  # FRACTRAN's input is its whole number
        numbered = [f"{self.input_prefix}{index + 1}" for index in range(max(count, 1))]
        return self.with_inputs(numbered if self.input_prefix else REGISTERS[:1])

    def with_inputs(self, names: Sequence[str]) -> Program:
        """Return the program with these registers as its inputs, and with its doubts brought up to date."""
        inputs = tuple(names)
        named = replace(self, inputs=inputs, registers=tuple(dict.fromkeys([*self.registers, *inputs])))
        outdated = set(self.doubts(self))
        kept = [warning for warning in self.warnings if warning not in outdated]
        return replace(named, warnings=(*kept, *named.doubts(named)))


def too_long(span: Span | None) -> InputError:
    return InputError(f"the program is longer than the limit of {limits.SOURCE_INSTRUCTIONS:,} instructions", span)
