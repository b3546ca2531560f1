"""Structured RML as a tree of statements, with its includes read."""

from __future__ import annotations

import os
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from itertools import count

from lark import Token

from pglb import limits
from pglb.errors import InputError, Notice, quoted, suggestion
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import SKIPS_ON, Action, Basic, Instruction, Jump, Termination
from pglb.sequences.reader import plain_name
from pglb.text.files import is_within, read_source
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from pglb.units.univ import REGISTER_METHODS
from rmc.notations.common import check_length, parse_shallow, too_deep
from rmc.notations.rml.arithmetic import Arithmetic
from rmc.notations.rml.expressions import EXTREMES, Chain, Condition, Expression, TreeReader
from rmc.notations.rml.habits import CALLED, function_slips, with_advice
from rmc.notations.rml.statements import (
    RESULT,
    STANDARD,
    Call,
    Function,
    Goto,
    Group,
    If,
    Label,
    Macro,
    Primitive,
    Statement,
    While,
    decr_or_else,
    incr,
    reset,
)

_GRAMMAR = Grammar(
    __file__,
    "rml.lark",
    "a statement is like x := a + 1, while a < b {}, r0.incr, -r0.decr, #3, !t or goto end",
)
_STANDARD_LIBRARY = os.path.join(os.path.dirname(__file__), "std.rm")
_OVERRIDABLE = ("push", "pop")  # macros of the library that give way to a file's own
_METHODS = {"incr": "incr", "decr": "decr", **REGISTER_METHODS}


@dataclass
class _Loop:
    """Where `continue` and `break` go, and whether either is used."""

    again: str
    end: str
    is_used: bool = False


class Module:
    """A source file with all that it includes, as a `body` of statements, `macros` and `functions`.

    The names that the methods match on, such as "choice" and "give", are the rules of rml.lark.
    """

    def __init__(self, source: Source, own: Collection[str] = (), folder: str | None = None) -> None:
        """`own` says which of `min` and `max` the file defines for itself. Includes may not leave the `folder`."""
        self.macros: dict[str, Macro] = {}
        self.functions: dict[str, Function] = {}
        self.warnings: list[Notice] = []
        self._own, self._folder = own, folder
        self._function: Function | None = None  # the function that is being read
        self._owner = ""  # the name of the function or macro that is being read
        self.declared: dict[str, tuple[list[str], Span]] = {}  # the names and the place of `input` and of `output`
        self.spellings: dict[str, str] = {}  # each register's name as it was first written
        self.files = {os.path.realpath(source.name): source.name}
        self._loops: list[_Loop] = []  # the loops around the statement that is being read
        self._labels = (f".{serial}" for serial in count())
        self._open_files = list(self.files)
        self.body = self._block(source, _parsed(source), macro=None, depth=0)

    def _name(self, token: Token) -> str:
        """Return the register that a token names. In a function, that is one of the function's own."""
        name = plain_name(token)
        if self._function:
            return f"{self._function.name}.{name}"
        self.spellings.setdefault(name, str(token))
        return name

    def _label(self, token: Token) -> str:
        return f".{self._function.name}.{plain_name(token)}" if self._function else plain_name(token)

    def _names(self, source: Source, node: Node | None) -> list[str]:
        names: dict[str, None] = {}
        for token in node.children if node else ():
            if self._name(token) in names:
                raise InputError(f"{quoted(token)} is named twice", span_of(source, token))
            names[self._name(token)] = None
        return list(names)

    def _block(self, source: Source, block: Node, macro: Macro | None, depth: int) -> list[Statement]:
        """Return a block's statements, and record its definitions. `macro` is the one that it lies in, if any."""
        statements: list[Statement] = []
        nodes = [block] if block.data == "choice" else block.children  # `else if` has no block round its `if`
        for node in nodes:
            is_compound = node.data in ("loop", "counted", "ranged", "choice", "macro", "function")
            span = span_of(source, node.children[0] if is_compound else node)  # a compound's is only its head
            if depth >= limits.NESTING_DEPTH:
                raise too_deep(span)
            if depth and node.data in ("macro", "function", "input", "output", "include"):
                raise InputError(f"'{node.data.replace('function', 'def')}' cannot stand inside a block", span)
            match node.data, node.children:
                case "label", [name]:
                    statements.append(Label(span, self._label(name)))
                case "goto", [_, name]:
                    statements.append(Goto(span, self._label(name)))
                case "call", [name, _, arguments, _]:
                    statements.append(self._call(span, plain_name(name), arguments.children if arguments else []))
                case "assignment", [name, operator, value]:
                    target, number = self._name(name), self._trees(source).number(value)
                    code = self._code(span).assignment(target, operator, number, may_alias=macro is not None)
                    statements.append(Group(span, code))
                case "leave", [word]:
                    if not self._loops:
                        raise InputError(f"'{word.lower()}' can stand only inside a loop", span)
                    loop = self._loops[-1]
                    loop.is_used = True
                    statements.append(Goto(span, loop.end if word.lower() == "break" else loop.again))
                case "loop" | "counted", _:
                    statements.append(self._loop(span, node, macro, depth))
                case "ranged", _:
                    statements.append(self._for_loop(span, node, macro, depth))
                case "give", _:
                    statements.append(self._return(span, node))
                case "function", _:
                    self._define_function(span, node)
                case "choice", [test, body, other]:
                    condition = self._trees(source).condition(test)
                    inner = self._block(source, body, macro, depth + 1)
                    otherwise = self._block(source, other, macro, depth + 1) if other else []
                    if isinstance(condition, Basic):
                        statements.append(If(span, condition, inner, otherwise))
                    else:
                        statements.append(self._code(span).conditional(condition, inner, otherwise))
                case "macro", [name, _, parameters, _, body]:
                    defined = self._define(Macro(span, plain_name(name), self._names(source, parameters)))
                    self._owner = defined.name
                    defined.body = self._block(source, body, defined, depth + 1)
                    self._owner = ""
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
        return TreeReader(source, self._name, partial(self._basic, source), self._own)

    def _code(self, span: Span) -> Arithmetic:
        return Arithmetic(span, self._labels.__next__, self._owner)

    def _hold(self, span: Span, value: Expression, purpose: str) -> tuple[str, list[Statement]]:
        """Return a register that keeps the value while other statements run, and the code that sets it."""
        register = f"{self._owner}..{purpose}"
        return register, [*reset(span, [register]), *self._code(span).evaluation(value, register)]

    def _call(self, span: Span, name: str, arguments: list[Node]) -> Statement:
        """Return a macro's call. An argument that is more than a bare name is first worked out in a register."""
        registers, code = [], []
        for place, value in enumerate(map(self._trees(span.source).number, arguments)):
            if isinstance(arguments[place], str) and isinstance(value, str):  # a token, and no constant
                registers.append(value)
            else:
                register, setting = self._hold(span, value, f"argument{place}")
                registers.append(register)
                code += setting
        return Group(span, [*code, Call(span, name, registers)]) if code else Call(span, name, registers)

    def _open_loop(self) -> _Loop:
        self._loops.append(_Loop(again=next(self._labels), end=next(self._labels)))
        return self._loops[-1]

    def _loop(self, span: Span, node: Node, macro: Macro | None, depth: int) -> Statement:
        """Return the code of `while c { … }`, or of `loop n { … }`, which counts a hidden register down from n."""
        (test, block), trees = node.children, self._trees(span.source)
        setting: list[Statement] = []
        if node.data == "counted":
            counter, setting = self._hold(span, trees.number(test), f"loop{len(self._loops)}")
            condition: Condition = Basic(Action(counter, "decr"), skips_on=False)
        else:
            condition = trees.condition(test)
        loop = self._open_loop()
        body = self._block(span.source, block, macro, depth + 1)
        self._loops.pop()
        if isinstance(condition, Basic):
            code: list[Statement] = [While(span, condition, body)]
            if not setting and not loop.is_used:
                return code[0]
        else:
            inside = next(self._labels)
            code = self._code(span).branch(condition, inside, loop.end)
            code += [Label(span, inside), Group(span, body, nests=True), Goto(span, loop.again)]
        return Group(span, [*setting, Label(span, loop.again), *code, Label(span, loop.end)])

    def _for_loop(self, span: Span, node: Node, macro: Macro | None, depth: int) -> Statement:
        """Return the code of `for i := a to b { … }`. The number of iterations is put in a hidden counter on entry."""
        (name, operator, first, last, block), trees = node.children, self._trees(span.source)
        if operator != ":=":
            raise InputError("a for loop is like for i := 1 to n { … }", span_of(span.source, operator))
        variable, serial = self._name(name), len(self._loops)
        index, code = self._hold(span, trees.number(first), f"index{serial}")
        counter, counting = self._hold(span, Chain(trees.number(last), (("+", 1), ("-", index))), f"loop{serial}")
        loop = self._open_loop()
        body = Group(span, self._block(span.source, block, macro, depth + 1), nests=True)
        self._loops.pop()
        take = decr_or_else(span, counter, [Goto(span, loop.end)])
        setting = Group(span, self._code(span).assignment(variable, ":=", index, may_alias=False))
        head = Label(span, next(self._labels))
        if macro or _may_change(block, plain_name(name)):  # in a macro, it may be changed under another name
            # The hidden index is counted up, and is copied to the variable for each iteration.
            code += [*counting, head, take, setting, body, Label(span, loop.again), incr(span, index)]
        else:  # the variable is set once, and is itself counted up
            code += [*counting, take, setting, *reset(span, [index]), head, body, Label(span, loop.again), take]
            code.append(incr(span, variable))
        return Group(span, [*code, Goto(span, head.name), Label(span, loop.end), *reset(span, [index, counter])])

    def _return(self, span: Span, node: Node) -> Statement:
        """Return the code of a `return`. Outside a function, `return(…)` is the call of a macro of that name."""
        word, *rest = node.children  # one expression or None; or else brackets round no arguments or several
        if self._function:
            if len(rest) > 1:
                raise InputError('a function gives one number; pair(a, b, z) of "std" makes one of two', span)
            value = 0 if rest[0] is None else self._trees(span.source).number(rest[0])
            code = self._code(span).evaluation(value, RESULT, is_tail=True)
            return Group(span, [*code, Goto(span, self._function.end)])
        if len(rest) == 1:
            if getattr(rest[0], "data", None) != "bracket":
                raise InputError(CALLED["return"], span)
            rest = rest[0].children
        _, *arguments, _ = rest
        return self._call(span, plain_name(word), arguments)

    def _define_function(self, span: Span, node: Node) -> None:
        name, _, parameters, _, body = node.children
        self._claim_name(plain_name(name), span)
        self._function = function = self.functions[plain_name(name)] = Function(span, plain_name(name))
        self._owner, function.parameters = function.name, self._names(span.source, parameters)
        function.body = self._block(span.source, body, macro=None, depth=1)
        self._function, self._owner = None, ""
        self.warnings += function_slips(span.source, function.name, node)

    def _primitive(self, source: Source, node: Node) -> Instruction | None:
        """Return the instruction of a node, or None for the bare `!`."""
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
        """Record the macro and return it. The library's push or pop is not recorded if the name is taken."""
        is_overridable = macro.name in _OVERRIDABLE and macro.span.source.name == STANDARD
        is_taken = macro.name in self.macros or macro.name in self.functions
        if not (is_overridable and is_taken):
            self._claim_name(macro.name, macro.span)
            self.macros[macro.name] = macro
        return macro

    def _claim_name(self, name: str, span: Span) -> None:
        """Raise InputError if the name is taken, unless by the library's push or pop, which is then dropped."""
        if name in _OVERRIDABLE and name in self.macros and self.macros[name].span.source.name == STANDARD:
            del self.macros[name]
        if earlier := self.macros.get(name) or self.functions.get(name):
            kind, first = type(earlier).__name__.lower(), Notice("it was first defined here", earlier.span)
            raise InputError(f"the {kind} {quoted(name)} is defined twice", span, [first])

    def _declare(self, keyword: str, names: list[str], span: Span) -> None:
        if keyword in self.declared:
            raise InputError(f"there can be only one '{keyword}' line", span)
        self.declared[keyword] = names, span

    def _include(self, source: Source, name: str, span: Span) -> list[Statement]:
        """Read an included file and return its statements. One that has been read before gives none."""
        path = os.path.join(os.path.dirname(source.name), name.replace("\0", ""))
        path = _STANDARD_LIBRARY if name.lower() == "std" else path
        identity = os.path.realpath(path)
        if self._folder is not None and name.lower() != "std" and not is_within(identity, self._folder):
            raise InputError(f"{quoted(name)} is outside this file's own folder, so it cannot be included", span)
        if identity in self._open_files:
            raise InputError(f"include cycle: {quoted(name)} is already being read", span)
        if identity in self.files:
            return []
        if len(self._open_files) >= limits.NESTING_DEPTH:
            raise too_deep(span)
        if not os.path.isfile(path):  # a device or a pipe could block for ever
            written = span.text.split('"')[1]
            raise InputError(f"there is no file {quoted(written)} to include", span)
        self.files[identity] = path
        self._open_files.append(identity)
        try:
            included = read_source(path)
            check_length(included)
            included.name = STANDARD if path == _STANDARD_LIBRARY else included.name
            statements = self._block(included, _parsed(included), macro=None, depth=0)
        except InputError as error:
            raise InputError(error.message, error.span, [*error.notes, Notice("included here", span)]) from None
        self._open_files.pop()
        return statements


def read_module(source: Source, folder: str | None) -> Module:
    """Read a file. One that defines its own min or max is read twice, since a use may come before the definition."""
    module = Module(source, own=(), folder=folder)
    own = module.functions.keys() & EXTREMES
    return Module(source, own, folder) if own else module


def standard_macros() -> dict[str, Macro]:
    return Module(Source('include "std"', STANDARD)).macros


def _parsed(source: Source) -> Node:
    try:
        return parse_shallow(_GRAMMAR, source)
    except InputError as error:
        raise with_advice(error) from None


def _may_change(node: Node | Token | None, name: str) -> bool:
    """Whether the code under a node may change the register. To be safe, any call of a macro is taken to."""
    if node is None or isinstance(node, str):
        return False
    # A for loop has its variable first, and an instruction has its register after the sign.
    is_named = any(isinstance(child, str) and plain_name(child) == name for child in node.children[:2])
    is_changing = node.data == "call" or (is_named and node.data in ("ranged", "basic"))
    is_changing |= node.data == "assignment" and plain_name(node.children[0]) == name
    return is_changing or any(_may_change(child, name) for child in node.children)


def _add_locals(macro: Macro, names: list[str], span: Span) -> None:
    for name in names:
        if name in macro.parameters or name in macro.locals:
            raise InputError(f"{quoted(name)} is already a parameter or a local of this macro", span)
        macro.locals.append(name)
