"""A program or a compiled file as a *subject*, which is how symbolic execution takes it for `explain` and `verify`."""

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
    """Return how many inputs the program takes, or None if it takes as many as it is given."""
    if isinstance(program, InstructionSequence):
        return program.inputs if program.inputs_at or program.inputs > 1 else None
    if program.inputs is None and program.input_prefix:
        return None
    inputs = program.taking(1).inputs
    return 1 if inputs is None else len(inputs) * program.paired  # FRACTRAN's one input is its whole number


def input_names(program: Runnable, count: int) -> list[str]:
    """Return the program's own names for its inputs if a formula can use them, and otherwise x1, x2, ..."""
    names = (program.taking(count).inputs or ()) if isinstance(program, Program) else ()
    is_usable = all(name.isidentifier() and not iskeyword(name) and name not in ("min", "max") for name in names)
    return list(names) if is_usable and len(names) == count else [f"x{index + 1}" for index in range(count)]


def length_of(program: Runnable) -> int:
    """Count the program's instructions, with macros expanded."""
    if isinstance(program, InstructionSequence):
        return len(program)
    if program.sequence is not None and not program.turing:
        return len(program.sequence)
    return len({span for spans in (program.turing or program.machine).spans for span in spans})


def caveats(program: Runnable, count: int) -> list[Notice]:
    """Return the warnings that go with a claim about all inputs, where the program is taken to have `count` of them."""
    if isinstance(program, Program) and program.turing:
        return [
            Notice("a Turing machine's steps are counted here as those of its register program, not as transitions")
        ]
    return unset_registers(program.taking(count)) if isinstance(program, Program) else []


def subject_of(program: Runnable, count: int, unit: str | Encoding | None = None) -> Subject:
    """Return the program with a variable for each of its `count` inputs, and with 0 in every other register."""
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
