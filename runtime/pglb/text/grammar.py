"""Lark grammars, loaded on first use, whose failures become located errors."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import cache_from_source
from io import BytesIO
from typing import TYPE_CHECKING, Any, Protocol

from pglb.errors import InputError, quoted
from pglb.text.decoding import printable
from pglb.text.files import replace_file
from pglb.text.source import Source, Span

if TYPE_CHECKING:
    from lark import Lark, Token, UnexpectedInput

_MOST_EXPECTED = 2  # tokens that an error lists as expected. With more, it gives the grammar's hint
_CHECKSUM_BYTES = 4
# What a message calls the grammars' terminals.
_DESCRIPTIONS = {
    "end": "the end",
    "name": "a name",
    "method": "a method",
    "number": "a number",
    "constant": "a number",
    "jump_length": "a number",
    "file_name": "a file's name in double quotes",
    "opening_brace": "'{'",
    "assign": "':='",
    "separator": "';'",
}


class Node(Protocol):
    """A node of a parse tree. Its rule says which children are tokens, nodes or None."""

    data: str
    children: list[Any]


class Grammar:
    """The grammar file `name`, which lies beside the module `beside`. `hint` shows valid text, for syntax errors."""

    def __init__(self, beside: str, name: str, hint: str) -> None:
        self._path = os.path.join(os.path.dirname(beside), name)
        self._hint = hint
        self._parsers: dict[str, Lark] = {}

    def _load(self, rule: str) -> Lark:
        if rule not in self._parsers:
            self._parsers[rule] = _parser(self._path, rule)
        return self._parsers[rule]

    def parse(self, source: Source, start: int = 0, end: int | None = None, rule: str = "start") -> Node:
        """Parse a stretch of the source. Token positions count from `start`."""
        from lark import UnexpectedInput

        text = source.text[start:end]
        try:
            return self._load(rule).parse(text)
        except UnexpectedInput as error:
            raise self._located(error, source, start, text) from None

    def _located(self, error: UnexpectedInput, source: Source, start: int, text: str) -> InputError:
        """Turn Lark's error in `text`, which begins at offset `start` of the source, into a message with a place."""
        from lark import UnexpectedCharacters, UnexpectedToken

        if isinstance(error, UnexpectedToken) and error.token.type != "$END":
            at, found = error.token.start_pos or 0, str(error.token)
        elif isinstance(error, UnexpectedCharacters):
            at, found = error.pos_in_stream or 0, error.char
        else:
            at, found = len(text.rstrip()), "\n"
        found = "\n" if found.startswith("\n") else (found.split() or [found])[0]  # a token may run over several lines
        what = "end of line" if found == "\n" else quoted(printable(found))
        if len(found) == 1 and found != "\n" and not found.isprintable():
            what = f"control character U+{ord(found):04X}"
        span = Span(source, start + at, start + at + len(found))
        accepted = error.accepts if isinstance(error, UnexpectedToken) else None
        return InputError(f"unexpected {what}; {self._expectation(accepted)}", span)

    def _expectation(self, names: set[str] | None) -> str:
        if not names or len(names) > _MOST_EXPECTED:
            return self._hint
        described = {self._describe(name) for name in names}
        return self._hint if None in described else "expected " + " or ".join(sorted(filter(None, described)))

    def _describe(self, name: str) -> str | None:
        """Return what a message calls the terminal, or None if there is no better word than the grammar's own."""
        # The _END of while.lark is a keyword, and not the end of the text.
        if (word := name.strip("_$").lower()) in _DESCRIPTIONS and (word != "end" or name == "$END"):
            return _DESCRIPTIONS[word]
        pattern = self._load("start").get_terminal(name).pattern
        if pattern.type == "str":
            return f"'{pattern.value}'"
        return f"'{word}'" if word in pattern.value.lower() else None


def _parser(path: str, rule: str) -> Lark:
    """Return the parser of a grammar file, with `rule` as its start.

    Its tables take a fifth of a short run to build, so they are kept with the bytecode, if that can be written.
    Lark's own cache is not used: it is not written atomically, which matters when several runs start together.
    """
    import lark

    with open(path, encoding="utf-8") as file:
        grammar = file.read()
    key = f"{lark.__version__}\n{grammar}\0".encode()
    kept = f"{cache_from_source(path).removesuffix('.pyc')}.{rule}.tables"
    with suppress(Exception), open(kept, "rb") as tables:  # missing or damaged
        stored = tables.read()
        body = stored[len(key) + _CHECKSUM_BYTES :]
        if stored == _sealed(key, body):
            loaded: Lark = lark.Lark.load(BytesIO(body))
            return loaded
    parser, content = lark.Lark(grammar, parser="lalr", start=rule), BytesIO()
    parser.save(content)
    with suppress(OSError, InputError):
        os.makedirs(os.path.dirname(kept), exist_ok=True)
        replace_file(kept, _sealed(key, content.getvalue()))
    return parser


def _sealed(key: bytes, body: bytes) -> bytes:
    """Return the cache file's content. It has a checksum, since damaged tables may well load and then parse wrongly."""
    return key + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES) + body


def span_of(source: Source, *parts: Token | Node | None) -> Span:
    """The span from the first to the last token among the parts."""
    tokens = list(_tokens(parts))
    return Span(source, tokens[0].start_pos or 0, tokens[-1].end_pos or 0)


def _tokens(parts: Iterable[Token | Node | None]) -> Iterator[Token]:
    for part in parts:
        if isinstance(part, str):
            yield part
        elif part is not None:
            yield from _tokens(part.children)
