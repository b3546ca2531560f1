"""The ways in which work can fail, and warnings."""

from collections.abc import Hashable, Iterable
from types import UnionType
from typing import NamedTuple, Protocol


class Place(Hashable, Protocol):
    """Where in a file something is. `str` gives file:line:column."""

    def excerpt(self) -> str: ...


class Notice(NamedTuple):
    """A warning, or a note that goes with an error."""

    message: str
    span: Place | None = None

    def render(self, kind: str) -> str:
        if self.span is None:
            return f"rmc: {kind}: {self.message}"
        return f"{self.span}: {kind}: {self.message}\n{self.span.excerpt()}"

    def located(self) -> str:
        """Return the message and its place on one line, with no excerpt."""
        return self.message + (f" at {self.span}" if self.span else "")

    def __str__(self) -> str:
        return self.render("warning")

    def __repr__(self) -> str:
        return f"<Notice: {self.located()}>"


class InputError(ValueError):
    """A file, number or option that cannot be used."""

    def __init__(self, message: str, span: Place | None = None, notes: Iterable[Notice] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.span = span
        self.notes = tuple(notes)

    def __str__(self) -> str:
        error = Notice(self.message, self.span).render("error")
        return "\n".join([error, *(note.render("note") for note in self.notes)])


class TooLargeError(OverflowError):
    """An exact answer would need a number beyond the stated limits."""


class UnboundedError(TooLargeError):
    """A number outgrew the limits in a loop that shows no sign of ever ending."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the nearest of the choices, or "" if none is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(choices), n=1)
    return f"; did you mean '{nearest[0]}'?" if nearest else ""


def quoted(text: str) -> str:
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"


def expect(given: object, kinds: type | UnionType, wanted: str) -> None:
    """Raise TypeError unless the argument is of one of these kinds. `wanted` reads like "extract takes a sequence"."""
    if not isinstance(given, kinds):
        raise TypeError(f"{wanted}, not {type(given).__name__}")
