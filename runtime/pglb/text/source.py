"""Source files, and places in them."""

from __future__ import annotations

from bisect import bisect_right
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pglb.errors import expect
from pglb.text.decoding import printable, tidy

_EXCERPT_WIDTH = 100


class Source:
    """A program's text with its typography undone, and the name that messages give it."""

    def __init__(self, text: str, name: str = "<text>") -> None:
        expect(text, str, "a program is given as text")
        self.text = tidy(text)
        self.name = name

    @cached_property
    def line_starts(self) -> list[int]:
        """The offset at which each line starts, and then one more, as if a further line followed."""
        return [0, *accumulate(len(line) + 1 for line in self.text.split("\n"))]


class Span(NamedTuple):
    """A stretch of a source's text, by offsets. Its `line` and `column` count from 1."""

    source: Source
    start: int
    end: int
    calls: tuple[Span, ...] = ()  # the macro calls that this was expanded in, the outermost first

    @property
    def outermost(self) -> Span:
        """The outermost call that this was expanded in, or the span itself if it is in no macro."""
        return self.calls[0] if self.calls else self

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
