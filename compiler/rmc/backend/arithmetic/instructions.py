"""Code on numbered values, each instruction a small loop that needs at most four registers.

A counter machine reads a number only by counting it down, so most instructions use up an operand. A value that an
instruction makes starts at 0, in a register that was empty. Each class has its meaning twice: `evaluate` gives it on
numbers, and `write` as register code. Both number its branches alike, from 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pglb.arithmetic.pairing import PAIR, UNPAIR
from pglb.numbers.integers import pair_all, unpair
from pglb.numbers.polynomial import Polynomial
from rmc.backend.builder import Builder

Value = int
Numbers = dict[Value, int]  # one that is missing is 0
SPARE: Value = -1  # a register that is 0 before and after the instruction


class Instruction:
    def values(self) -> Sequence[Value]:
        """Return the values that need a register of their own while the instruction runs."""
        return ()

    def emptied(self, branch: int) -> Sequence[Value]:
        """Return the values that are sure to be 0 after it, on this branch."""
        return ()

    def evaluate(self, numbers: Numbers) -> int:
        """Change the numbers, and return the branch that is taken."""
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        """Build its code, given each value's register and the state after each branch. Return the first state."""
        return then[0]


@dataclass(eq=False)
class Node:
    """An instruction in its place in the code, with how things stand when it begins.

    `live` has the values that hold something, and `forms` the source's registers as polynomials in those values. A
    register of `needed` that has no form is 0, or in a group (groups.py). Nothing is known of any other register.
    """

    instruction: Instruction
    origin: int
    cause: int  # its origin, or for the compiler's own work that of the operation which needs it
    live: frozenset[Value]
    forms: Mapping[int, Polynomial]
    needed: int  # the source's live registers, as a bit mask
    following: list[Node] = field(default_factory=list)  # a successor for each branch


@dataclass
class Add(Instruction):
    """Each target gains its multiple of the source, which is used up. With no source, it gains that constant."""

    source: Value | None
    targets: dict[Value, int]

    def values(self) -> Sequence[Value]:
        return [*self.emptied(0), *self.targets]

    def emptied(self, branch: int) -> Sequence[Value]:
        return _present(self.source)

    def evaluate(self, numbers: Numbers) -> int:
        amount = 1 if self.source is None else numbers.pop(self.source, 0)
        for target, times in self.targets.items():
            numbers[target] = numbers.get(target, 0) + times * amount
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        registers = [at[target] for target, times in self.targets.items() for _ in range(times)]
        if self.source is None:
            return builder.increments(registers, then[0])
        return builder.drain(at[self.source], registers, then[0])


@dataclass
class Test(Instruction):
    """Take branch 0 if the value is positive, and else branch 1. If it `takes`, a positive value loses 1."""

    value: Value
    takes: bool

    def values(self) -> Sequence[Value]:
        return [self.value]

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.value] if branch == 1 else []

    def evaluate(self, numbers: Numbers) -> int:
        if not numbers.get(self.value):
            return 1
        if self.takes:
            numbers[self.value] -= 1
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        if_positive, if_zero = then
        if self.takes:
            return builder.act(at[self.value], "decr", if_positive, if_zero)
        return builder.act(at[self.value], "iszero", if_zero, if_positive)


@dataclass
class Subtract(Instruction):
    """The target loses the amount, down to 0. The amount moves to `kept`, if there is one. With no amount, it is 1."""

    target: Value
    amount: Value | None
    kept: Value | None = None

    def values(self) -> Sequence[Value]:
        return _present(self.amount, self.target, self.kept)

    def emptied(self, branch: int) -> Sequence[Value]:
        return _present(self.amount)

    def evaluate(self, numbers: Numbers) -> int:
        amount = 1 if self.amount is None else numbers.pop(self.amount, 0)
        numbers[self.target] = max(numbers.get(self.target, 0) - amount, 0)
        numbers.update(dict.fromkeys(_present(self.kept), amount))
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        if self.amount is None:
            return builder.act(at[self.target], "decr", then[0])
        head = builder.hole()
        body = builder.act(at[self.target], "decr", builder.increments(_registers(at, self.kept), head))
        return builder.fill(head, builder.act(at[self.amount], "decr", body, then[0]))


@dataclass
class Compare(Instruction):
    """Count left and right down together, into `common`. Take branch 0 if left <= right; else left has lost 1 more.

    One of the two may be a constant, which is `loaded` first.
    """

    left: Value
    right: Value
    common: Value | None
    loaded: Numbers

    def values(self) -> Sequence[Value]:
        return _present(self.left, self.right, self.common)

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.right if branch == 1 else self.left]

    def evaluate(self, numbers: Numbers) -> int:
        numbers.update(self.loaded)
        left, right = numbers.get(self.left, 0), numbers.get(self.right, 0)
        numbers[self.left], numbers[self.right] = max(left - right - 1, 0), max(right - left, 0)
        numbers.update(dict.fromkeys(_present(self.common), min(left, right)))
        return int(left > right)

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        head, (at_most, greater) = builder.hole(), then
        both = builder.act(at[self.right], "decr", builder.increments(_registers(at, self.common), head), greater)
        builder.fill(head, builder.act(at[self.left], "decr", both, at_most))
        return Add(source=None, targets=self.loaded).write(builder, at, head)


@dataclass
class Multiply(Instruction):
    """The target gains a multiple of counter · factor. The counter is used up, and the factor is kept."""

    counter: Value
    factor: Value
    target: Value
    times: int

    def values(self) -> Sequence[Value]:
        return [self.factor, self.target, SPARE, self.counter]

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.counter]

    def evaluate(self, numbers: Numbers) -> int:
        product = numbers.pop(self.counter, 0) * numbers.get(self.factor, 0)
        numbers[self.target] = numbers.get(self.target, 0) + self.times * product
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        head, factor, spare = builder.hole(), at[self.factor], at[SPARE]
        body = builder.drain(factor, [spare, *[at[self.target]] * self.times], builder.drain(spare, [factor], head))
        return builder.fill(head, builder.act(at[self.counter], "decr", body, then[0]))


@dataclass
class Square(Instruction):
    """The target gains a multiple of value², as the sum of the odd numbers 2·value - 1, ..., 3, 1. That uses it up."""

    value: Value
    target: Value
    times: int

    def values(self) -> Sequence[Value]:
        return [self.target, self.value, SPARE]

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.value]

    def evaluate(self, numbers: Numbers) -> int:
        numbers[self.target] = numbers.get(self.target, 0) + self.times * numbers.pop(self.value, 0) ** 2
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        head, value, spare, once = builder.hole(), at[self.value], at[SPARE], [at[self.target]] * self.times
        body = builder.drain(value, [spare, *once, *once], builder.drain(spare, [value], head))
        return builder.fill(head, builder.act(value, "decr", builder.increments(once, body), then[0]))


@dataclass
class Divide(Instruction):
    """Divide by a value, using up the dividend. The divisor must be positive, and loses the remainder and 1 more.

    again: while +divisor.decr { if -dividend.decr { goto done }; remainder.incr }
    while +remainder.decr { divisor.incr }; quotient.incr; goto again
    """

    dividend: Value
    divisor: Value
    quotient: Value | None
    remainder: Value

    def values(self) -> Sequence[Value]:
        return _present(self.dividend, self.divisor, self.remainder, self.quotient)

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.dividend]

    def evaluate(self, numbers: Numbers) -> int:
        divisor = max(numbers.get(self.divisor, 0), 1)
        quotient, numbers[self.remainder] = divmod(numbers.pop(self.dividend, 0), divisor)
        numbers[self.divisor] = divisor - numbers[self.remainder] - 1
        numbers.update(dict.fromkeys(_present(self.quotient), quotient))
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        head, divisor, taken = builder.hole(), at[self.divisor], at[self.remainder]
        again = builder.drain(taken, [divisor], builder.increments(_registers(at, self.quotient), head))
        take = builder.act(at[self.dividend], "decr", builder.act(taken, "incr", head), then[0])
        return builder.fill(head, builder.act(divisor, "decr", take, again))


@dataclass
class DivideByConstant(Instruction):
    """Divide by a loop of `divisor` decrements, using up the dividend. The one that fails tells the remainder."""

    dividend: Value
    divisor: int
    quotient: Value | None
    remainder: Value | None

    def values(self) -> Sequence[Value]:
        return _present(self.dividend, self.quotient, self.remainder)

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.dividend]

    def evaluate(self, numbers: Numbers) -> int:
        results = zip((self.quotient, self.remainder), divmod(numbers.pop(self.dividend, 0), self.divisor), strict=True)
        numbers.update((value, number) for value, number in results if value is not None)
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        head, exits = builder.hole(), [then[0]]  # exits[k] adds k to the remainder
        while len(exits) < self.divisor:
            exits.append(builder.increments(_registers(at, self.remainder), exits[-1]))
        state = builder.increments(_registers(at, self.quotient), head)
        for leaving in reversed(exits):
            state = builder.act(at[self.dividend], "decr", state, leaving)
        return builder.fill(head, state)


@dataclass
class Pair(Instruction):
    left: Value
    right: Value
    whole: Value

    def values(self) -> Sequence[Value]:
        return [self.left, self.right, self.whole]

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.left, self.right]

    def evaluate(self, numbers: Numbers) -> int:
        numbers[self.whole] = pair_all([numbers.pop(self.left, 0), numbers.pop(self.right, 0)])
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        return builder.loop(PAIR, {"z": at[self.whole], "a": at[self.left], "b": at[self.right]}, then[0])


@dataclass
class Unpair(Instruction):
    whole: Value
    left: Value
    right: Value

    def values(self) -> Sequence[Value]:
        return [self.whole, self.left, self.right]

    def emptied(self, branch: int) -> Sequence[Value]:
        return [self.whole]

    def evaluate(self, numbers: Numbers) -> int:
        numbers[self.left], numbers[self.right] = unpair(numbers.pop(self.whole, 0))
        return 0

    def write(self, builder: Builder, at: Mapping[Value, str], *then: int) -> int:
        return builder.loop(UNPAIR, {"z": at[self.whole], "a": at[self.left], "b": at[self.right]}, then[0])


@dataclass
class Rename(Instruction):
    """The step into a `Join`, which numbers each value as the source's register. A value with no old name is 0."""

    new_names: dict[Value, Value]

    def evaluate(self, numbers: Numbers) -> int:
        renamed = {new: numbers.get(old, 0) for old, new in self.new_names.items()}
        numbers.clear()
        numbers.update(renamed)
        return 0


class Join(Instruction):
    """A point where paths meet, and so must have their values in the same places."""


@dataclass
class Finish(Instruction):
    """The end of the run. `ending` is a thread's end, such as STOP_TRUE. With no result, the value is 0."""

    result: Value | None
    ending: int


def _present(*values: Value | None) -> list[Value]:
    return [value for value in values if value is not None]


def _registers(at: Mapping[Value, str], value: Value | None) -> list[str]:
    return [] if value is None else [at[value]]
