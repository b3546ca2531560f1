"""A formula, as the RML program that computes it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from lark import Token

from pglb.errors import InputError, quoted, suggestion
from pglb.numbers.integers import to_decimal
from pglb.sequences.instructions import TAU, Basic
from pglb.sequences.reader import plain_name
from pglb.text.grammar import Grammar, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice, parse_shallow
from rmc.notations.rml.expressions import EXTREMES, Application, Chain, Expression, TreeReader
from rmc.notations.rml.reader import read
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "rml.lark", "a formula is like n * (n + 1) / 2, with + - * / % and ^")


def read_formula(source: Source, names: Sequence[str]) -> Program:
    """The formula may call the inputs by these names, or x1, x2, ..."""
    numbered = [f"x{index + 1}" for index in range(len(names))]
    known = dict(zip(numbered, numbered, strict=True)) | dict(zip(map(str.lower, names), numbered, strict=True))

    def register(token: Token) -> str:
        if (name := plain_name(token)) not in known:
            inputs = f"; the inputs are {', '.join(names)}" if names else ""
            raise InputError(
                f"{quoted(token)} is not an input{suggestion(name, known) or inputs}", span_of(source, token)
            )
        return known[name]

    def written(expression: Expression) -> str:
        if isinstance(expression, Application):
            raise InputError("the only functions in a formula are min and max", expression.span)
        if isinstance(expression, Chain):
            parts = [written(part) for part in (expression.first, *(part for _, part in expression.rest))]
            if (operator := expression.rest[0][0]) in EXTREMES:
                return f"{operator}({', '.join(parts)})"
            signs = ["", *(sign for sign, _ in expression.rest)]
            return f"({' '.join(f'{sign} {part}' for sign, part in zip(signs, parts, strict=True)).strip()})"
        return expression if isinstance(expression, str) else to_decimal(expression)

    if slashes := re.search("//", source.text):
        raise InputError("in a formula, / divides and rounds down", Span(source, *slashes.span()))
    value = TreeReader(source, register, lambda node: Basic(TAU)).number(parse_shallow(_GRAMMAR, source, "condition"))
    header = f"input {', '.join(numbered)}; " if names else ""
    program = read(Source(f"{header}output value; value := {written(value)}", source.name), Choice())
    return replace(program, inputs=tuple(numbered))
