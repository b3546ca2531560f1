"""LOOP, WHILE and GOTO programs as in Schöning's textbook, and the language S of Davis, Sigal and Weyuker.

Each statement is translated to RML's statements, and the RML reader makes the machine of those.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from lark import Token

from pglb import limits
from pglb.errors import InputError, Notice, quoted
from pglb.sequences.instructions import TAU, Action, Basic
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice, parse_shallow, too_deep
from rmc.notations.rml.arithmetic import Arithmetic
from rmc.notations.rml.expressions import Comparison, TreeReader
from rmc.notations.rml.reader import program_of
from rmc.notations.rml.statements import RESET, Goto, Group, Label, Primitive, Statement, While
from rmc.program import Program
from rmc.usage import unset_registers

_GRAMMAR = Grammar(
    __file__, "grammars/while.lark", "a statement is like x0 := x1 + 2, LOOP x1 DO … END, or IF x1 = 0 THEN GOTO M2"
)
_RELATIONS = {"=": "==", "/=": "!=", "<>": "!="}
_END = ".end"  # the label that HALT goes to. No program can write a name with a dot
# S may leave out an index of 1. Any other program that has both spellings means two things by them.
_SAME_VARIABLE = {"x": "x1", "z": "z1", "y1": "y"}
_SAME_LABEL = {letter: f"{letter}1" for letter in "abcde"}
# What looks like a division, as in `x1 % 2;`, but starts a comment here.
_DIVISION = re.compile(
    r"[\w)][ \t]*(%|//)[ \t]*(\d+|x_?\d+)[ \t]*($|[;)]|(end|do|then)\b|[-+*=<>!/]+[ \t]*\d)",
    re.IGNORECASE | re.MULTILINE,
)


def register_named(program: Program | None, name: str) -> str:
    if not (plain := _plain(name)).isidentifier():
        raise InputError(f"{quoted(name)} is not a variable; they are x1, x2 and so on")
    if program and plain in program.registers:
        return plain
    # R1 is how other notations, and so the help, spell the first input.
    numbered = _plain(re.sub(r"^r(?=_?[0-9]+$)", "x", plain))
    return numbered if program and numbered in program.registers else _SAME_VARIABLE.get(plain, plain)


def _plain(name: str) -> str:
    """Normalise a name, so that x_1, X1 and x01 are one variable."""
    return re.sub(r"^([xyz])_?0*(?=[0-9]+$)", r"\1", name.lower())


def read(source: Source, choice: Choice) -> Program:
    source = Source(_without_negative_constants(source.text), source.name)
    tree = parse_shallow(_GRAMMAR, source)
    reader = _Reader(source, tree)
    body = reader.block(tree, depth=0)
    if not body:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    # In S, a jump to a label that no line has is the usual way to halt.
    missing = {label: span for label, span in reader.jumps.items() if label not in reader.labels}
    body += [Goto(body[-1].span, _END), *(Label(body[-1].span, label) for label in (_END, *missing))]
    output = "y" if "x0" not in reader.assigned and (reader.is_s or "y" in reader.assigned) else "x0"
    program = program_of("while", body, output, input_prefix="x")
    warnings = [
        Notice(f"there is no label {quoted(label)}, so going there halts", span)
        for label, span in missing.items()
        if not reader.is_s
    ]
    warnings += [
        Notice(f"{sign[1]} is taken to start a comment; this notation has no division", Span(source, *sign.span(1)))
        for sign in _DIVISION.finditer(source.text)
    ]
    if output not in reader.assigned and not choice.has_result:
        warnings.append(
            Notice(f"the result is taken from {output}, although it is never written; --result changes that")
        )
    return replace(program, warnings=tuple(warnings), doubts=unset_registers)


def _without_negative_constants(text: str) -> str:
    """Rewrite x + -1 and x + (-1) as x - 1, in the same columns."""

    def opposite(found: re.Match[str]) -> str:
        return ("-" if found[1] == "+" else "+") + found[0][1:].replace("-", " ")

    return re.sub(r"(?<!<)([+-])[ \t]*(-[ \t]*[0-9]|\([ \t]*-[ \t]*[0-9]+[ \t]*\))", opposite, text)


def _tokens(tree: Node) -> Iterator[Token]:
    nodes = [tree]
    for node in nodes:  # a worklist: it grows as we go
        nodes += (child for child in node.children if child and not isinstance(child, Token))
        yield from (child for child in node.children if isinstance(child, Token))


class _Reader:
    """Translates the parse tree, and notes the labels, the jumps and the assigned variables that it meets."""

    def __init__(self, source: Source, tree: Node) -> None:
        words = set(map(_plain, _tokens(tree)))
        self.labels: set[str] = set()
        self.jumps: dict[str, Span] = {}
        self.assigned: set[str] = set()
        self.is_s = "<-" in words  # whether the program is in the language S
        self._kept_apart = set() if self.is_s else words  # the names that no other spelling is merged into
        self._source = source
        self._trees = TreeReader(source, self._variable, lambda node: Basic(TAU))
        self._new_label = (f".{serial}" for serial in count()).__next__

    def block(self, block: Node | None, depth: int) -> list[Statement]:
        return [self._statement(node, depth) for node in block.children] if block else []

    def _statement(self, node: Node, depth: int) -> Statement:
        has_body = node.data in ("counted", "loop", "choice")  # its span is then only the keyword and what it tests
        span = span_of(self._source, *(node.children[:2] if has_body else node.children))
        if depth >= limits.NESTING_DEPTH:
            raise too_deep(span)
        code = Arithmetic(span, self._new_label)
        match node.data, node.children:
            case "label", [name] if self.is_s and self._label(name) in self.labels:
                return Label(span, self._new_label())  # in S, a jump goes to the first line that has its label
            case "label", [name]:
                self.labels.add(self._label(name))
                return Label(span, self._label(name))
            case "assignment", [name, _, value]:
                target = self._variable(name)
                self.assigned.add(target)
                return Group(span, code.assignment(target, ":=", self._trees.number(value), may_alias=False))
            case "counted", [_, iterations, body]:  # LOOP counts down a copy, so the body cannot change the count
                counter = f".loop{depth}"
                loop = While(span, Basic(Action(counter, "decr"), skips_on=False), self.block(body, depth + 1))
                reset = Primitive(span, Basic(Action(counter, RESET)))
                return Group(span, [reset, *code.add(self._trees.number(iterations), counter), loop])
            case "loop", [_, test, body]:
                again = self._new_label()
                iteration = code.conditional(
                    self._condition(test), [*self.block(body, depth + 1), Goto(span, again)], []
                )
                return Group(span, [Label(span, again), iteration])
            case "choice", [_, test, body, other]:
                return code.conditional(
                    self._condition(test), self.block(body, depth + 1), self.block(other, depth + 1)
                )
            case "jump", [_, test, *_, name]:
                return code.conditional(self._condition(test), [self._goto(name, span)], [])
            case "goto", [_, name]:
                return self._goto(name, span)
        return Goto(span, _END)  # HALT

    def _variable(self, name: str) -> str:
        return self._merged(_plain(name), _SAME_VARIABLE)

    def _label(self, name: str) -> str:
        return self._merged(name.lower().replace("_", ""), _SAME_LABEL)

    def _merged(self, name: str, same: dict[str, str]) -> str:
        """Return the name's other spelling in `same`, unless the program uses that for something else."""
        return same[name] if name in same and same[name] not in self._kept_apart else name

    def _condition(self, test: Node) -> Comparison:
        while test.data == "enclosed":
            _, test, _ = test.children  # drop the brackets
        left, relation, right = test.children
        return Comparison(self._trees.number(left), _RELATIONS.get(relation, str(relation)), self._trees.number(right))

    def _goto(self, name: Token, span: Span) -> Goto:
        self.jumps.setdefault(self._label(name), span)
        return Goto(span, self._label(name))
