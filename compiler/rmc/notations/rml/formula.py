"""A formula or a condition on inputs, as the RML program that computes it.

The text is parsed, written out again as RML with the inputs named x1, x2, ..., and read like any other source.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from lark import Token

from pglb.errors import InputError, quoted, suggestion
from pglb.numbers.integers import to_decimal
from pglb.sequences.reader import plain_name
from pglb.text.decoding import tidy
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice, parse_shallow
from rmc.notations.rml.expressions import (
    EXTREMES,
    Application,
    Chain,
    Comparison,
    Condition,
    Connective,
    Expression,
    TreeReader,
)
from rmc.notations.rml.reader import read
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "rml.lark", "a formula is like n * (n + 1) / 2, and a condition like b > 0 and a != b")


def read_formula(source: Source, names: Sequence[str]) -> Program:
    """Return a program whose value is the formula's. The formula may call the inputs by `names`, or x1, x2, ..."""
    reader = _Reader(source, names)
    return reader.program(f"value := {_written(reader.trees.number(reader.tree))}", len(names))


def read_condition(source: Source, names: Sequence[str], others: Sequence[str] = ()) -> Program:
    """Return a program whose value is 1 where the condition holds, and else 0.

    It takes the inputs up to the last that the condition names. `others` are further names for the same inputs.
    """
    reader = _Reader(source, names, others)
    statement = f"if {_written_condition(reader.trees.condition(reader.tree))} {{ value := 1 }}"
    return reader.program(statement, reader.last_named)


def names_in(text: str) -> list[str]:
    """Return the variables of a formula or a condition, in the order in which they first appear."""
    words = re.findall(r"(?<!\w)(?!(?:and|or|not|true|false)\b)[^\W\d]\w*+(?!\s*\()", tidy(text), re.IGNORECASE)
    return list(dict.fromkeys(map(plain_name, words)))


class _Reader:
    def __init__(self, source: Source, names: Sequence[str], others: Sequence[str] = ()) -> None:
        if slashes := re.search("//", source.text):
            raise InputError("in a formula, / divides and rounds down", Span(source, *slashes.span()))
        self._source, self._names, self.last_named = source, names, 0
        numbered = [f"x{index + 1}" for index in range(len(names))]
        # The number of the input that each name means. Where names clash, the later list wins.
        self._places = {name.lower(): at for given in (others, numbered, names) for at, name in enumerate(given, 1)}
        self.tree = parse_shallow(_GRAMMAR, source, "condition")
        self.trees = TreeReader(source, self._register, self._refuse_test)

    def _register(self, token: Token) -> str:
        if (name := plain_name(token)) not in self._places:
            inputs = f"; the inputs are {', '.join(self._names)}" if self._names else ""
            problem = f"{quoted(token)} is not an input{suggestion(name, self._places) or inputs}"
            raise InputError(problem, span_of(self._source, token))
        self.last_named = max(self.last_named, self._places[name])
        return f"x{self._places[name]}"

    def _refuse_test(self, node: Node) -> NoReturn:
        raise InputError("a condition on inputs compares them, as in b > 0", span_of(self._source, node))

    def program(self, statement: str, count: int) -> Program:
        inputs = tuple(f"x{index + 1}" for index in range(count))
        header = f"input {', '.join(inputs)}; " if inputs else ""
        return replace(read(Source(f"{header}output value; {statement}", self._source.name), Choice()), inputs=inputs)


def _written(expression: Expression) -> str:
    if isinstance(expression, Application):
        raise InputError("the only functions in a formula are min and max", expression.span)
    if isinstance(expression, Chain):
        parts = [_written(part) for part in (expression.first, *(part for _, part in expression.rest))]
        signs = [sign for sign, _ in expression.rest]
        if signs[0] in EXTREMES:  # then all are the same
            return f"{signs[0]}({', '.join(parts)})"
        rest = "".join(f" {sign} {part}" for sign, part in zip(signs, parts[1:], strict=True))
        return f"({parts[0]}{rest})"
    return expression if isinstance(expression, str) else to_decimal(expression)


def _written_condition(condition: Condition) -> str:
    if isinstance(condition, Comparison):
        return f"{_written(condition.left)} {condition.relation} {_written(condition.right)}"
    assert isinstance(condition, Connective)
    parts = [f"({_written_condition(part)})" for part in condition.parts]
    if condition.word == "not":
        return f"not {parts[0]}"
    return f" {condition.word} ".join(parts) or ("true" if condition.word == "and" else "false")
