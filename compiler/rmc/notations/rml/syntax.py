"""Structured RML as a tree of statements, with its includes read."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field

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
from rmc.notations.common import check_length

_GRAMMAR = Grammar(__file__, "rml.lark", "a statement is like r0.incr, -r0.decr, #3, !t, goto end or while +x.decr {}")
_STANDARD_LIBRARY = os.path.join(os.path.dirname(__file__), "std.rm")
_METHODS = {"incr": "incr", "decr": "decr", **REGISTER_METHODS}


@dataclass(frozen=True, slots=True)
class Primitive:
    span: Span
    instruction: Instruction | None  # None is the bare `!`
    count: int = 1


@dataclass(frozen=True, slots=True)
class Label:
    span: Span
    name: str


@dataclass(frozen=True, slots=True)
class Goto:
    span: Span
    label: str


@dataclass(frozen=True, slots=True)
class Call:
    span: Span
    macro: str
    arguments: list[str]


@dataclass(frozen=True, slots=True)
class While:
    span: Span
    condition: Basic
    body: list[Statement]


@dataclass(frozen=True, slots=True)
class If:
    span: Span
    condition: Basic
    body: list[Statement]
    otherwise: list[Statement]


Statement = Primitive | Label | Goto | Call | While | If


@dataclass
class Macro:
    span: Span
    parameters: list[str]
    locals: list[str] = field(default_factory=list)
    distinct: list[tuple[list[str], Span]] = field(default_factory=list)  # what a call may not make one register
    body: list[Statement] = field(default_factory=list)


class Module:
    """A source file with all that it includes."""

    def __init__(self, source: Source) -> None:
        self.macros: dict[str, Macro] = {}
        self.declared: dict[str, tuple[list[str], Span]] = {}  # `input` and `output`
        self.spellings: dict[str, str] = {}  # of each name, as first written
        self.files = {os.path.realpath(source.name): source.name}
        self._open_files = list(self.files)
        self.body = self._block(source, _parse(source), None, 0)

    def _name(self, token: Token) -> str:
        name = plain_name(token)
        self.spellings.setdefault(name, str(token))
        return name

    def _names(self, source: Source, node: Node | None, distinct: bool) -> list[str]:
        names: dict[str, None] = {}
        for token in node.children if node and distinct else ():
            if self._name(token) in names:
                raise InputError(f"{quoted(token)} is named twice", span_of(source, token))
            names[self._name(token)] = None
        return [self._name(token) for token in node.children] if node else []

    def _block(self, source: Source, block: Node, macro: Macro | None, depth: int) -> list[Statement]:
        statements: list[Statement] = []
        for node in [block] if block.data == "choice" else block.children:
            is_compound = node.data in ("loop", "choice", "macro")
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
                case "call", [name, arguments, _]:
                    statements.append(Call(span, plain_name(name), self._names(source, arguments, False)))
                case "loop", [test, body]:
                    inner = self._block(source, body, macro, depth + 1)
                    statements.append(While(span, self._basic(source, test), inner))
                case "choice", [test, body, other]:
                    inner = self._block(source, body, macro, depth + 1)
                    otherwise = self._block(source, other, macro, depth + 1) if other else []
                    statements.append(If(span, self._basic(source, test), inner, otherwise))
                case "macro", [name, parameters, body]:
                    defined = self._define(plain_name(name), Macro(span, self._names(source, parameters, True)))
                    defined.body = self._block(source, body, defined, depth + 1)
                case "local" | "distinct", _ if macro is None:
                    raise InputError(f"'{node.data}' can stand only inside a macro", span)
                case "distinct", [_, names] if macro:
                    macro.distinct.append((self._names(source, names, True), span))
                case "local", [_, names] if macro:
                    _add_locals(macro, self._names(source, names, True), span)
                case "input", [_, names]:
                    self._declare("input", self._names(source, names, True), span)
                case "output", [_, name]:
                    self._declare("output", [self._name(name)], span)
                case "include", [_, name]:
                    statements += self._include(source, name[1:-1], span)
                case "repeat", [repeated, power]:
                    instruction, count = self._primitive(source, repeated), from_decimal(str(power))
                    statements.append(Primitive(span, instruction, count) if count else Primitive(span, Jump(1)))
                case _:
                    statements.append(Primitive(span, self._primitive(source, node)))
        return statements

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

    def _define(self, name: str, macro: Macro) -> Macro:
        if name in self.macros:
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
            statements = self._block(included, _parse(included), None, 0)
        except InputError as error:
            raise InputError(error.message, error.span, [*error.notes, Notice("included here", span)]) from None
        self._open_files.pop()
        return statements


def _parse(source: Source) -> Node:
    """Braces are counted first, so that a refusal does not have to wait for the parser."""
    depth = 0
    for mark in re.finditer(r'[{}]|//.*|".*"', source.text):
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if depth > limits.NESTING_DEPTH:
            raise too_deep(Span(source, *mark.span()))
    return _GRAMMAR.parse(source)


def _add_locals(macro: Macro, names: list[str], span: Span) -> None:
    for name in names:
        if name in macro.parameters or name in macro.locals:
            raise InputError(f"{quoted(name)} is already a parameter or a local of this macro", span)
        macro.locals.append(name)


def too_deep(span: Span) -> InputError:
    return InputError(f"this is nested deeper than the limit of {limits.NESTING_DEPTH}", span)
