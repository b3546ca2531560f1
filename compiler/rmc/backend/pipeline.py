"""The compiler, from end to end.

plain.py puts the program on six registers. translation.py turns that into code for Univ, by the paper's translation ρ,
and spells each of Univ's methods in those of the target. In this file an origin is a span of the source, or a purpose.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, chain

from pglb.errors import InputError, Notice, expect
from pglb.sequences.instructions import Termination
from pglb.sequences.sequence import InstructionSequence, format_lines
from pglb.sequences.terms import as_term
from pglb.services.encoding import Encoding
from pglb.text.display import as_html
from pglb.text.source import Source, Span
from pglb.units.table import UNIVERSAL
from rmc.backend.builder import CLEARING, MOVING, MOVING_INPUT, PACKING, PURPOSES, UNPAIRING
from rmc.backend.plain import Plain, plain_form
from rmc.backend.tape_control import control_of
from rmc.backend.translation import mend, rho, spelt_on
from rmc.program import DEFAULT_TARGET, PGA, RML, TAPE, TARGETS, Program
from rmc.usage import with_unset_registers

_INPUT = "the input goes to r0"
# The comments on the six instructions with which ρ ends.
_EPILOGUE = ["reply T if r1 is 0", "", "deliver r2, and T", "", "deliver r2, and F", ""]
# Compiled code has no text yet, so this stands in for the place where its header states the number of inputs.
_INPUTS_AT = Span(Source("// rmc: inputs", "<compiled>"), 8, 14)


@dataclass(frozen=True, eq=False, repr=False)
class Compiled:
    """What `compile` gives. `text` is the content of the file; `run` takes the object as it is."""

    target: str
    sequence: InstructionSequence
    warnings: tuple[Notice, ...]
    _lines: list[tuple[int, Span | str]]  # for each line of the listing, its number of instructions and its origin
    _plain: Plain | None = None
    _encoding: Encoding | None = None

    @cached_property
    def text(self) -> str:
        lines = ((count, comment_of(origin)) for count, origin in self._lines)
        if self.target == PGA:
            term = replace(self.sequence, instructions=())
            return f"{term}({'; '.join(map(str, as_term(self.sequence.instructions)))})*\n"
        if self.target != RML or not self._plain:
            return self.sequence.listing(lines, self._plain.remarks if self._plain else ())
        header = f"// rmc: inputs={self.sequence.inputs}\n" if self.sequence.inputs > 1 else ""
        header += "".join(f"// {remark}\n" for remark in self._plain.remarks)
        return f"{header}input {', '.join(self._plain.inputs)}\n" + "".join(
            format_lines(self.sequence.instructions, lines)
        )

    @cached_property
    def _ends(self) -> list[int]:
        """The position just after each line's last instruction."""
        return list(accumulate(count for count, _ in self._lines))

    def _line_at(self, position: int) -> int:
        return bisect_right(self._ends, position)

    def _cause_of(self, line: int) -> Span | None:
        """Return the statement that a line of the compiler's own, such as packing, is there for."""
        causes = self._plain.causes if self._plain else ()
        return causes[line - 1] if 0 < line <= len(causes) else None  # line 0 takes the input

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Compiled for {self.target}: {len(self.sequence):,} instructions>"

    def _repr_html_(self) -> str:
        return as_html(self.text)


def compile(
    program: Program | InstructionSequence,
    target: str | Encoding = DEFAULT_TARGET,
    *,
    optimise: bool = False,
    paper: bool = False,
) -> Compiled:
    """Compile a source program. `optimise` is -O, and `paper` is the paper's translation ρ, slips included."""
    expect(program, Program | InstructionSequence, "compile takes what parse or load gives")
    expect(target, str | Encoding, "a target is a name or an Encoding")
    encoding, target = (None, target) if isinstance(target, str) else (target, target.name)
    if target == PGA:
        if isinstance(program, InstructionSequence):
            return Compiled(target, program, (), [])
        return replace(compile(program, optimise=optimise, paper=paper), target=target)
    if isinstance(program, InstructionSequence):
        raise InputError("this is PGLB_bt already, not a source program; if it is meant as RML, say --from rml")
    if target not in TARGETS and not encoding:
        raise InputError(f"the target must be one of {', '.join(TARGETS)}, or an encoding of your own")
    if target == TAPE:
        if not program.turing or paper:
            raise InputError("only a Turing machine compiles for the tape, and that is not ρ")
        instructions, spans = control_of(program.turing)
        sequence = InstructionSequence(tuple(instructions), target, span_at=spans.__getitem__)
        return Compiled(target, sequence, (), [(1, span) for span in spans])
    if paper and (optimise or target == RML):
        raise InputError("--paper gives ρ as printed, so it goes with neither -O nor --target rml")
    plain = _as_written(program) if paper else plain_form(program, for_unit=target != RML, optimise=optimise)
    # A URM or the like takes as many inputs as it is given, but compiled code takes one.
    assumed = with_unset_registers(program.taking(1)) if program.input_prefix else program.taking(1).warnings
    warnings = (*assumed, *(_slips(plain) if paper else ()))
    if target == RML:
        sequence = InstructionSequence(tuple(plain.instructions), inputs=plain.paired)
        return Compiled(target, sequence, warnings, [(1, origin) for origin in plain.origins], plain)
    return _for_unit(plain, encoding or target, warnings, paper)


def retargeted(compiled: Compiled, unit: str | Encoding) -> Compiled:
    """Return the same code for another universal unit. Its registers need not be allocated again."""
    assert compiled._plain
    return _for_unit(compiled._plain, unit, compiled.warnings, paper=False)


def _for_unit(plain: Plain, unit: str | Encoding, warnings: tuple[Notice, ...], paper: bool) -> Compiled:
    """Translate plain code for a universal unit. Each instruction on Univ becomes one line of the listing."""
    encoding, target = (None, unit) if isinstance(unit, str) else (unit, unit.name)
    body = plain.instructions if paper else mend(plain.instructions)
    blocks = spelt_on(encoding or UNIVERSAL[target], rho(body))
    ending = ["a skip past the end is deadlock"] * (len(body) - len(plain.instructions))
    origins = [_INPUT, *plain.origins, *ending, *_EPILOGUE]
    lines = [(len(block), origin) for block, origin in zip(blocks, origins, strict=True)]
    ends = list(accumulate(map(len, blocks)))

    def span_at(position: int) -> Span | None:
        origin = origins[bisect_right(ends, position)]
        return origin if isinstance(origin, Span) else None

    sequence = InstructionSequence(tuple(chain.from_iterable(blocks)), target, plain.paired, span_at, _INPUTS_AT)
    return Compiled(target, sequence, warnings, lines, plain, encoding)


def part_of(purpose: str) -> str:
    """Return what a profile calls code that has this purpose, and no line in the source."""
    parts = {UNPAIRING: "unpairing", PACKING: "packing", MOVING: "moving", CLEARING: "clearing", MOVING_INPUT: "input"}
    return {_INPUT: "input", **{PURPOSES[origin]: part for origin, part in parts.items()}}.get(purpose, "reply")


@lru_cache(maxsize=1024)
def comment_of(origin: Span | str) -> str:
    return origin if isinstance(origin, str) else origin.text[:80]


def _as_written(program: Program) -> Plain:
    """Return the source's own instructions, for --paper. Raise InputError unless they are in the paper's notation."""
    cause = program.beyond_paper
    if program.sequence is None or program.inputs not in (None, ("r0",)) or program.output != "r2":
        cause = cause or Notice("that is RML, with input r0 and output r2")
    if cause:
        raise InputError(f"--paper takes only the paper's own notation: {cause.message}", cause.span)
    return plain_form(program, for_unit=False)


def _slips(plain: Plain) -> Iterator[Notice]:
    """Yield a warning for each place that `mend` would change, since ρ as printed is wrong there."""
    mended = mend(plain.instructions)
    for written, right, origin in zip(plain.instructions, mended, plain.origins, strict=False):
        if written != right and isinstance(origin, Span):
            if isinstance(written, Termination):
                yield Notice("ρ as printed skips fact5 here, so the value is the whole state, not r2", origin)
            else:
                yield Notice("ρ as printed may land this jump in its own code, where it should deadlock", origin)
    if len(mended) > len(plain.instructions) and isinstance(origin := plain.origins[-1], Span):
        yield Notice("ρ as printed lets this test skip into its epilogue, where it should deadlock", origin)
