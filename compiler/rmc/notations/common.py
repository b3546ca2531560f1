"""What the readers share."""

import re
from itertools import islice

from pglb import limits
from pglb.errors import InputError, quoted
from pglb.text.source import Source, Span
from rmc.program import too_long


def check_length(source: Source) -> None:
    """Count roughly, so that a refusal does not have to wait for the parser."""
    if len(source.text) < limits.SOURCE_INSTRUCTIONS:
        return
    code = re.sub(r"(//|%|#(?!\s*\d)).*", lambda comment: " " * len(comment[0]), source.text)
    # No instruction has more than a dozen tokens, and most have four.
    for pattern, most in ((r"[^\s;_{}][^\n;{}]*", 1), (r"\w+|[^\w\s]", 12)):
        if extra := next(islice(re.finditer(pattern, code), most * limits.SOURCE_INSTRUCTIONS, None), None):
            raise too_long(Span(source, *extra.span()))


def numbered_register(name: str, prefix: str) -> str:
    """`R_01`, `r1` and `1` are one register."""
    digits = re.fullmatch(r"r?[_ ]*\{?0*([0-9]+)\}?", name, re.IGNORECASE)
    if digits is None:
        raise InputError(f"{quoted(name)} is not a register; they are {prefix}1, {prefix}2 and so on")
    return prefix + digits[1]


def in_order(names: set[str]) -> dict[str, int]:
    """The index of each numbered register."""
    return {name: index for index, name in enumerate(sorted(names, key=lambda name: (len(name), name)))}


def from_r1(count: int) -> tuple[str, ...]:
    """Minsky's and Cutland's machines take as many inputs as they are given, in R1 and up."""
    return tuple(f"R{index + 1}" for index in range(count))
