"""The *routine*: a small intermediate language for compiled code, which both back ends translate.

A routine is a set of blocks that jump to each other. One call of it is a *batch*, which is limited by fuel and ticks.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

FUEL = "fuel"  # the steps that may still be taken
TICKS = "ticks"  # the blocks that may still be entered
CEILING = 2**62  # of a register in a machine word
LARGEST_SHIFT = 2**24  # no batch is long enough for smaller shifts to take a word from the ceiling to overflow


class Operator(Enum):
    """An operator, whose value is its Python text. Divisors are positive; what is divided or rooted is not negative."""

    ADD = "({} + {})"
    SUBTRACT = "({} - {})"
    MULTIPLY = "({} * {})"
    DIVIDE = "({} // {})"
    MINIMUM = "({0} if {0} < {1} else {1})"
    ROOT = "isqrt({})"
    AT_LEAST = "{} >= {}"
    EQUAL = "{} == {}"
    DIVISIBLE = "not {} % {}"


class Operation(NamedTuple):
    operator: Operator
    operands: tuple[Expression, ...]


Expression = int | str | Operation  # a string names a variable


def operate(operator: Operator, *operands: Expression) -> Expression:
    return Operation(operator, operands)


@dataclass(frozen=True, slots=True)
class Assign:
    name: str
    value: Expression


@dataclass(frozen=True, slots=True)
class Divide:
    quotient: str
    remainder: str
    dividend: Expression
    divisor: Expression


@dataclass(frozen=True, slots=True)
class Remember:
    """A hint that `whole` is Cantor's pair of `left` and `right`. A back end may ignore it."""

    whole: Expression
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Open:
    """Set the names to the halves of a pair: by the body, unless they have been remembered."""

    whole: Expression
    left: str
    right: str
    body: list[Statement]


@dataclass(frozen=True, slots=True)
class Shift:
    """Add a small constant. A batch is too short for these to overflow."""

    name: str
    amount: int


@dataclass(frozen=True, slots=True)
class When:
    """Run the body if all the tests hold. Unless the body jumps, go on with the next statement."""

    tests: list[Expression]
    body: list[Statement]


@dataclass(frozen=True, slots=True)
class Block:
    """The code from a node on. An operation that overflows leaves at this node, before any register is set."""

    node: int
    body: list[Statement]


@dataclass(frozen=True, slots=True)
class Goto:
    node: int


@dataclass(frozen=True, slots=True)
class Leave:
    """Hand the run back to the interpreter at this node."""

    node: int


Statement = Assign | Divide | Remember | Open | Shift | When | Goto | Leave


class Routine(NamedTuple):
    """The compiled blocks. Entering one takes a tick, and leaves the routine instead if ticks or fuel have run out."""

    blocks: list[Block]
    empty: Mapping[int, frozenset[int]]  # for each block, the registers that must be 0 when it is entered
    registers: list[int]
    reserve: int  # the most steps that a block takes without looking at the fuel
    operands: list[int]  # the registers that are more than shifted and compared with constants
    degree: int  # about how many times longer than the registers a block's numbers can be
    tick_price: int  # the work of one block, in Python

    def has_block_at(self, node: int) -> bool:
        return node in self.empty

    def fits_words(self, registers: Sequence[int]) -> bool:
        return all(registers[register] < CEILING for register in self.operands)


def register_name(register: int) -> str:
    return f"r{register}"
