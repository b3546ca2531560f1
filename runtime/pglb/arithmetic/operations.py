"""What a loop of a counter graph does, as one operation on numbers.

The variables of a polynomial are the registers' values on entry, and the operation's results FIRST and SECOND.

| kind    | operands | FIRST, SECOND     | an example of a loop                                |
| UPDATE  |          |                   | while +x.decr { y.incr }  gives  x: 0, y: x + y     |
| COMPARE | x, y     |                   | count x and y down together, until one runs out     |
| MONUS   | x, y     | x - y, or else 0  | while +y.decr { x.decr }                            |
| DIVIDE  | x, y     | x // y, x % y     | take y from x, again and again                      |
| PAIR    | x, y     | Cantor's π(x, y)  | walk the diagonals back from (x, y) to (0, 0)       |
| UNPAIR  | z        | the halves of z   | walk z steps along the diagonals                    |
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from pglb.graphs.graph import Edge
from pglb.numbers.polynomial import Polynomial, constant, variable

FIRST, SECOND = -1, -2  # variables are numbered, and no register's number is negative
ZERO = constant(0)

Updates = dict[int, Polynomial]  # the new value of each register that changes


class Kind(Enum):
    UPDATE = auto()
    COMPARE = auto()
    MONUS = auto()
    DIVIDE = auto()
    PAIR = auto()
    UNPAIR = auto()


class Exit(NamedTuple):
    target: int
    updates: Updates


class Operation(NamedTuple):
    """A loop as one step: from its head, a run comes to one of the `exits`, if `zeros` are 0 and `positives` are not.

    The run takes the first exit if `guard` is at least 0, and else the second. If there are two exits and no guard, it
    takes the first if the register that the head counts down is even. Only the first exit uses FIRST and SECOND.
    """

    kind: Kind
    operands: tuple[Polynomial, ...]
    exits: tuple[Exit, ...]
    nodes: frozenset[int]  # those that the run may pass on its way to an exit
    guard: Polynomial | None = None
    zeros: frozenset[int] = frozenset()
    positives: frozenset[int] = frozenset()
    costs: tuple[Polynomial, ...] = ()  # the steps to each exit, if they are known


def value_of(register: int, state: Mapping[int, Polynomial]) -> Polynomial:
    return state.get(register) or variable(register)


def after_edge(edge: Edge, before: Mapping[int, Polynomial]) -> Updates:
    """The registers, as polynomials, after the edge's shifts and copies. Its tests are ignored."""
    state = dict(before)
    for register, amount in edge.shifts:
        state[register] = value_of(register, state) + amount
    for register, source in edge.copies:
        state[register] = ZERO if source is None else value_of(source, state)
    return state


def leaving_by(edge: Edge, state: Mapping[int, Polynomial]) -> Exit:
    return Exit(edge.target, after_edge(edge, state))
