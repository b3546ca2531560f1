"""Thread extraction: the behaviour of an instruction sequence."""

from collections.abc import Sequence

from pglb.errors import Notice, expect
from pglb.sequences.instructions import TAU, Basic, Instruction, Jump, Termination
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.specification import DEADLOCK, STOPS
from pglb.threads.thread import Thread


def extract(sequence: InstructionSequence) -> Thread:
    """|u1; ...; uk|, with a node for each basic instruction, in their order."""
    expect(sequence, InstructionSequence, "extract takes a sequence, such as parse_sequence(text) or compiled.sequence")
    instructions = sequence.instructions
    states = states_at(instructions)
    actions, on_true, on_false, origins = [], [], [], []
    for position, instruction in enumerate(instructions):
        if isinstance(instruction, Basic):
            following, skipping = states[position + 1], states[position + 2]
            if position + 2 >= len(instructions):
                following = _deadlock_at(position) if following == DEADLOCK else following
                skipping = _deadlock_at(position)
            actions.append(instruction.action)
            on_true.append(skipping if instruction.skips_on else following)
            if instruction.action == TAU:  # axiom T1
                on_false.append(on_true[-1])
            else:
                on_false.append(skipping if instruction.skips_on is False else following)
            origins.append(position)
    return Thread(states[0], actions, on_true, on_false, origins)


def states_at(instructions: Sequence[Instruction]) -> list[int]:
    """|i, u1; ...; uk| for each position i, and for the two past the end."""
    states = [DEADLOCK] * (len(instructions) + 2)
    offsets = {}
    nodes = 0
    for position, instruction in enumerate(instructions):
        if isinstance(instruction, Basic):
            states[position] = nodes
            nodes += 1
        elif isinstance(instruction, Termination):
            states[position] = STOPS[instruction.reply]
        else:
            offsets[position] = instruction.offset
    for position in list(offsets):
        chain = []
        while position in offsets:
            chain.append(position)
            position += offsets.pop(position)
        # A chain that meets itself ends on a jump that has no state yet.
        is_lost = not 0 <= position < len(instructions) or states[position] == DEADLOCK
        state = _deadlock_at(chain[-1]) if is_lost else states[position]
        for link in chain:
            states[link] = state
    return states


def _deadlock_at(position: int) -> int:
    return DEADLOCK - 1 - position


def deadlock_position(state: int) -> int:
    """The position of the instruction to blame for a deadlock state of an extracted thread."""
    return DEADLOCK - 1 - state


def explain_deadlock(sequence: InstructionSequence, state: int) -> Notice:
    position = deadlock_position(state)
    match sequence.instructions[position]:
        case Jump(0):
            cause = "a jump of length 0"
        case Jump(offset) if 0 <= position + offset < len(sequence):
            cause = "a cycle of jumps"
        case Jump():
            cause = "a jump out of the program"
        case _:
            cause = "no instruction to go on with"
    return Notice(f"deadlock: {cause}", sequence.span_at(position))
