"""The primitive instructions of PGLB_bt."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from pglb.numbers.integers import to_decimal


class Action(NamedTuple):
    """A request, `focus.method`: the focus names the service that is asked. It is empty in a bare one such as `a`."""

    focus: str
    method: str

    def __str__(self) -> str:
        return f"{self.focus}.{self.method}" if self.focus else self.method


TAU = Action("", "tau")  # the internal action: it takes a step, changes nothing and replies T
FOCUS = "f"  # the paper's name for the one service that a method operation is derived on


@dataclass(frozen=True, slots=True)
class Basic:
    """`a`, or a test: `+a` skips the next instruction on reply False, and `-a` on True."""

    action: Action
    skips_on: bool | None = None  # the reply on which it skips: False for `+a`, True for `-a`, and None for plain `a`

    def __str__(self) -> str:
        if self.skips_on is None:
            return str(self.action)
        return f"{'-' if self.skips_on else '+'}{self.action}"


@dataclass(frozen=True, slots=True)
class Jump:
    """`#l` for a positive offset, and `\\#l` for a negative one. Offset 0 is deadlock."""

    offset: int
    is_backward_zero: bool = False  # `\#0` acts as `#0` does, but is another instruction

    @staticmethod
    def written(length: int, is_backward: bool) -> Jump:
        return Jump(-length if is_backward else length, is_backward and length == 0)

    def __str__(self) -> str:
        return ("\\#" if self.offset < 0 or self.is_backward_zero else "#") + to_decimal(abs(self.offset))


@dataclass(frozen=True, slots=True)
class Termination:
    reply: bool | None  # None: it delivers no Boolean

    def __str__(self) -> str:
        return {True: "!t", False: "!f", None: "!"}[self.reply]


Instruction = Basic | Jump | Termination

SKIPS_ON = {None: None, "+": False, "-": True}  # Basic.skips_on, by the sign that is written
