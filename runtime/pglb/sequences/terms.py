"""PGA_bt terms, to and from PGLB_bt. A term has brackets, and loops by `(X)*` or `(X)^ω`: X repeated for ever."""

import re
from collections.abc import Callable, Sequence

from pglb import limits
from pglb.errors import InputError
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import Instruction, Jump
from pglb.text.source import Source, Span

_FOR_EVER = r"\*|\^\s*(?:ω|omega\b)"
_SIGNS = re.compile(rf"[()]|{_FOR_EVER}", re.IGNORECASE)
_TOKEN = re.compile(
    rf"//.*|(?P<open>\()|(?P<close>\))(?:[ \t]*\^[ \t]*(?P<power>[0-9]+))?|(?P<ever>{_FOR_EVER})|(?P<gap>[;\n])"
    r"|(?P<piece>[^\s;()*](?:(?!//|\^\s*(?:ω|omega\b))[^\n;()*])*)",
    re.IGNORECASE,
)


def is_term(source: Source) -> bool:
    return _SIGNS.search(re.sub("//.*", "", source.text)) is not None


def read_term(
    source: Source, read_piece: Callable[[int, int], tuple[Instruction, int]]
) -> tuple[list[Instruction], list[Span]]:
    """Return PGLB_bt instructions with the term's thread, and the place of each.

    `read_piece` reads the text between two offsets as an instruction and its count.
    """
    items: list[tuple[Instruction, Span]] = []
    brackets: list[tuple[int, Span]] = []  # the open brackets: where each one's items begin, and its place
    operand: int | None = None  # where in `items` the operand begins that has just ended; None after a separator
    repeated: tuple[int, int] | None = None  # the range of the first part repeated for ever. Nothing after it counts
    for token in _TOKEN.finditer(source.text):
        span = Span(source, *token.span())
        if token["gap"]:
            operand = None
        elif token["ever"]:
            if operand is None:
                raise InputError("there is nothing before this to repeat", span)
            for instruction, place in items[operand:]:
                if isinstance(instruction, Jump) and (instruction.offset < 0 or instruction.is_backward_zero):
                    raise InputError("a jump inside a repetition must go forward", place)
            repeated = repeated or (operand, len(items))
        elif token["close"]:
            if not brackets or brackets[-1][0] == len(items):
                raise InputError("these brackets are empty" if brackets else "this bracket was never opened", span)
            operand, _ = brackets.pop()
            times = from_decimal(token["power"] or "1")
            _check_length(operand + (len(items) - operand) * times, span)
            if times:
                items[operand:] = items[operand:] * times
            else:  # (X)^0 is #1, even if X holds a repetition
                items[operand:] = [(Jump(1), span)]
                if repeated and repeated[0] >= operand:
                    repeated = None
        elif token["open"] or token["piece"]:
            if operand is not None:
                raise InputError("a ; is missing before this", span)
            if token["open"]:
                brackets.append((len(items), span))
                continue
            (instruction, times), operand = read_piece(*token.span()), len(items)
            _check_length(len(items) + times, span)
            items += [(instruction, span)] * times
    if brackets:
        raise InputError("this bracket is never closed", brackets[-1][1])
    if repeated:
        return _with_backward_jumps(items, *repeated)
    return [instruction for instruction, _ in items], [span for _, span in items]


def _check_length(length: int, span: Span) -> None:
    if length > limits.SEQUENCE_INSTRUCTIONS:
        raise InputError(
            f"the sequence is longer than the limit of {limits.SEQUENCE_INSTRUCTIONS:,} instructions", span
        )


def _with_backward_jumps(
    items: list[tuple[Instruction, Span]], first: int, end: int
) -> tuple[list[Instruction], list[Span]]:
    """Write X; Y^ω, where Y is `items[first:end]`, as X; Y and two jumps back into Y. The second is for a skip.

    A jump past the end of Y is turned to where it would land in a later copy of Y.
    """

    def landing(position: int, offset: int) -> Jump:
        return Jump(first + (position + offset - first) % (end - first) - position)

    instructions = [
        landing(at, step.offset) if isinstance(step, Jump) and at + step.offset >= end else step
        for at, (step, _) in enumerate(items[:end])
    ]
    spans = [span for _, span in items[:end]]
    return [*instructions, landing(end, 0), landing(end + 1, 0)], [*spans, spans[-1], spans[-1]]


def as_term(instructions: Sequence[Instruction]) -> list[Instruction]:
    """Return the X of a term (X)^ω with the same thread as the instructions.

    X is the instructions and then `#0; #0`, with each jump back turned into one forward into the next copy of X.
    """
    period = len(instructions) + 2

    def forward(position: int, jump: Jump) -> Jump:
        return Jump(jump.offset % period if 0 <= position + jump.offset < len(instructions) else 0)

    return [*(forward(at, u) if isinstance(u, Jump) else u for at, u in enumerate(instructions)), Jump(0), Jump(0)]
