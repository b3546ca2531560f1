"""A Turing machine's finite control, as a sequence over the tape."""

from pglb.sequences.instructions import FOCUS, Instruction
from pglb.text.source import Span
from pglb.threads.layout import lay_out
from pglb.threads.specification import STOP_TRUE
from rmc.backend.builder import Builder
from rmc.program import Turing


def control_of(machine: Turing) -> tuple[list[Instruction], list[Span]]:
    """Return the instructions, and the place in the source of the transition that each serves.

    A state of the machine becomes a chain that tests for each symbol but the last, which is all that remains.
    """
    table, builder = machine.table, Builder()
    width = len(table[0])  # the number of symbols; an origin is state · width + symbol
    holes = [builder.hole() for _ in table]
    for state, row in enumerate(table):
        otherwise = None
        for read, (written, shift, following) in reversed(list(enumerate(row))):
            builder.origin = state * width + read
            then = holes[following] if following < len(table) else STOP_TRUE  # a state with no row halts
            if shift:
                move = builder.act(FOCUS, "right" if shift > 0 else "left", then)
                then = builder.act(FOCUS, f"write:{written}", move)
            otherwise = then if otherwise is None else builder.act(FOCUS, f"test:{read}", then, otherwise)
        builder.fill(holes[state], STOP_TRUE if otherwise is None else otherwise)
    instructions, origins = lay_out(builder.thread(holes[0]))
    return instructions, [machine.spans[origin // width][origin % width] for origin in origins]
