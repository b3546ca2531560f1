"""Structured RML as a tree of statements, with its includes read."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import cast

from lark import Token

from pglb import limits
from pglb.errors import InputError, Notice, quoted, suggestion
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import SKIPS_ON, Action, Basic, Instruction, Jump, Termination
from pglb.sequences.reader import plain_name
from pglb.text.files import read_source
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from pglb.units.univ import REGISTER_METHODS
from rmc.notations.common import check_length, parse_shallow, too_deep
from rmc.notations.rml.arithmetic import Arithmetic
from rmc.notations.rml.expressions import Expression, TreeReader
from rmc.notations.rml.statements import (
    RESET,
    STANDARD,
    Call,
    Goto,
    Group,
    If,
    Label,
    Macro,
    Primitive,
    Statement,
    While,
)

_GRAMMAR = Grammar(
    __file__,
    "rml.lark",
    "a statement is like x := a + 1, while a < b {}, r0.incr, -r0.decr, #3, !t or goto end",
    {
        "=": "write := to assign, and == to compare",
        r"&&|\|\|": "write 'and' or 'or'",
        r"#|(?<=#)|(?<=# )": "a comment starts with //, since # is a jump",
    },
)
_STANDARD_LIBRARY = os.path.join(os.path.dirname(__file__), "std.rm")
_METHODS = {"incr": "incr", "decr": "decr", **REGISTER_METHODS}


@dataclass
class _Loop:
    """Where `continue` and `break` go, and whether either is used."""

    again: str
    end: str
    is_left: bool = False


class Module:
    """A source file with all that it includes."""

    def __init__(self, source: Source) -> None:
        self.macros: dict[str, Macro] = {}
        self.declared: dict[str, tuple[list[str], Span]] = {}  # `input` and `output`
        self.spellings: dict[str, str] = {}  # of each name, as first written
        self.files = {os.path.realpath(source.name): source.name}
        self._loops: list[_Loop] = []  # around the statement that is being read
        self._labels = (f".{serial}" for serial in count())
        self._open_files = list(self.files)
        self.body = self._block(source, parse_shallow(_GRAMMAR, source), None, 0)

    def _name(self, token: Token) -> str:
        name = plain_name(token)
        self.spellings.setdefault(name, str(token))
        return name

    def _names(self, source: Source, node: Node | None) -> list[str]:
        names: dict[str, None] = {}
        for token in node.children if node else ():
            if self._name(token) in names:
                raise InputError(f"{quoted(token)} is named twice", span_of(source, token))
            names[self._name(token)] = None
        return list(names)

    def _block(self, source: Source, block: Node, macro: Macro | None, depth: int) -> list[Statement]:
        statements: list[Statement] = []
        for node in [block] if block.data == "choice" else block.children:
            is_compound = node.data in ("loop", "counted", "choice", "macro")
            span = span_of(source, node.children[0] if is_compound else node)
            if depth >= limits.NESTING_DEPTH:
                raise too_deep(span)
            if depth and node.data in ("macro", "input", "output", "include"):
                raise InputError(f"'{node.data}' cannot stand inside a block", span)
            match node.data, node.children:
                case "label", [name]:
                    statements.append(Label(span, plain_name(name)))
                case "goto", [_, name]:
                    statements.append(Goto(span, plain_name(name)))
                case "call", [name, _, arguments, _]:
                    statements.append(
                        self._call(span, plain_name(name), arguments.children if arguments else [], macro)
                    )
                case "assignment", [name, operator, value]:
                    target, number = self._name(name), self._trees(source).number(value)
                    statements.append(
                        Group(span, self._code(span).assignment(target, operator, number, macro is not None))
                    )
                case "leave", [word]:
                    if not self._loops:
                        raise InputError(f"'{word.lower()}' can stand only inside a loop", span)
                    self._loops[-1].is_left = True
                    statements.append(
                        Goto(span, self._loops[-1].end if word.lower() == "break" else self._loops[-1].again)
                    )
                case "loop" | "counted", _:
                    statements.append(self._loop(span, node, macro, depth))
                case "choice", [test, body, other]:
                    condition = self._trees(source).condition(test)
                    inner = self._block(source, body, macro, depth + 1)
                    otherwise = self._block(source, other, macro, depth + 1) if other else []
                    choice = partial(If, span) if isinstance(condition, Basic) else self._code(span).conditional
                    statements.append(choice(cast(Basic, condition), inner, otherwise))
                case "macro", [name, _, parameters, _, body]:
                    defined = self._define(Macro(span, plain_name(name), self._names(source, parameters)))
                    defined.body = self._block(source, body, defined, depth + 1)
                case "local" | "distinct", _ if macro is None:
                    raise InputError(f"'{node.data}' can stand only inside a macro", span)
                case "distinct", [_, names] if macro:
                    macro.distinct.append((self._names(source, names), span))
                case "local", [_, names] if macro:
                    _add_locals(macro, self._names(source, names), span)
                case "input", [_, names]:
                    self._declare("input", self._names(source, names), span)
                case "output", [_, name]:
                    self._declare("output", [self._name(name)], span)
                case "include", [_, name]:
                    statements += self._include(source, name[1:-1], span)
                case "repeat", [repeated, _, power]:
                    instruction, times = self._primitive(source, repeated), from_decimal(str(power))
                    statements.append(Primitive(span, instruction, times) if times else Primitive(span, Jump(1)))
                case _:
                    statements.append(Primitive(span, self._primitive(source, node)))
        return statements

    def _trees(self, source: Source) -> TreeReader:
        return TreeReader(source, self._name, partial(self._basic, source))

    def _code(self, span: Span) -> Arithmetic:
        return Arithmetic(span, self._labels.__next__)

    def _held(self, span: Span, value: Expression, macro: Macro | None, purpose: str) -> tuple[str, list[Statement]]:
        """A register that keeps a value while other statements run, and the code that sets it."""
        register = f"{macro.name if macro else ''}..{purpose}"
        return register, [Primitive(span, Basic(Action(register, RESET))), *self._code(span).add(value, register)]

    def _call(self, span: Span, name: str, arguments: list[Node], macro: Macro | None) -> Statement:
        registers, code = [], []
        for place, value in enumerate(map(self._trees(span.source).number, arguments)):
            is_register = isinstance(arguments[place], str) and isinstance(value, str)
            register, setting = (str(value), []) if is_register else self._held(span, value, macro, f"argument{place}")
            registers.append(register)
            code += setting
        return Group(span, [*code, Call(span, name, registers)]) if code else Call(span, name, registers)

    def _loop(self, span: Span, node: Node, macro: Macro | None, depth: int) -> Statement:
        (test, block), trees = node.children, self._trees(span.source)
        setting: list[Statement] = []
        if node.data == "counted":
            counter, setting = self._held(span, trees.number(test), macro, f"loop{len(self._loops)}")
        condition = Basic(Action(counter, "decr"), False) if setting else trees.condition(test)
        self._loops.append(loop := _Loop(next(self._labels), next(self._labels)))
        body = self._block(span.source, block, macro, depth + 1)
        self._loops.pop()
        if isinstance(condition, Basic):
            code: list[Statement] = [While(span, condition, body)]
            if not setting and not loop.is_left:
                return code[0]
        else:
            code = self._code(span).branch(condition, inside := next(self._labels), loop.end)
            code += [Label(span, inside), Group(span, body, nests=True), Goto(span, loop.again)]
        return Group(span, [*setting, Label(span, loop.again), *code, Label(span, loop.end)])

    def _primitive(self, source: Source, node: Node) -> Instruction | None:
        last = node.children[-1]
        if node.data == "basic":
            return self._basic(source, node)
        if node.data == "termination":
            return None if last is None else Termination(str(last).lower() == "t")
        return Jump.written(from_decimal(plain_name(last)), node.data == "backward")

    def _basic(self, source: Source, node: Node) -> Basic:
        sign, register, method = node.children
        if (name := plain_name(method)) not in _METHODS:
            hint = "; 'clear' of \"std\" empties one" if name == "setzero" else suggestion(name, _METHODS)
            hint = hint or "; they have incr, decr and iszero"
            raise InputError(f"registers have no method {quoted(method)}{hint}", span_of(source, method))
        return Basic(Action(self._name(register), _METHODS[name]), SKIPS_ON[sign])

    def _define(self, macro: Macro) -> Macro:
        if (name := macro.name) in self.macros:
            first = Notice("it was first defined here", self.macros[name].span)
            raise InputError(f"the macro {quoted(name)} is defined twice", macro.span, [first])
        self.macros[name] = macro
        return macro

    def _declare(self, keyword: str, names: list[str], span: Span) -> None:
        if keyword in self.declared:
            raise InputError(f"there can be only one '{keyword}' line", span)
        self.declared[keyword] = names, span

    def _include(self, source: Source, name: str, span: Span) -> list[Statement]:
        path = os.path.join(os.path.dirname(source.name), name.replace("\0", ""))
        path = _STANDARD_LIBRARY if name.lower() == "std" else path
        identity = os.path.realpath(path)
        if identity in self._open_files:
            raise InputError(f"include cycle: {quoted(name)} is already being read", span)
        if identity in self.files:
            return []
        if len(self._open_files) >= limits.NESTING_DEPTH:
            raise too_deep(span)
        if not os.path.isfile(path):  # a device or a pipe could block for ever
            raise InputError(f"there is no file {quoted(span.text.split(chr(34))[1])} to include", span)
        self.files[identity] = path
        self._open_files.append(identity)
        try:
            check_length(included := read_source(path))
            included.name = STANDARD if path == _STANDARD_LIBRARY else included.name
            statements = self._block(included, parse_shallow(_GRAMMAR, included), None, 0)
        except InputError as error:
            raise InputError(error.message, error.span, [*error.notes, Notice("included here", span)]) from None
        self._open_files.pop()
        return statements


def _add_locals(macro: Macro, names: list[str], span: Span) -> None:
    for name in names:
        if name in macro.parameters or name in macro.locals:
            raise InputError(f"{quoted(name)} is already a parameter or a local of this macro", span)
        macro.locals.append(name)
