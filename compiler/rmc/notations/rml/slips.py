"""Warnings for named registers that cannot be meant as they stand. Names need no declaration, so slips are easy."""

from collections.abc import Iterator

from pglb.errors import Notice, quoted, suggestion
from pglb.sequences.instructions import Termination
from rmc.program import REGISTERS, Program


def register_slips(program: Program) -> Iterator[Notice]:
    if (sequence := program.sequence) is None or program.output is None:
        return
    if set(program.registers) <= set(REGISTERS):
        return
    actions = sequence.actions()
    used = {action.focus: position for action, position in actions.items() if "." not in action.focus}
    named = [register for register in used if register not in REGISTERS]
    filled = {action.focus for action in actions if action.method == "incr"}
    filled |= {register.lower() for register in program.inputs or ["r0"]}
    is_decision = any(isinstance(instruction, Termination) for instruction in sequence.instructions)
    if named and program.output.lower() not in filled:
        if program.output != "r2":
            yield Notice(f"the output {quoted(program.output)} is always 0{suggestion(program.output, named)}")
        elif not is_decision:
            yield Notice("the value, r2, is always 0; is an 'output' line missing?")
    empty = [register for register in named if register not in filled]
    if empty and program.inputs is None and "r0" not in used:
        yield Notice(f"{quoted(empty[0])} is always 0; is an 'input' line missing?", sequence.span_at(used[empty[0]]))
