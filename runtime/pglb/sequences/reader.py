"""Reading PGLB_bt text. It is cut into *pieces* at each `;` and line end, and each distinct piece is parsed once."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from pglb import limits
from pglb.errors import InputError, quoted
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import FOCUS, SKIPS_ON, Action, Basic, Instruction, Jump, Termination
from pglb.sequences.sequence import InstructionSequence
from pglb.sequences.terms import is_term, read_term
from pglb.text.grammar import Grammar, Node
from pglb.text.source import Source, Span

_GRAMMAR = Grammar(__file__, "instruction.lark", "an instruction is f.m, +f.m, -f.m, #l, \\#l, !t, !f or !")
# The compiler's own spelling needs no parser, and loading one takes longer than most runs do.
_AS_PRINTED = re.compile(r"([+-]?)f\.([a-z][a-z0-9]*(?::[a-z]+)?)|(\\?)#([0-9]+)|!([tf])")
_HEADER = re.compile(r"^[ \t]*//[ \t]*rmc[ \t]*:(?=[ \t]*\w+[ \t]*=)(.*)", re.IGNORECASE | re.MULTILINE)
_CODE = re.compile(r"^[ \t;]*[^\s/;]", re.MULTILINE)  # a line that is neither blank nor a comment


class Header(NamedTuple):
    unit: str | None = None
    inputs: int = 1
    inputs_at: Span | None = None


def parse_sequence(text: str, name: str = "<text>") -> InstructionSequence:
    """Read PGLB_bt text over any basic instructions. `name` is what errors call it."""
    return read_sequence(Source(text, name))


def read_sequence(source: Source) -> InstructionSequence:
    instructions: list[Instruction] = []
    known: dict[str, tuple[Instruction, int]] = {}  # each piece's instruction, and how often it is repeated
    if is_term(source):
        term, spans = read_term(source, partial(_repetition, source))
        header = read_header(source)
        return InstructionSequence(tuple(term), header.unit, header.inputs, spans.__getitem__, header.inputs_at)
    # For each piece: the position of its first instruction in the sequence, and its own offset in the text.
    positions, offsets = array("q"), array("q")
    for start, piece in _pieces(source.text):
        if piece not in known:
            known[piece] = _as_printed(piece) or _repetition(source, start, start + len(piece))
        instruction, count = known[piece]
        if len(instructions) + count > limits.SEQUENCE_INSTRUCTIONS:
            message = f"the sequence is longer than the limit of {limits.SEQUENCE_INSTRUCTIONS:,} instructions"
            raise InputError(message, Span(source, start, start + len(piece)))
        positions.append(len(instructions))
        offsets.append(start)
        instructions += [instruction] * count
    if not instructions:
        raise InputError("the file has no instructions", Span(source, 0, 0))

    def span_at(position: int) -> Span:
        start = offsets[bisect_right(positions, position) - 1]
        piece = re.compile(r"[ \t]*([^;\n/]*[^;\s/])").match(source.text, start)
        return Span(source, *piece.span(1)) if piece else Span(source, start, start)

    header = read_header(source)
    return InstructionSequence(tuple(instructions), header.unit, header.inputs, span_at, header.inputs_at)


def read_header(source: Source) -> Header:
    """Read the comment `// rmc: unit=univ3 inputs=2`. Unless it stands before the first instruction, defaults hold."""
    code = _CODE.search(source.text)
    line = _HEADER.search(source.text, 0, code.start() if code else len(source.text))
    if line is None:
        return Header()
    header = Header()
    for field in re.compile(r"(\w+)[ \t]*=[ \t]*(\w*)").finditer(source.text, *line.span(1)):
        key, value = field[1].lower(), field[2].lower()
        if key == "unit" and value:
            header = header._replace(unit=value)
        elif key == "inputs" and re.fullmatch("0*[1-9][0-9]{0,5}", value):
            header = header._replace(inputs=from_decimal(value), inputs_at=Span(source, *field.span()))
        else:
            message = f"cannot read {quoted(field[0])}; a header is like: rmc: unit=univ3 inputs=2"
            raise InputError(message, Span(source, *field.span()))
    return header


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """The text between separators, without comments, and where each piece starts."""
    line_start = 0
    for line in text.split("\n"):
        start = line_start
        for piece in line.partition("//")[0].split(";"):
            if piece and not piece.isspace():
                yield start, piece
            start += len(piece) + 1
        line_start += len(line) + 1


def _as_printed(piece: str) -> tuple[Instruction, int] | None:
    """Return what `_repetition` would, if the piece is spelt as the compiler prints it. Otherwise return None."""
    if (found := _AS_PRINTED.fullmatch(piece.strip(" "))) is None:
        return None
    sign, method, backslash, length, reply = found.groups()
    if method:
        return Basic(Action(FOCUS, method), SKIPS_ON[sign or None]), 1
    if reply:
        return Termination(reply == "t"), 1
    return Jump.written(from_decimal(length), bool(backslash)), 1


def _repetition(source: Source, start: int, end: int) -> tuple[Instruction, int]:
    """Parse a piece, `u` or `u^n`, and return the instruction with its count. `u^0` is one `#1`, which does nothing."""
    node, power = _parsed(source, start, end).children
    count = 1 if power is None else from_decimal(str(power))
    if count == 0:
        return Jump(1), 1
    match node.data, node.children:
        case "basic", [sign, focus, method]:
            return Basic(Action(plain_name(focus or ""), plain_name(method)), SKIPS_ON[sign]), count
        case "termination", [reply]:
            return Termination(reply and reply.lower() == "t"), count
        case direction, distance:
            return Jump.written(from_decimal(str(distance[0])), direction == "backward"), count


def _parsed(source: Source, start: int, end: int) -> Node:
    """Parse a piece, and if that fails try it without its spaces, which may split even a word or a number.

    The second try needs a `.` or a `#`, since `a b` is two bare actions that lack their `;`.
    """
    try:
        return _GRAMMAR.parse(source, start, end)
    except InputError:
        joined = "".join(source.text[start:end].split())
        with suppress(InputError):
            if "." in joined or "#" in joined:
                return _GRAMMAR.parse(Source(joined))
        raise


def plain_name(name: str) -> str:
    """Return the name in lower case and without spaces, which is how names are compared."""
    return "".join(name.lower().split())
