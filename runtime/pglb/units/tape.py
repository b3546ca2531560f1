"""The tape of a Turing machine, as the paper's conclusion describes it."""

from __future__ import annotations

import re
from functools import partial
from typing import NamedTuple

from pglb.errors import InputError, quoted
from pglb.text.decoding import printable
from pglb.units.definition import Definition


class Tape(NamedTuple):
    """The two halves of a tape, each a number with a hexadecimal digit for each cell, the lowest nearest the head.

    The head is on the lowest digit of `right`. So the tape written 12^34 has left = 0x12 and right = 0x43.
    """

    left: int = 0
    right: int = 0

    def marks(self) -> int:
        """Count the cells that are not blank."""
        return len(f"{self.left:x}{self.right:x}".replace("0", ""))

    def __str__(self) -> str:
        return f"{self.left:x}".lstrip("0") + "^" + f"{self.right:x}"[::-1]


def _state(given: object) -> Tape:
    if isinstance(given, Tape):
        return given
    if not (halves := re.fullmatch(r"(?:([0-9]*)\^)?([0-9]*)", str(given))):
        raise InputError(
            f"a tape is like 10^11, with the head on the symbol after the ^, not {quoted(printable(str(given)))}"
        )
    left, right = halves.groups("")
    return Tape(int(left or "0", 16), int(right[::-1] or "0", 16))


def _test(symbol: int, tape: Tape) -> tuple[bool, Tape]:
    return tape.right & 15 == symbol, tape


def _write(symbol: int, tape: Tape) -> tuple[bool, Tape]:
    return True, Tape(tape.left, tape.right >> 4 << 4 | symbol)


def _left(tape: Tape) -> tuple[bool, Tape]:
    return True, Tape(tape.left >> 4, tape.right << 4 | tape.left & 15)


def _right(tape: Tape) -> tuple[bool, Tape]:
    return True, Tape(tape.left << 4 | tape.right & 15, tape.right >> 4)


DEFINITION = Definition(
    "tape",
    {
        f"{name}:{symbol}": partial(does, symbol)
        for name, does in (("test", _test), ("write", _write))
        for symbol in range(10)
    }
    | {"left": _left, "right": _right},
    state=_state,
)
