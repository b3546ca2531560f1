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
    count: int = 1  # the n of `u^n`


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
    """Statements that count as one. `nests` marks a block that the user wrote, which is one level of nesting deeper."""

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


def incr(span: Span, register: str, times: int = 1) -> Statement:
    return Primitive(span, Basic(Action(register, "incr")), times)


def while_decr(span: Span, register: str, body: list[Statement]) -> Statement:
    """Return `while +register.decr { body }`, which counts the register down to 0."""
    return While(span, Basic(Action(register, "decr"), skips_on=False), body)


def decr_or_else(span: Span, register: str, body: list[Statement]) -> Statement:
    """Return `if -register.decr { body }`, which takes 1 from the register, or runs the body if it is 0."""
    return If(span, Basic(Action(register, "decr"), skips_on=True), body, otherwise=[])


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
    """A `def`. Its registers and labels carry its name, as `gcd.a` does, so they need no renaming at a call."""

    span: Span
    name: str
    parameters: list[str] = field(default_factory=list)
    body: list[Statement] = field(default_factory=list)

    @property
    def end(self) -> str:
        """The label that `return` goes to, once it has added its value to RESULT."""
        return f".{self.name}..end"
