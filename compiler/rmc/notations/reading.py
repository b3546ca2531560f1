"""Reading a program in any notation."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from itertools import islice
from typing import get_args

from pglb import limits
from pglb.errors import InputError, quoted
from pglb.sequences.reader import read_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.text.source import Source, Span, read_source
from rmc.notations.detection import detect
from rmc.notations.rml_slips import register_slips
from rmc.program import Notation, Program


def parse(
    text: str,
    name: str = "<text>",
    *,
    notation: Notation | None = None,
    args: Sequence[str] | None = None,
    result: str | None = None,
) -> Program | InstructionSequence:
    """Read a source program, or PGLB_bt text. `args` and `result` choose its input and output registers."""
    return read(Source(text, name), notation, args, result)


def load(
    path: str | os.PathLike[str],
    *,
    notation: Notation | None = None,
    args: Sequence[str] | None = None,
    result: str | None = None,
) -> Program | InstructionSequence:
    """`parse` for a file."""
    return read(read_source(path), notation, args, result)


def read(
    source: Source, notation: Notation | None, args: Sequence[str] | None, result: str | None
) -> Program | InstructionSequence:
    notation = notation or detect(source)
    if notation not in get_args(Notation):
        raise InputError(f"the notation must be one of {', '.join(get_args(Notation))}")
    if notation == "pglb":
        if args is not None or result is not None:
            raise InputError("--args and --result choose registers of a source, and this is PGLB_bt")
        return read_sequence(source)
    check_length(source)
    reader = import_module(f"rmc.notations.{notation}")  # each loads a grammar, so only one is imported
    program: Program = reader.read(source)
    program = replace(program, files=program.files or (source.name,))
    if args is not None:
        names = args.split(",") if isinstance(args, str) else args
        inputs = tuple(reader.register_named(program, str(name).strip()) for name in names)
        if len(set(inputs)) != len(inputs):
            raise InputError("--args names a register twice")
        program = replace(program, inputs=inputs, paired=1)
    if result is not None:
        program = replace(program, output=reader.register_named(program, str(result).strip()))
    chosen = [*(program.inputs or ()), *filter(None, [program.output])]
    registers = tuple(dict.fromkeys([*program.registers, *chosen]))
    return replace(program, registers=registers, warnings=(*program.warnings, *register_slips(program)))


def check_length(source: Source) -> None:
    """Count roughly, so that a refusal does not have to wait for the parser."""
    if len(source.text) < limits.SOURCE_INSTRUCTIONS:
        return
    code = re.sub(r"(//|%|#(?!\s*\d)).*", lambda comment: " " * len(comment[0]), source.text)
    # No instruction has more than a dozen tokens, and most have four.
    for pattern, most in ((r"[^\s;_{}][^\n;{}]*", 1), (r"\w+|[^\w\s]", 12)):
        if extra := next(islice(re.finditer(pattern, code), most * limits.SOURCE_INSTRUCTIONS, None), None):
            raise too_long(Span(source, *extra.span()))


def too_long(span: Span | None) -> InputError:
    return InputError(f"the program is longer than the limit of {limits.SOURCE_INSTRUCTIONS:,} instructions", span)


def numbered_register(name: str, prefix: str) -> str:
    """`R_01`, `r1` and `1` are one register."""
    digits = re.fullmatch(r"r?[_ ]*\{?0*([0-9]+)\}?", name, re.IGNORECASE)
    if digits is None:
        raise InputError(f"{quoted(name)} is not a register; they are {prefix}1, {prefix}2 and so on")
    return prefix + digits[1]


def in_order(names: set[str]) -> dict[str, int]:
    """The index of each numbered register."""
    return {name: index for index, name in enumerate(sorted(names, key=lambda name: (len(name), name)))}
