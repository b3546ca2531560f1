"""LOOP, WHILE and GOTO programs as in Schöning's textbook, and the language S of Davis, Sigal and Weyuker."""

import re
from dataclasses import replace
from functools import partial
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

_GRAMMAR = Grammar(
    __file__, "grammars/while.lark", "a statement is like x0 := x1 + 2, LOOP x1 DO … END, or IF x1 = 0 THEN GOTO M2"
)
_RELATIONS = {"=": "==", "/=": "!=", "<>": "!="}
_END = ".end"


def register_named(program: Program | None, name: str) -> str:
    """x_1, X1 and x are one variable, and so are y and y1, and z and z1."""
    plain = re.sub(r"^([xyz])_?0*(?=[0-9]+$)", r"\1", name.lower())
    if not plain.isidentifier():
        raise InputError(f"{quoted(name)} is not a variable; they are x1, x2 and so on")
    return {"x": "x1", "z": "z1", "y1": "y"}.get(plain, plain)


def read(source: Source, choice: Choice) -> Program:
    reader = _Reader(source)
    body = reader.block(parse_shallow(_GRAMMAR, source), 0)
    if not body:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    # In S, a jump to a label that no line has is the usual way to halt.
    missing = {label: span for label, span in reader.jumps.items() if label not in reader.labels}
    body += [Label(body[-1].span, label) for label in (_END, *missing)]
    output = "y" if "x0" not in reader.assigned and (reader.is_s or "y" in reader.assigned) else "x0"
    program = program_of("while", body, output, lambda count: tuple(f"x{index + 1}" for index in range(count)))
    warnings = [
        Notice(f"there is no label {quoted(label)}, so going there halts", span)
        for label, span in missing.items()
        if not reader.is_s
    ]
    if output not in reader.assigned and not choice.has_result:
        warnings.append(
            Notice(f"the result is taken from {output}, although it is never written; --result changes that")
        )
    return replace(program, warnings=tuple(warnings))


class _Reader:
    def __init__(self, source: Source) -> None:
        self.labels: set[str] = set()
        self.jumps: dict[str, Span] = {}
        self.assigned: set[str] = set()
        self.is_s = False
        self._source = source
        self._trees = TreeReader(source, partial(register_named, None), lambda node: Basic(TAU))
        self._new_label = (f".{serial}" for serial in count()).__next__

    def block(self, block: Node | None, depth: int) -> list[Statement]:
        return [self._statement(node, depth) for node in block.children] if block else []

    def _statement(self, node: Node, depth: int) -> Statement:
        span = span_of(self._source, *node.children[: 2 if node.data in ("counted", "loop", "choice") else None])
        if depth >= limits.NESTING_DEPTH:
            raise too_deep(span)
        code = Arithmetic(span, self._new_label)
        match node.data, node.children:
            case "label", [name]:
                self.labels.add(_label(name))
                return Label(span, _label(name))
            case "assignment", [name, sign, value]:
                self.assigned.add(target := register_named(None, name))
                self.is_s |= sign == "<-"
                return Group(span, code.assignment(target, ":=", self._trees.number(value), may_alias=False))
            case "counted", [_, turns, body]:
                counter = f".loop{depth}"
                loop = While(span, Basic(Action(counter, "decr"), False), self.block(body, depth + 1))
                reset = Primitive(span, Basic(Action(counter, RESET)))
                return Group(span, [reset, *code.add(self._trees.number(turns), counter), loop])
            case "loop", [_, test, body]:
                again = self._new_label()
                turn = code.conditional(self._condition(test), [*self.block(body, depth + 1), Goto(span, again)], [])
                return Group(span, [Label(span, again), turn])
            case "choice", [_, test, body, other]:
                return code.conditional(
                    self._condition(test), self.block(body, depth + 1), self.block(other, depth + 1)
                )
            case "jump", [_, test, *_, name]:
                return code.conditional(self._condition(test), [self._goto(name, span)], [])
            case "goto", [_, name]:
                return self._goto(name, span)
        return Goto(span, _END)

    def _condition(self, test: Node) -> Comparison:
        left, relation, right = test.children
        return Comparison(self._trees.number(left), _RELATIONS.get(relation, str(relation)), self._trees.number(right))

    def _goto(self, name: Token, span: Span) -> Goto:
        self.jumps.setdefault(_label(name), span)
        return Goto(span, _label(name))


def _label(name: str) -> str:
    """In S, A is short for A1."""
    return re.sub(r"^([a-e])$", r"\g<1>1", name.lower().replace("_", ""))
