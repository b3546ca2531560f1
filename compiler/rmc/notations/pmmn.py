"""Portable Minsky Machine Notation: `while (dec(1)) { inc(0); }`."""

from dataclasses import replace
from functools import partial

from pglb.errors import InputError
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import Action, Basic
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice, numbered_register, parse_shallow
from rmc.notations.doubts import register_doubts
from rmc.notations.rml.reader import program_of
from rmc.notations.rml.statements import If, Primitive, Statement, While
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "grammars/pmmn.lark", "a command is like inc(0); or dec(1); or while (dec(1)) { … }")


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "R")


def read(source: Source, choice: Choice) -> Program:
    if not (body := _block(source, parse_shallow(_GRAMMAR, source))):
        raise InputError("the file has no instructions", Span(source, 0, 0))
    doubts = partial(register_doubts, choice=choice, r0_is_usual=True, tests_constant_zeros=False)
    return replace(program_of("pmmn", body, output="R0", input_prefix="R"), doubts=doubts)


def _block(source: Source, block: Node | None) -> list[Statement]:
    statements: list[Statement] = []
    for node in block.children if block else ():
        is_test = node.data != "step"  # a loop or a choice has a step as its test, and then its blocks
        step, *blocks = node.children if is_test else [node]
        word, register, amount, _ = step.children
        method = "decr" if word.lower() == "dec" else "incr"
        span, action = span_of(source, step), Action(register_named(None, register), method)
        if (amount is not None) != (word.lower() == "inc_by") or (is_test and method != "decr"):
            raise InputError("the forms are inc(r), inc_by(r, n) and dec(r), and only dec is a test", span)
        if not is_test:
            statements.append(Primitive(span, Basic(action), from_decimal(str(amount or 1))))
        elif node.data == "loop":
            statements.append(While(span, Basic(action, skips_on=False), _block(source, blocks[0])))
        else:
            statements.append(If(span, Basic(action, skips_on=False), *(_block(source, part) for part in blocks)))
    return statements
