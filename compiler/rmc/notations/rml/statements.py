"""The statements that all of RML comes down to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from pglb.sequences.instructions import Action, Basic, Instruction
from pglb.text.source import Span

STANDARD = "<std>"  # what messages call the standard library
RESULT = "..result"  # stands, in a function, for the register that gets its value
RESET = "reset"  # the method that zeroes a local. It is not written in the source, so it is not a step.


@dataclass(frozen=True, slots=True)
class Primitive:
    span: Span
    instruction: Instruction | None  # None is the bare `!`
    count: int = 1


@dataclass(frozen=True, slots=True)
class Label:
    span: Span
    name: str


@dataclass(frozen=True, slots=True)
class Goto:
    span: Span
    label: str


@dataclass(frozen=True, slots=True)
class Call:
    span: Span
    macro: str
    arguments: list[str]


@dataclass(frozen=True, slots=True)
class While:
    span: Span
    condition: Basic
    body: list[Statement]


@dataclass(frozen=True, slots=True)
class If:
    span: Span
    condition: Basic
    body: list[Statement]
    otherwise: list[Statement]


@dataclass(frozen=True, slots=True)
class Group:
    """What one statement stands for. With `nests`, it is a block that the user wrote."""

    span: Span
    body: list[Statement]
    nests: bool = False


@dataclass(frozen=True, slots=True)
class Invocation:
    """A function's call. It uses up the registers of its arguments, and adds its value to `result`."""

    span: Span
    function: str
    arguments: list[str]
    result: str
    is_tail: bool = False


Statement = Primitive | Label | Goto | Call | Invocation | While | If | Group


def reset(span: Span, registers: Iterable[str]) -> list[Statement]:
    return [Primitive(span, Basic(Action(register, RESET))) for register in registers]


@dataclass
class Macro:
    span: Span
    name: str
    parameters: list[str]
    locals: list[str] = field(default_factory=list)
    distinct: list[tuple[list[str], Span]] = field(default_factory=list)  # what a call may not make one register
    body: list[Statement] = field(default_factory=list)


@dataclass
class Function:
    """Its registers and labels are named for it, as `gcd.a` is, so they need no renaming where it is called."""

    span: Span
    name: str
    parameters: list[str] = field(default_factory=list)
    body: list[Statement] = field(default_factory=list)

    @property
    def end(self) -> str:
        """The label that `return` goes to, once it has added its value to RESULT."""
        return f".{self.name}..end"
