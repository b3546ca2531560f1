"""Expressions and conditions as trees, with their constant parts worked out."""

from __future__ import annotations

from collections.abc import Callable, Container
from functools import reduce
from typing import NamedTuple, cast

from lark import Token

from pglb import limits
from pglb.errors import InputError
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import Basic
from pglb.sequences.reader import plain_name
from pglb.text.grammar import Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import too_deep


class Chain(NamedTuple):
    """`first`, and then each operator with its right operand, from left to right."""

    first: Expression
    rest: tuple[tuple[str, Expression], ...]


class Application(NamedTuple):
    """A function's call in an expression."""

    span: Span
    function: str
    arguments: tuple[Expression, ...]


EXTREMES = ("min", "max")  # written as calls, but kept as operators of a chain
Expression = int | str | Chain | Application  # a string is a register


class Comparison(NamedTuple):
    left: Expression
    relation: str
    right: Expression


class Connective(NamedTuple):
    word: str  # and, or, not. With no parts, `and` is true and `or` is false
    parts: tuple[Condition, ...]


Condition = Basic | Comparison | Connective

_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: max(a - b, 0),
    "*": lambda a, b: a * b,
    "/": lambda a, b: a // b if b else 0,
    "%": lambda a, b: a % b if b else a,
    "^": pow,
    "min": min,
    "max": max,
}


def registers_of(expression: Expression) -> set[str]:
    if isinstance(expression, Chain):
        return registers_of(expression.first).union(*(registers_of(operand) for _, operand in expression.rest))
    return {expression} if isinstance(expression, str) else set()


class TreeReader:
    """Turns parse trees into expressions and conditions, and raises InputError where one stands for the other.

    `name` reads a register's token, and `basic` a test such as `+x.decr`. `own` says which of min and max the file
    defines for itself.
    """

    def __init__(
        self, source: Source, name: Callable[[Token], str], basic: Callable[[Node], Basic], own: Container[str] = ()
    ) -> None:
        self._source, self._name, self._basic, self._own = source, name, basic, own

    def number(self, node: Node | Token) -> Expression:
        if isinstance(node, str):
            return self._checked(from_decimal(node.replace("_", "")), node) if node[0].isdigit() else self._name(node)
        if node.data == "bracket":
            _, inner, _ = node.children
            return self.number(inner)
        if node.data == "application":
            return self._application(node)
        if node.data not in ("sum", "product", "power"):
            raise InputError("this is a condition, where a number is needed", span_of(self._source, node))
        operands = [self.number(child) for child in node.children[::2]]  # operators stand between them
        if node.data == "power":
            if len(operands) > limits.NESTING_DEPTH:
                raise too_deep(span_of(self._source, node))
            # ^ binds to the right.
            return reduce(lambda exponent, base: self._chain(base, [("^", exponent)], node), reversed(operands))
        return self._chain(operands[0], list(zip(map(str, node.children[1::2]), operands[1:], strict=True)), node)

    def _application(self, node: Node) -> Expression:
        name, _, given, _ = node.children
        span, function = span_of(self._source, node), plain_name(name)
        arguments = [self.number(child) for child in given.children] if given else []
        if function not in EXTREMES or function in self._own:
            return Application(span, function, tuple(arguments))
        if len(arguments) < 2:
            raise InputError(f"{function} takes two numbers or more", span)
        return self._chain(arguments[0], [(function, other) for other in arguments[1:]], node)

    def condition(self, node: Node | Token) -> Condition:
        if isinstance(node, str) and node.lower() in ("true", "false"):
            return Connective("and" if node.lower() == "true" else "or", ())
        match "" if isinstance(node, str) else node.data, getattr(node, "children", []):
            case "basic", _:
                return self._basic(cast(Node, node))
            case "bracket", [_, inner, _]:
                return self.condition(inner)
            case "negation", [*nots, inner]:
                return Connective("not", (self.condition(inner),)) if len(nots) % 2 else self.condition(inner)
            case "condition" | "conjunction", parts:
                word, operands = parts[1].lower(), parts[::2]
                return Connective(word, tuple(map(self.condition, operands)))
            case "comparison", [left, relation, right]:
                return Comparison(self.number(left), str(relation), self.number(right))
            case "comparison", _:
                problem = "comparisons cannot be chained; join them with 'and'"
            case _:
                problem = "this is a number, where a condition is needed; compare it, as in x != 0"
        raise InputError(problem, span_of(self._source, node))

    def _chain(self, first: Expression, rest: list[tuple[str, Expression]], node: Node) -> Expression:
        """Return the chain with its leading constants worked out, or just a number if it has nothing else."""
        for done, (operator, operand) in enumerate(rest):
            if not isinstance(first, int) or not isinstance(operand, int):
                return Chain(first, tuple(rest[done:]))
            if operator == "^" and (first.bit_length() - 1) * operand > limits.CONSTANT_BITS:
                first, operand = 2, limits.CONSTANT_BITS  # `_checked` refuses this power too, and it is quick to make
            first = self._checked(_OPERATIONS[operator](first, operand), node)
        return first

    def _checked(self, constant: int, node: Node | Token) -> int:
        if constant.bit_length() > limits.CONSTANT_BITS:
            problem = f"this constant is longer than the limit of {limits.CONSTANT_BITS:,} bits"
            raise InputError(problem, span_of(self._source, node))
        return int(constant)
