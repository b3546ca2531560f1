"""The register code that assignments, expressions and conditions stand for.

A register can only be counted up and down, so reading one empties it. To *drain* x into y is
`while +x.decr { y.incr }`. So `y += x` drains x into y and a temporary, and then the temporary back into x.
"""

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
from rmc.notations.rml.statements import (
    Goto,
    Group,
    If,
    Invocation,
    Label,
    Primitive,
    Statement,
    While,
    decr_or_else,
    incr,
    reset,
    while_decr,
)

Code = list[Statement]

# Which of less, equal and greater each relation holds for.
_HOLDS = {"<": "<", "<=": "<=", "==": "=", "!=": "<>", ">=": "=>", ">": ">"}
_BASE = 4  # in which long constants are built: it gives the fewest instructions for each bit


class Arithmetic:
    """Writes the code of one statement. Its temporaries are 0 before it and after it, so all statements share them.

    A function that it calls needs them too. So calls come first, and leave their values in *value registers*, which
    are named for `owner`, the macro or function that the statement is in.
    """

    def __init__(self, span: Span, new_label: Callable[[], str], owner: str = "") -> None:
        self._span, self._new_label, self._owner = span, new_label, owner
        self._temporaries = 0  # how many are in use
        self._values: list[str] = []  # the value registers in use, for the results of calls and for their arguments

    def assignment(self, target: str, operator: str, value: Expression, may_alias: bool) -> Code:
        """Return an assignment's code. `may_alias` says that two names may be one register, as in a macro."""
        if operator in ("*=", "/=", "%="):
            operator, value = ":=", Chain(target, ((operator[0], value),))
        calls: Code = []
        value = self._hoist_calls(value, calls)
        return [*calls, *self._assign(target, operator, value, may_alias), *self._release()]

    def evaluation(self, value: Expression, target: str, is_tail: bool = False) -> Code:
        """Return code for target += value, where the value may have calls. `is_tail` says that it is being returned."""
        if isinstance(value, Application) and is_tail:
            return self._invoke(value, target, is_tail)
        code: Code = []
        value = self._hoist_calls(value, code)
        return [*code, *self.add(value, target), *self._release()]

    def _hoist_calls(self, value: Expression, code: Code) -> Expression:
        """Append the expression's calls to `code`, left to right, and return it with a register in place of each."""
        if isinstance(value, Chain):
            first = self._hoist_calls(value.first, code)
            return Chain(first, tuple([(sign, self._hoist_calls(part, code)) for sign, part in value.rest]))
        if isinstance(value, Application):
            result = self._value_register()
            code += self._invoke(value, result, is_tail=False)
            return result
        return value

    def _invoke(self, call: Application, result: str, is_tail: bool) -> Code:
        """Return code that works out each argument in a value register, and then adds the call's value to `result`."""
        code: Code = []
        held, arguments = len(self._values), []
        for argument in call.arguments:
            argument = self._hoist_calls(argument, code)
            arguments.append(self._value_register())
            code += self.add(argument, arguments[-1])
        return [*code, Invocation(call.span, call.function, arguments, result, is_tail), *self._release(held)]

    def _value_register(self) -> str:
        self._values.append(f"{self._owner}..value{len(self._values)}")
        return self._values[-1]

    def _release(self, kept: int = 0) -> Code:
        """Free all the value registers but the first `kept`, and return the code that zeroes them."""
        done, self._values = self._values[kept:], self._values[:kept]
        return reset(self._span, done)

    def _assign(self, target: str, operator: str, value: Expression, may_alias: bool) -> Code:
        if operator == ":=" and isinstance(value, Chain) and value.first == target and len(value.rest) == 1:
            ((sign, operand),) = value.rest
            if sign in ("+", "-"):  # x := x + e is x += e, which need not copy x
                operator, value = f"{sign}=", operand
        if operator == "-=":
            return self._subtract(value, target)
        emptying = [self._drain(target)] if operator == ":=" else []
        read = registers_of(value)
        may_read_target = target in read or (may_alias and bool(read))
        if not may_read_target:
            return [*emptying, *self.add(value, target)]
        with self._temporary() as held:
            return [*self.add(value, held), *emptying, self._drain(held, target)]

    def add(self, value: Expression, target: str) -> Code:
        """Return code for target += value. The value must have no calls, and must not read the target."""
        if isinstance(value, int):
            return self._constant(value, target)
        if isinstance(value, str):
            with self._temporary() as saved:
                return [self._drain(value, target, saved), self._drain(saved, value)]
        assert isinstance(value, Chain)
        *earlier, (operator, operand) = value.rest
        if all(sign == "+" for sign, _ in value.rest):
            terms = [value.first, *(term for _, term in value.rest)]
            return [step for term in terms for step in self.add(term, target)]
        # The result so far moves between two temporaries, and the last operator sends it to the target.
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
        """Return code that goes to one of the two labels, as the condition holds or not. It never falls through."""
        match condition:
            case Basic():
                return [If(self._span, condition, [self._goto(if_true)], otherwise=[]), self._goto(if_false)]
            case Connective(word, []):
                return [self._goto(if_true if word == "and" else if_false)]
            case Connective("not", [inner]):
                return self.branch(inner, if_false, if_true)
            case Connective(word, [*parts, last]):
                code: Code = []
                for part in parts:
                    undecided = self._new_label()
                    if word == "and":
                        code += self.branch(part, undecided, if_false)
                    else:
                        code += self.branch(part, if_true, undecided)
                    code.append(Label(self._span, undecided))
                return code + self.branch(last, if_true, if_false)
        assert isinstance(condition, Comparison)
        # The label to go to, for each way in which the left side can compare with the right.
        less, equal, greater = (if_true if sign in _HOLDS[condition.relation] else if_false for sign in "<=>")
        if isinstance(condition.left, str) and condition.right == 0:
            return self.branch(Basic(Action(condition.left, "iszero"), skips_on=False), equal, greater)
        calls: Code = []
        first, second = self._hoist_calls(condition.left, calls), self._hoist_calls(condition.right, calls)
        with self._temporary() as left, self._temporary() as right:
            return [
                *calls,
                *self.add(first, left),
                *self.add(second, right),
                *self._release(),
                # Count both down together, and see which runs out first.
                self._repeat(left, [self._decr_or_else(right, [self._drain(left), self._goto(greater)])]),
                self._decr_or_else(right, [self._goto(equal)]),
                self._drain(right),
                self._goto(less),
            ]

    def _combine(self, left: str, operator: str, right: Expression, target: str) -> Code:
        """Return code for target += left (operator) right. `left` is a temporary, and ends as 0."""
        if operator == "+":
            return [*self.add(right, left), self._drain(left, target)]
        if operator == "-":
            return [*self._subtract(right, left), self._drain(left, target)]
        if operator == "*" and (isinstance(right, str) or (isinstance(right, int) and right <= tuning.SHORT_CONSTANT)):
            return [self._repeat(left, self.add(right, target))]
        if operator == "^" and isinstance(right, int) and 0 < right <= tuning.SHORT_CONSTANT:
            product = Chain(left, (("*", left),) * (right - 1)) if right > 1 else left
            return [*self.add(product, target), self._drain(left)]
        with self._temporary() as operand, self._temporary() as work:
            code = self.add(right, operand)
            if operator == "*":
                return [*code, self._repeat(left, self.add(operand, target)), self._drain(operand)]
            if operator == "max":  # all of `left`, and then what the operand has beyond that
                each = [Primitive(self._span, Basic(Action(operand, "decr"))), self._incr(target)]
                return [*code, self._repeat(left, each), self._drain(operand, target)]
            if operator == "min":  # count until either runs out
                done = self._new_label()
                each = [self._decr_or_else(operand, [self._goto(done)]), self._incr(target)]
                return [*code, self._repeat(left, each), Label(self._span, done), *map(self._drain, (left, operand))]
            if operator == "^":
                return code + self._power(left, operand, work, target)
            if operator == "/":
                return code + self._divide(left, operand, work, quotient=[target], remainder=[])
            return code + self._divide(left, operand, work, quotient=[], remainder=[target])

    def _power(self, base: str, exponent: str, power: str, target: str) -> Code:
        """Return code for target += base^exponent, which is built up in `power`. All but the target end as 0."""
        with self._temporary() as last:
            multiply = [self._drain(power, last), self._repeat(last, self.add(base, power))]
        return [self._incr(power), self._repeat(exponent, multiply), self._drain(power, target), self._drain(base)]

    def _divide(self, dividend: str, divisor: str, taken: str, quotient: list[str], remainder: list[str]) -> Code:
        """Return code that divides by repeated subtraction. `dividend`, `divisor` and the temporary `taken` end as 0.

        `quotient` and `remainder` each list the register to add that result to, or are empty if it is not wanted.
        """
        short = self._new_label()  # the dividend ran out part-way through a subtraction, so `taken` is the remainder
        take = self._repeat(divisor, [self._decr_or_else(dividend, [self._goto(short)]), self._incr(taken)])
        again = [take, self._drain(taken, divisor), *map(self._incr, quotient)]
        return [
            While(self._span, Basic(Action(divisor, "iszero"), skips_on=True), again),
            self._drain(dividend, *remainder),  # reached only if the divisor is 0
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
        """Return code for target += number. It uses Horner's rule, so its length is in proportion to the digits."""
        digits = []
        while number > tuning.SHORT_CONSTANT:
            number, digit = divmod(number, _BASE)
            digits.append(digit)
        with self._temporary() as one, self._temporary() as other:
            # Each multiplication by the base moves the number to the other temporary, and the last to the target.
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
        return incr(self._span, register, times)

    def _repeat(self, counter: str, body: Code) -> Statement:
        return while_decr(self._span, counter, body)

    def _drain(self, source: str, *targets: str) -> Statement:
        return self._repeat(source, list(map(self._incr, targets)))

    def _decr_or_else(self, register: str, body: Code) -> Statement:
        return decr_or_else(self._span, register, body)

    def _goto(self, label: str) -> Statement:
        return Goto(self._span, label)
