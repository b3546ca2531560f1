"""Where the jumps in a page's listings go."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from pglb.sequences.instructions import Instruction, Jump
from pglb.sequences.sequence import InstructionSequence
from pglb.text.source import Span

END, DEADLOCK = "end", "deadlock"


class Written(NamedTuple):
    """A jump on a line of a listing: its columns, and the position of the instruction that it goes to."""

    start: int
    end: int
    target: int | None  # None: it goes nowhere


def abridged(instructions: Sequence[Instruction], first: int) -> tuple[str, list[Written]]:
    """Return the text of a line whose first instruction is at position `first`, and the jumps on it.

    f.g2; f.g2; f.g2 is written f.g2^3, so that the line fits in its pane.
    """
    text, jumps, position = "", [], first
    for instruction, same in groupby(instructions):
        if text:
            text += "; "
        start, times = len(text), len(list(same))
        text += f"{instruction}^{times}" if times > 1 else str(instruction)
        if isinstance(instruction, Jump) and times == 1:
            jumps.append(Written(start, len(text), position + instruction.offset if instruction.offset else None))
        position += times
    return text, jumps


def jumps_in_source(sequence: InstructionSequence, may_end: bool) -> Iterator[tuple[Span, Span | str]]:
    """Yield each `#`, `\\#` and `goto` that the user wrote, with the statement that it goes to, or END or DEADLOCK.

    `may_end` says that going just past the last instruction ends the run, as it does in RML.
    """
    targets: dict[Span, set[Span | str]] = defaultdict(set)
    for position, jump in enumerate(sequence.instructions):
        span = sequence.span_at(position) if isinstance(jump, Jump) else None
        if not (isinstance(jump, Jump) and span and span.text.lower().startswith(("#", "\\#", "goto "))):
            continue
        target = position + jump.offset
        landing = sequence.span_at(target) if jump.offset and 0 <= target < len(sequence) else None
        if landing:  # if it lies in a macro that is called from the jump's own level, that call is shown
            seen = [*landing.calls, landing][: len(span.calls) + 1][-1]
            targets[span._replace(calls=())].add(seen._replace(calls=()))
        else:
            targets[span._replace(calls=())].add(END if may_end and target == len(sequence) else DEADLOCK)
    # A jump with several targets is left out. One to the end of a macro goes on differently after each call.
    return ((span, found.pop()) for span, found in targets.items() if len(found) == 1)
