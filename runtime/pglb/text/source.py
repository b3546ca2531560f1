"""Source files, and places in them."""

from __future__ import annotations

import os
import sys
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pglb import limits
from pglb.errors import InputError
from pglb.text.decoding import decode, printable, tidy

_EXCERPT_WIDTH = 100


class Source:
    """A program's text with its typography undone, and the name that messages give it."""

    def __init__(self, text: str, name: str = "<text>") -> None:
        self.text = tidy(text)
        self.name = name

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def text(self) -> str:
        return printable(" ".join(self.source.text[self.start : self.end].split()))

    def excerpt(self) -> str:
        """The line, cut to a readable width, with carets under the span."""
        first, after = self.source.line_starts[self.line - 1 : self.line + 1]
        first = max(first, self.start - _EXCERPT_WIDTH * 3 // 4)
        last = min(after - 1, first + _EXCERPT_WIDTH)
        carets = "^" * max(1, min(self.end, last) - self.start)
        line = printable(self.source.text[first:last].replace("\t", " "))
        return f"  {line}\n  {' ' * (self.start - first)}{carets}"

    def __str__(self) -> str:
        return f"{printable(self.source.name)}:{self.line}:{self.column}"


def read_source(path: str | os.PathLike[str]) -> Source:
    """Read a file, or standard input for `-`."""
    name = os.fspath(path)
    try:
        if name == "-":
            name, data = "<stdin>", sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
        else:
            with open(name, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {printable(name)}: {cause}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{printable(name)} is larger than the limit of {limits.FILE_BYTES >> 20} MiB")
    text = decode(data)
    if "\0" in text:
        raise InputError(f"{printable(name)} is not a text file")
    source = Source(text, name)
    if source.text.count("\n") > limits.FILE_LINES:
        raise InputError(f"{printable(name)} is longer than the limit of {limits.FILE_LINES:,} lines")
    return source
