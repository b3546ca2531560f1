"""A program or a compiled file, as symbolic execution takes it."""

from keyword import iskeyword

from pglb.errors import InputError, Notice
from pglb.numbers.polynomial import constant, variable
from pglb.sequences.sequence import InstructionSequence
from pglb.services.encoding import Encoding
from pglb.symbolic.subject import Subject, of_machine, of_sequence, paired
from rmc.program import Program
from rmc.running.launch import served
from rmc.usage import unset_registers

Runnable = Program | InstructionSequence


def arity(program: Runnable) -> int | None:
    """How many inputs it takes, or None if it takes as many as it is given."""
    if isinstance(program, InstructionSequence):
        return program.inputs if program.inputs_at or program.inputs > 1 else None
    if program.inputs is None and program.input_prefix:
        return None
    return len(inputs) * program.paired if (inputs := program.taking(1).inputs) is not None else 1


def input_names(program: Runnable, count: int) -> list[str]:
    """Its own names, if a formula can use them."""
    names = (program.taking(count).inputs or ()) if isinstance(program, Program) else ()
    is_usable = all(name.isidentifier() and not iskeyword(name) and name not in ("min", "max") for name in names)
    return list(names) if is_usable and len(names) == count else [f"x{index + 1}" for index in range(count)]


def length_of(program: Runnable) -> int:
    """Its instructions, with macros expanded."""
    if isinstance(program, InstructionSequence):
        return len(program)
    if program.sequence is not None and not program.turing:
        return len(program.sequence)
    return len({span for spans in (program.turing or program.machine).spans for span in spans})


def caveats(program: Runnable, count: int) -> list[Notice]:
    """The warnings that a claim about all inputs needs, where it takes the program to have this many."""
    if isinstance(program, Program) and program.turing:
        return [
            Notice("a Turing machine's steps are counted here as those of its register program, not as transitions")
        ]
    return unset_registers(program.taking(count)) if isinstance(program, Program) else []


def subject_of(program: Runnable, count: int, unit: str | Encoding | None = None) -> Subject:
    if isinstance(program, InstructionSequence):
        focus, server, _ = served(program, unit, 0)
        if not server.definition:
            raise InputError("formulas and proofs are about numbers, and the states of this unit are not")
        return of_sequence(program, focus, server.known(), paired(count))
    program = program.taking(count)
    if program.inputs is None or program.output is None:
        raise InputError("for FRACTRAN, name the input and output primes with --args and --result")
    given = [paired(count)] if program.paired > 1 else map(variable, range(count))
    start = dict.fromkeys(program.registers, constant(0)) | dict(zip(program.inputs, given, strict=False))
    return of_machine(program.machine, start, program.output)
