"""Reading a program in any notation."""

import os
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

from pglb.errors import InputError, Notice, expect
from pglb.sequences.reader import read_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.text.display import brief
from pglb.text.files import read_source
from pglb.text.source import Source
from rmc.notations.common import Choice, check_length
from rmc.notations.detection import detect
from rmc.notations.foreign import is_headed_table, refusal_of
from rmc.notations.table import NOTATIONS, NUMBERED_LINES, READERS, SEQUENCE
from rmc.program import Flags, Program


def parse(
    text: str,
    name: str = "<text>",
    *,
    notation: str | None = None,
    args: Sequence[str] | None = None,
    result: str | None = None,
    first_line: int | None = None,
) -> Program | InstructionSequence:
    """Read a source program, or PGLB_bt text. `args` and `result` choose its input and output registers."""
    return read(Source(text, name), notation, args, result, first_line)


def load(
    path: str | os.PathLike[str],
    *,
    notation: str | None = None,
    args: Sequence[str] | None = None,
    result: str | None = None,
    first_line: int | None = None,
) -> Program | InstructionSequence:
    """Read a file as `parse` reads a text."""
    expect(path, str | os.PathLike, "load takes a path")
    return read(read_source(path), notation, args, result, first_line)


def read(
    source: Source,
    notation: str | None,
    args: Sequence[str] | None,
    result: str | None,
    first_line: int | None = None,
    folder: str | None = None,
) -> Program | InstructionSequence:
    """Read the text in this notation, or else the one detected. It may include no file outside `folder`, if given."""
    if notation not in (None, *NOTATIONS):
        raise InputError(f"the notation must be one of {', '.join(NOTATIONS)}")
    if first_line not in (None, 0, 1):
        raise InputError("the first line is called 0 or 1")
    flags = Flags(notation, args, result, first_line)
    choice = Choice(
        has_args=args is not None,
        has_result=result is not None,
        first_line=first_line,
        has_notation=notation is not None,
        folder=folder,
    )
    try:
        notation = notation or detect(source)
        if notation == SEQUENCE:
            sequence = read_sequence(source)
        else:
            check_length(source)
            if notation == "minsky" and not choice.has_notation and is_headed_table(source):
                raise InputError("this is no Minsky machine")  # `refusal_of` words it better, below
            program: Program = import_module(READERS[notation]).read(source, choice)
    except InputError as error:
        raise refusal_of(source) or error from None
    if notation != SEQUENCE:
        return _with_choices(replace(program, source=source, flags=flags))
    if args is not None or result is not None:
        raise InputError("--args and --result choose registers of a source, and this is PGLB_bt")
    return sequence


def _with_choices(program: Program) -> Program:
    """Return the program with the registers that its flags name, and with the warnings that depend on those."""
    _, args, result, first_line = program.flags
    assert program.source
    notation, reader = program.notation, import_module(READERS[program.notation])
    program = replace(program, files=program.files or (program.source.name,))
    if args is not None:
        names = args.split(",") if isinstance(args, str) else args
        inputs = tuple(reader.register_named(program, str(name).strip()) for name in names)
        if len(set(inputs)) != len(inputs):
            raise InputError("--args names a register twice")
        lost = [name for name in program.inputs or () if name not in inputs] if program.inputs_at else []
        replaced = [Notice(f"--args replaces this line, so {name} starts at 0", program.inputs_at) for name in lost[:1]]
        program = replace(
            program, inputs=inputs, paired=1, has_named_inputs=True, warnings=(*program.warnings, *replaced)
        )
    if result is not None:
        program = replace(program, output=reader.register_named(program, str(result).strip()))
    doubts = _unused_register_warnings(program, "--args", program.inputs or ()) if args is not None else []
    if dropped := [name for name, value in program.start.items() if value and name not in (program.inputs or [name])]:
        doubts.append(Notice(f"--args leaves out {dropped[0]}, so its start value counts only in a run with no inputs"))
    if first_line is not None and notation not in NUMBERED_LINES:
        doubts.append(Notice(f"--first-line has no effect here, since jumps in {notation} do not go by line numbers"))
    if result is not None and program.output:
        doubts += _unused_register_warnings(program, "--result", [program.output])
    chosen = [*(program.inputs or ()), *filter(None, [program.output])]
    registers = tuple(dict.fromkeys([*program.registers, *chosen]))
    program = replace(program, registers=registers)
    return replace(program, warnings=(*program.warnings, *doubts, *program.doubts(program)))


def _unused_register_warnings(program: Program, flag: str, names: Sequence[str]) -> list[Notice]:
    """Warn of each register that the flag names and the program does not use. That is usually a slip."""
    used = {
        program.registers[register] for edges in program.machine.graph for edge in edges for register in edge.uses()
    }
    own = brief(", ".join(name for name in program.registers if name in used and "." not in name)) or "none"
    passed_on = {program.output} & {*(program.inputs or ())}  # an input that is also the result needs no instruction
    unused = [name for name in names if name not in used | passed_on]
    return [Notice(f"{flag} names {name}, which the program does not use; it uses {own}") for name in unused]
