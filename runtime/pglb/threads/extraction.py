r"""Thread extraction: the behaviour of an instruction sequence.

Each basic instruction becomes a node, and jumps vanish into the edges. So `a; +b; \#2; !t` has two nodes: a leads to
b, and b leads back to a on reply T and ends with T on reply F.
"""

from collections.abc import Sequence

from pglb.errors import Notice, expect
from pglb.sequences.instructions import TAU, Basic, Instruction, Jump, Termination
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.specification import DEADLOCK, STOPS
from pglb.threads.thread import Thread

_UNRESOLVED = DEADLOCK  # marks a jump whose state is not known yet. No jump keeps it, since its deadlock has a cause


def extract(sequence: InstructionSequence) -> Thread:
    """Return the sequence's thread, |u1; ...; uk| in the paper. It has a node for each basic instruction, in order."""
    expect(sequence, InstructionSequence, "extract takes a sequence, such as parse_sequence(text) or compiled.sequence")
    instructions = sequence.instructions
    states, end = states_at(instructions), len(instructions)
    actions, on_true, on_false, origins = [], [], [], []
    for position, instruction in enumerate(instructions):
        if isinstance(instruction, Basic):
            # Running off the end is deadlock, for which this instruction is to blame.
            following = states[position + 1] if position + 1 < end else _deadlock_at(position)
            skipping = states[position + 2] if position + 2 < end else _deadlock_at(position)
            # `skips_on` is the reply that makes a test skip, or None for an instruction that never skips.
            yes = skipping if instruction.skips_on is True else following
            no = skipping if instruction.skips_on is False else following
            actions.append(instruction.action)
            on_true.append(yes)
            on_false.append(yes if instruction.action == TAU else no)  # tau always replies T (the paper's axiom T1)
            origins.append(position)
    return Thread(states[0], actions, on_true, on_false, origins)


def states_at(instructions: Sequence[Instruction]) -> list[int]:
    """Return for each position the state that a run from there begins in, with all jumps followed.

    The paper writes it |i, u1; ...; uk|. Two more entries, for the positions past the end, are DEADLOCK.
    """
    states = [_UNRESOLVED] * len(instructions) + [DEADLOCK, DEADLOCK]
    offsets = {}  # the jumps that have not been followed yet, by position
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
            offset = offsets.pop(position)  # so that each jump is followed once, and a cycle stops this loop
            position += offset
        # A cycle of jumps stops on a link of its own chain, which is still unresolved.
        is_deadlock = not 0 <= position < len(instructions) or states[position] == _UNRESOLVED
        state = _deadlock_at(chain[-1]) if is_deadlock else states[position]
        for link in chain:
            states[link] = state
    return states


def _deadlock_at(position: int) -> int:
    """Return the deadlock state that blames this position. Positions 0, 1, ... take the numbers just below DEADLOCK."""
    return DEADLOCK - 1 - position


def deadlock_position(state: int) -> int:
    """Return the position of the instruction to blame for a deadlock state: the inverse of `_deadlock_at`."""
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
