"""The register code that assignments, expressions and conditions stand for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

from pglb.sequences.instructions import Action, Basic
from pglb.text.source import Span
from rmc import tuning
from rmc.notations.rml.expressions import (
    Application,
    Chain,
    Comparison,
    Condition,
    Connective,
    Expression,
    registers_of,
)
from rmc.notations.rml.statements import Goto, Group, If, Invocation, Label, Primitive, Statement, While, reset

Code = list[Statement]

# Which of less, equal and greater each relation holds for.
_HOLDS = {"<": "<", "<=": "<=", "==": "=", "!=": "<>", ">=": "=>", ">": ">"}
_BASE = 4  # in which long constants are built: it gives the fewest instructions for each bit


class Arithmetic:
    """Writes the code of one statement. Its temporaries are 0 before it and after it, so all statements share them.

    A function that it calls needs them too. So calls come first, and leave their values in registers named for `owner`.
    """

    def __init__(self, span: Span, new_label: Callable[[], str], owner: str = "") -> None:
        self._span, self._new_label, self._owner = span, new_label, owner
        self._temporaries = 0
        self._values: list[str] = []  # the registers that hold the values of calls, and their arguments

    def assignment(self, target: str, operator: str, value: Expression, may_alias: bool) -> Code:
        """In a macro, two names may turn out to be one register."""
        if operator in ("*=", "/=", "%="):
            operator, value = ":=", Chain(target, ((operator[0], value),))
        calls: Code = []
        value = self._called(value, calls)
        return [*calls, *self._assign(target, operator, value, may_alias), *self._release()]

    def evaluation(self, value: Expression, target: str, is_tail: bool = False) -> Code:
        """Like `add`, for a value that may have calls."""
        if isinstance(value, Application) and is_tail:
            return self._invoke(value, target, is_tail)
        code: Code = []
        value = self._called(value, code)
        return [*code, *self.add(value, target), *self._release()]

    def _called(self, value: Expression, code: Code) -> Expression:
        """The expression with a register in place of each call. The calls go into `code`, from left to right."""
        if isinstance(value, Chain):
            first = self._called(value.first, code)
            return Chain(first, tuple([(sign, self._called(part, code)) for sign, part in value.rest]))
        if isinstance(value, Application):
            code += self._invoke(value, result := self._value_register(), False)
            return result
        return value

    def _invoke(self, call: Application, result: str, is_tail: bool) -> Code:
        code: Code = []
        held, arguments = len(self._values), []
        for argument in call.arguments:
            argument = self._called(argument, code)
            arguments.append(self._value_register())
            code += self.add(argument, arguments[-1])
        return [*code, Invocation(call.span, call.function, arguments, result, is_tail), *self._release(held)]

    def _value_register(self) -> str:
        self._values.append(f"{self._owner}..value{len(self._values)}")
        return self._values[-1]

    def _release(self, kept: int = 0) -> Code:
        done, self._values = self._values[kept:], self._values[:kept]
        return reset(self._span, done)

    def _assign(self, target: str, operator: str, value: Expression, may_alias: bool) -> Code:
        if operator == ":=" and isinstance(value, Chain) and value.first == target and len(value.rest) == 1:
            ((sign, operand),) = value.rest
            operator, value = (f"{sign}=", operand) if sign in ("+", "-") else (operator, value)
        if operator == "-=":
            return self._subtract(value, target)
        emptying = [self._drain(target)] if operator == ":=" else []
        if not (read := registers_of(value)) or (target not in read and not may_alias):
            return [*emptying, *self.add(value, target)]
        with self._temporary() as held:
            return [*self.add(value, held), *emptying, self._drain(held, target)]

    def add(self, value: Expression, target: str) -> Code:
        """target += value, which must not read the target."""
        if isinstance(value, int):
            return self._constant(value, target)
        if isinstance(value, str):
            with self._temporary() as saved:
                return [self._drain(value, target, saved), self._drain(saved, value)]
        assert isinstance(value, Chain)
        *earlier, (operator, operand) = value.rest
        if all(sign == "+" for sign, _ in value.rest):
            return [
                step for part in (value.first, *(part for _, part in value.rest)) for step in self.add(part, target)
            ]
        with self._temporary() as left, self._temporary() as spare:
            code = self.add(value.first, left)
            for sign, right in earlier:
                code += self._combine(left, sign, right, spare)
                left, spare = spare, left
            return code + self._combine(left, operator, operand, target)

    def conditional(self, condition: Condition, body: Code, otherwise: Code) -> Statement:
        yes, no, end = (self._new_label() for _ in range(3))
        span, test = self._span, self.branch(condition, yes, no)
        branches: Code = [
            Label(span, yes),
            Group(span, body, nests=True),
            Goto(span, end),
            Label(span, no),
            Group(span, otherwise, nests=True),
        ]
        return Group(span, [*test, *branches, Label(span, end)])

    def branch(self, condition: Condition, if_true: str, if_false: str) -> Code:
        match condition:
            case Basic():
                return [If(self._span, condition, [self._goto(if_true)], []), self._goto(if_false)]
            case Connective(word, []):
                return [self._goto(if_true if word == "and" else if_false)]
            case Connective("not", [inner]):
                return self.branch(inner, if_false, if_true)
            case Connective(word, [*parts, last]):
                code: Code = []
                for part in parts:
                    undecided = self._new_label()
                    code += self.branch(part, *((undecided, if_false) if word == "and" else (if_true, undecided)))
                    code.append(Label(self._span, undecided))
                return code + self.branch(last, if_true, if_false)
        assert isinstance(condition, Comparison)
        less, equal, greater = (if_true if sign in _HOLDS[condition.relation] else if_false for sign in "<=>")
        if isinstance(condition.left, str) and condition.right == 0:
            return self.branch(Basic(Action(condition.left, "iszero"), False), equal, greater)
        calls: Code = []
        first, second = self._called(condition.left, calls), self._called(condition.right, calls)
        with self._temporary() as left, self._temporary() as right:
            return [
                *calls,
                *self.add(first, left),
                *self.add(second, right),
                *self._release(),
                self._repeat(left, [self._unless(right, [self._drain(left), self._goto(greater)])]),
                self._unless(right, [self._goto(equal)]),
                self._drain(right),
                self._goto(less),
            ]

    def _combine(self, left: str, operator: str, right: Expression, target: str) -> Code:
        """target += left (operator) right, and the temporary `left` is used up."""
        if operator in ("+", "-"):
            return [*(self.add if operator == "+" else self._subtract)(right, left), self._drain(left, target)]
        if operator == "*" and (isinstance(right, str) or (isinstance(right, int) and right <= tuning.SHORT_CONSTANT)):
            return [self._repeat(left, self.add(right, target))]
        if operator == "^" and isinstance(right, int) and 0 < right <= tuning.SHORT_CONSTANT:
            return [
                *self.add(Chain(left, (("*", left),) * (right - 1)) if right > 1 else left, target),
                self._drain(left),
            ]
        with self._temporary() as operand, self._temporary() as work:
            code = self.add(right, operand)
            if operator == "*":
                return [*code, self._repeat(left, self.add(operand, target)), self._drain(operand)]
            if operator == "max":
                each = [Primitive(self._span, Basic(Action(operand, "decr"))), self._incr(target)]
                return [*code, self._repeat(left, each), self._drain(operand, target)]
            if operator == "min":
                each = [self._unless(operand, [self._goto(done := self._new_label())]), self._incr(target)]
                return [*code, self._repeat(left, each), Label(self._span, done), *map(self._drain, (left, operand))]
            if operator == "^":
                with self._temporary() as last:
                    multiply = [self._drain(work, last), self._repeat(last, self.add(left, work))]
                return [
                    *code,
                    self._incr(work),
                    self._repeat(operand, multiply),
                    self._drain(work, target),
                    self._drain(left),
                ]
            return code + self._divide(left, operand, work, *(([target], []) if operator == "/" else ([], [target])))

    def _divide(self, dividend: str, divisor: str, taken: str, quotient: list[str], remainder: list[str]) -> Code:
        """The first three end as 0. Each of the last two is one register, or none where that result is not wanted."""
        short = self._new_label()
        take = self._repeat(divisor, [self._unless(dividend, [self._goto(short)]), self._incr(taken)])
        again = [take, self._drain(taken, divisor), *map(self._incr, quotient)]
        return [
            While(self._span, Basic(Action(divisor, "iszero"), True), again),
            self._drain(dividend, *remainder),
            Label(self._span, short),
            self._drain(taken, *remainder),
            self._drain(divisor),
        ]

    def _subtract(self, amount: Expression, target: str) -> Code:
        decrement = Basic(Action(target, "decr"))
        if isinstance(amount, int) and amount <= tuning.SHORT_CONSTANT:
            return [Primitive(self._span, decrement, amount)]
        with self._temporary() as left:
            return [*self.add(amount, left), self._repeat(left, [Primitive(self._span, decrement)])]

    def _constant(self, number: int, target: str) -> Code:
        """By Horner's rule, so the code is as long as the number."""
        digits = []
        while number > tuning.SHORT_CONSTANT:
            number, digit = divmod(number, _BASE)
            digits.append(digit)
        with self._temporary() as one, self._temporary() as other:
            places = [*((one, other)[at % 2] for at in range(len(digits))), target]
            code: Code = [self._incr(places[0], number)]
        for (source, place), digit in zip(pairwise(places), reversed(digits), strict=True):
            code += [self._repeat(source, [self._incr(place, _BASE)]), self._incr(place, digit)]
        return code

    @contextmanager
    def _temporary(self) -> Iterator[str]:
        self._temporaries += 1
        yield f".t{self._temporaries}"
        self._temporaries -= 1

    def _incr(self, register: str, times: int = 1) -> Statement:
        return Primitive(self._span, Basic(Action(register, "incr")), times)

    def _repeat(self, counter: str, body: Code) -> Statement:
        return While(self._span, Basic(Action(counter, "decr"), False), body)

    def _drain(self, source: str, *targets: str) -> Statement:
        return self._repeat(source, list(map(self._incr, targets)))

    def _unless(self, register: str, body: Code) -> Statement:
        """Take 1 from the register, or else run the body."""
        return If(self._span, Basic(Action(register, "decr"), True), body, [])

    def _goto(self, label: str) -> Statement:
        return Goto(self._span, label)
