"""*Doubts*: warnings that a machine's use of its registers does not fit the inputs and result that were assumed."""

from collections.abc import Iterator

from pglb.errors import Notice
from rmc.notations.common import Choice
from rmc.program import Program


def register_doubts(
    program: Program, choice: Choice, r0_is_usual: bool, tests_constant_zeros: bool
) -> Iterator[Notice]:
    """Yield at most one doubt, since they all have the same cause: the file follows another convention.

    `r0_is_usual` says that the notation has a register R0. `tests_constant_zeros` says that its programs often test a
    register that stays 0, say to make a jump that is always taken, so that this is no sign of a missing input.
    """
    names, edges = program.registers, [edge for edges in program.machine.graph for edge in edges]
    read = {names[register] for edge in edges for register in edge.reads()}
    written = {names[register] for edge in edges for register, amount in edge.shifts if amount > 0}
    written |= {names[register] for edge in edges for register, _ in edge.copies}
    changed = written | {names[register] for edge in edges for register, _ in edge.shifts}  # by decrements too
    # While `program.inputs` is None, any of R1, R2, ... may be an input.
    inputs = program.inputs if program.inputs is not None else tuple(name for name in names if name != "R0")
    taken = "R1 and up" if program.inputs is None else ", ".join(inputs) or "none"
    are_named = choice.has_args or bool(program.start)
    unset = [
        name for name in names if name in read - written - {*inputs} and (name == "R0" or not tests_constant_zeros)
    ]
    unread = [name for name in program.inputs or () if name not in read and name != program.output]
    r0_may_be_input = not r0_is_usual and "R0" in read | written and "R0" not in inputs and not are_named
    r0_may_be_result = not r0_is_usual and "R0" in written
    if r0_may_be_input and not choice.has_result:
        yield Notice(
            f"R0 is used, but the inputs are taken to be {taken} and the result R1; --args and --result change that"
        )
    elif unset and not are_named:
        yield Notice(f"{unset[0]} is read but never set, since the inputs are taken to be {taken}; --args changes that")
    elif unread and not are_named and len(inputs) > 1:
        yield Notice(
            f"the input {unread[0]} is never read; the inputs are taken to be {taken}, and --args changes that"
        )
    elif r0_may_be_input:
        yield Notice(f"R0 is used, but the inputs are taken to be {taken}; --args changes that")
    elif not choice.has_result and changed and (program.output not in changed or r0_may_be_result):
        why = "R0 is written" if program.output in changed else "it is never written"
        yield Notice(f"the result is taken from {program.output}, although {why}; --result changes that")
