"""A Turing machine's finite control, as a sequence over the tape."""

from itertools import count

from pglb.sequences.instructions import FOCUS, Instruction
from pglb.text.source import Span
from pglb.threads.layout import lay_out
from pglb.threads.specification import STOP_TRUE
from rmc.backend.builder import Builder
from rmc.program import Turing


def control_of(machine: Turing) -> tuple[list[Instruction], list[Span]]:
    """The instructions, and the transition that each serves. A state tests for each symbol but its last."""
    table, builder = machine.table, Builder()
    states = [builder.hole() for _ in table]
    for hole, row, first in zip(states, table, count(0, len(table[0])), strict=False):
        otherwise = None
        for read, (written, shift, following) in reversed(list(enumerate(row))):
            builder.origin = first + read
            then = states[following] if following < len(table) else STOP_TRUE
            if shift:
                then = builder.act(
                    FOCUS, f"write:{written}", builder.act(FOCUS, "right" if shift > 0 else "left", then)
                )
            otherwise = then if otherwise is None else builder.act(FOCUS, f"test:{read}", then, otherwise)
        builder.fill(hole, STOP_TRUE if otherwise is None else otherwise)
    instructions, origins = lay_out(builder.thread(states[0]))
    return instructions, [machine.spans[origin // len(table[0])][origin % len(table[0])] for origin in origins]
