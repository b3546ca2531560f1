"""`rmc link`: substitution, the paper's Theorem 1, for methods that the user has written as sequences."""

from collections.abc import Mapping
from dataclasses import replace

from pglb.errors import expect
from pglb.sequences.instructions import Action, Basic, Instruction
from pglb.sequences.sequence import InstructionSequence
from pglb.sequences.substitution import substitute


def link(program: InstructionSequence, methods: Mapping[str, InstructionSequence]) -> InstructionSequence:
    """The program with each named method replaced by the sequence that derives it. Others stay."""
    expect(methods, Mapping, "link takes a mapping from method names to sequences")
    for sequence in (program, *methods.values()):
        expect(sequence, InstructionSequence, "link takes sequences, such as parse_sequence(text) or compiled.sequence")
    return link_in_blocks(program, methods)[0]


def link_in_blocks(
    program: InstructionSequence, methods: Mapping[str, InstructionSequence]
) -> tuple[InstructionSequence, list[int]]:
    """Return what `link` does, and the number of instructions that each of the program's has become."""
    by_name = {name.lower(): sequence for name, sequence in methods.items()}
    derivations = {}
    units = set()  # that the parts of the result are for. It names a unit only if they all agree
    for action in program.actions():
        body = by_name.get(str(action), by_name.get(action.method))
        units.add(program.unit if body is None else body.unit)
        if body is not None:
            derivations[action] = _on_focus(body, action.focus)
    blocks = substitute(program.instructions, derivations)
    instructions = tuple(instruction for block in blocks for instruction in block)
    unit = units.pop() if len(units) == 1 else None
    return InstructionSequence(instructions, unit, program.inputs), list(map(len, blocks))


def _on_focus(body: InstructionSequence, focus: str) -> list[Instruction]:
    """Return the body with its actions sent to `focus`, where its method was asked for. One with several foci stays."""
    if not focus or len({action.focus for action in body.actions()}) > 1:
        return list(body.instructions)
    return [
        replace(step, action=Action(focus, step.action.method))
        if isinstance(step, Basic) and step.action.focus
        else step
        for step in body.instructions
    ]
