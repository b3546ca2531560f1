"""PGA_bt terms, which have brackets and repetition, to and from PGLB_bt."""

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
    """PGLB_bt instructions with the term's thread, and the place of each."""
    items: list[tuple[Instruction, Span]] = []
    brackets: list[tuple[int, Span]] = []
    last: int | None = None  # where the operand begins that has just ended
    repeated: tuple[int, int] | None = None  # the first part that is repeated for ever. Nothing after it counts
    for token in _TOKEN.finditer(source.text):
        span = Span(source, *token.span())
        if token["gap"]:
            last = None
        elif token["ever"]:
            if last is None:
                raise InputError("there is nothing before this to repeat", span)
            for instruction, place in items[last:]:
                if isinstance(instruction, Jump) and (instruction.offset < 0 or instruction.is_backward_zero):
                    raise InputError("a jump inside a repetition must go forward", place)
            repeated = repeated or (last, len(items))
        elif token["close"]:
            if not brackets or brackets[-1][0] == len(items):
                raise InputError("these brackets are empty" if brackets else "this bracket was never opened", span)
            last = brackets.pop()[0]
            times = from_decimal(token["power"] or "1")
            _check_length(last + (len(items) - last) * times, span)
            repeated = None if repeated and not times and repeated[0] >= last else repeated
            items[last:] = items[last:] * times or [(Jump(1), span)]
        elif token["open"] or token["piece"]:
            if last is not None:
                raise InputError("a ; is missing before this", span)
            if token["open"]:
                brackets.append((len(items), span))
                continue
            (instruction, times), last = read_piece(*token.span()), len(items)
            _check_length(len(items) + times, span)
            items += [(instruction, span)] * times
    if brackets:
        raise InputError("this bracket is never closed", brackets[-1][1])
    return (
        _with_backward_jumps(items, *repeated)
        if repeated
        else ([item[0] for item in items], [item[1] for item in items])
    )


def _check_length(length: int, span: Span) -> None:
    if length > limits.SEQUENCE_INSTRUCTIONS:
        raise InputError(
            f"the sequence is longer than the limit of {limits.SEQUENCE_INSTRUCTIONS:,} instructions", span
        )


def _with_backward_jumps(
    items: list[tuple[Instruction, Span]], first: int, end: int
) -> tuple[list[Instruction], list[Span]]:
    """X; Y^ω  →  X; Y; two jumps back into Y, where each jump past Y lands at its place within Y."""

    def landing(position: int, offset: int) -> Jump:
        return Jump(first + (position + offset - first) % (end - first) - position)

    instructions = [
        landing(at, step.offset) if isinstance(step, Jump) and at + step.offset >= end else step
        for at, (step, _) in enumerate(items[:end])
    ]
    return [*instructions, landing(end, 0), landing(end + 1, 0)], [span for _, span in items[:end]] + [
        items[end - 1][1]
    ] * 2


def as_term(instructions: Sequence[Instruction]) -> list[Instruction]:
    """u1; ...; uk  →  (u1; ...; uk; #0; #0)^ω, in which a jump back is one forward into the next round.

    Gives what stands inside the brackets.
    """
    period = len(instructions) + 2

    def forward(position: int, jump: Jump) -> Jump:
        return Jump(jump.offset % period if 0 <= position + jump.offset < len(instructions) else 0)

    return [*(forward(at, u) if isinstance(u, Jump) else u for at, u in enumerate(instructions)), Jump(0), Jump(0)]
