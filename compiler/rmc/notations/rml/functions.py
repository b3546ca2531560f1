"""Functions, turned into macros.

One that is not recursive is a macro as it stands. Functions that call each other, a strongly connected component of the
call graph, become one macro with a stack. In `return n * f(n - 1)` the call is written as

    push n, since it is still needed; push the number of this call; f.n := n - 1; goto f's start
    back: pop n

and each `return` ends by popping such a number and going back there, or by leaving if the stack is empty. A tail call
pushes nothing, so it is just a jump.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import TypeVar

from pglb.errors import InputError, quoted, suggestion
from pglb.sequences.instructions import Action, Basic, Termination
from pglb.sequences.sequence import InstructionSequence
from pglb.text.source import Span
from pglb.threads.extraction import extract
from pglb.threads.thread import Thread
from rmc.notations.rml.arithmetic import Arithmetic, Code
from rmc.notations.rml.expansion import Expansion
from rmc.notations.rml.expressions import Chain
from rmc.notations.rml.frames import Frame, Stack
from rmc.notations.rml.habits import CALLED
from rmc.notations.rml.statements import (
    RESET,
    RESULT,
    Call,
    Function,
    Goto,
    Group,
    If,
    Invocation,
    Label,
    Macro,
    Primitive,
    Statement,
    While,
    reset,
)
from rmc.notations.rml.syntax import Module, standard_macros

_T = TypeVar("_T")
_PUSH, _POP = ".push", ".pop"


class Lowering:
    """`body` and `macros` are the module's, with no invocation left."""

    def __init__(self, module: Module) -> None:
        self._functions, self._labels = module.functions, (f".f{serial}" for serial in count())
        self.macros, self.stacks = dict(module.macros), dict[str, Stack]()
        bodies = {name: found.body for name, found in (module.macros | module.functions).items()}
        callees = {name: {self._callee(call) for call in _calls(body)} & bodies.keys() for name, body in bodies.items()}
        for call in _calls(module.body):
            self._callee(call)
        below = {name: _reached(callees[name], callees.__getitem__) for name in (bodies if self._functions else ())}
        for name in sorted(below, key=lambda name: len(below[name] | {name})):  # so a callee is done before its caller
            component = sorted(other for other in below[name] if name in below[other])
            if name in module.macros:
                self._lower_macro(module.macros[name], component)
                continue
            for used in sorted(below[name] & module.macros.keys()):
                _check_enclosed(module.macros[used], self._functions[name])
            if name not in self.macros and not module.macros.keys() & component:
                self._lower_functions([self._functions[member] for member in component or [name]])
        self.body = _replaced(module.body, _as_call) if self._functions else module.body

    def _callee(self, call: Call | Invocation) -> str:
        if isinstance(call, Call):
            if call.macro in self._functions:
                problem = f"{quoted(call.macro)} is a function, so use its value, as in x := {call.macro}(…)"
                raise InputError(problem, call.span)
            return call.macro
        name, function = quoted(call.function), self._functions.get(call.function)
        if function is None:
            is_macro = call.function in self.macros
            advice = "it is a macro, which is a statement and has no value" if is_macro else CALLED.get(call.function)
            hint = f"; {advice}" if advice else suggestion(call.function, self._functions) or "; define one with def"
            raise InputError(f"there is no function {name}{hint}", call.span)
        if len(call.arguments) != len(function.parameters):
            raise InputError(f"{name} takes {len(function.parameters)} number(s), not {len(call.arguments)}", call.span)
        return call.function

    def _lower_macro(self, macro: Macro, component: list[str]) -> None:
        if through := self._functions.keys() & component:
            problem = f"the macro {quoted(macro.name)} and the function {quoted(min(through))} call each other"
            raise InputError(f"{problem}; only functions can be recursive", macro.span)
        self.macros[macro.name] = replace(macro, body=_replaced(macro.body, _as_call))

    def _lower_functions(self, members: list[Function]) -> None:
        """Each gets a macro that begins at its own start, and has the code of all."""
        stack, code = Stack(f"{members[0].name}..stack", [], {function.span for function in members}), list[Statement]()
        saved = {function.name: self._live_across_calls(function, members) for function in members}
        base = 1 + sum(map(len, saved.values()))  # each call that returns has a digit, and 0 is none
        for function in members:
            own = _own_registers(function)

            def written(call: Invocation, function: Function = function, own: list[str] = own) -> Statement:
                if call.function not in saved:
                    return _as_call(call)
                if call.is_tail:
                    return Group(call.span, self._jump(call.span, call.function, call.arguments, own))
                stack.frames.append(Frame(function.name, saved[function.name][id(call)]))
                return self._nested_call(call, stack, base, own)

            span, body = function.span, _replaced(function.body, written)
            code += [Label(span, _start(function.name)), Group(span, body, nests=True), Label(span, function.end)]
            code += [*reset(span, own), Goto(span, "..return")]
        code += self._returning(members[0].span, stack)
        everything = [*(register for function in members for register in _own_registers(function)), stack.register]
        for function in members:
            arguments = [f"..argument{place}." for place in range(len(function.parameters))]
            span, used = function.span, everything[: len(everything) - (not stack.frames)]
            entry = [*reset(span, used), *self._jump(span, function.name, arguments, [])]
            self.macros[function.name] = Macro(span, function.name, [*arguments, RESULT], body=[*entry, *code])
        if stack.frames:
            self.stacks[stack.register] = stack
            if _PUSH not in self.macros:
                library = standard_macros()
                self.macros |= {name: replace(library[name[1:]], name=name) for name in (_PUSH, _POP)}

    def _jump(self, span: Span, name: str, arguments: list[str], own: list[str]) -> Code:
        parameters = self._functions[name].parameters
        moves = [_move(span, *registers) for registers in zip(arguments, parameters, strict=True)]
        return [*reset(span, (r for r in own if r not in arguments)), *moves, Goto(span, _start(name))]

    def _nested_call(self, call: Invocation, stack: Stack, base: int, own: list[str]) -> Statement:
        span, number, saved = call.span, len(stack.frames), stack.frames[-1].saved
        stack.changing.add(span)
        marked = Chain(stack.register, (("*", base), ("+", number)))
        code: Code = [Call(span, _PUSH, [register, stack.register]) for register in saved]
        code += Arithmetic(span, self._labels.__next__).assignment(stack.register, ":=", marked, False)
        code += [*self._jump(span, call.function, call.arguments, own), Label(span, f"..back{number}")]
        code += [Call(span, _POP, [stack.register, register]) for register in reversed(saved)]
        return Group(span, [*code, _move(span, RESULT, call.result)])

    def _returning(self, span: Span, stack: Stack) -> Code:
        """The stack's last digit says where to go back to."""
        code: Code = [Label(span, "..return")]
        if stack.frames:
            digit, base = f"{stack.register}.digit", len(stack.frames) + 1
            arithmetic = Arithmetic(span, self._labels.__next__)
            code += arithmetic.add(Chain(stack.register, (("%", base),)), digit)
            code += arithmetic.assignment(stack.register, "/=", base, False)
            for target in ("..done", *(f"..back{number}" for number in range(1, base - 1))):
                code.append(If(span, Basic(Action(digit, "decr"), True), [Goto(span, target)], []))
            code += [*reset(span, [digit]), Goto(span, f"..back{base - 1}"), Label(span, "..done")]
        return code

    def _live_across_calls(self, function: Function, members: list[Function]) -> dict[int, list[str]]:
        """By the `id` of each nested call within the component: the registers that may hold something needed later."""
        names, span, calls = {member.name for member in members}, function.span, dict[str, int]()

        def marked(call: Invocation) -> Statement:
            if call.function not in names:
                return _as_call(call)
            reading = [_move(span, argument, ".used") for argument in call.arguments]
            if call.is_tail:
                return Group(span, [*reading, Primitive(span, Termination(True))])
            calls[mark := f".call{len(calls)}"] = id(call)
            effects = [Primitive(span, Basic(Action(register, "incr"))) for register in (mark, call.result)]
            return Group(span, [*reading, *effects])

        filling = [Primitive(span, Basic(Action(parameter, "incr"))) for parameter in function.parameters]
        body: Code = [*filling, Group(span, _replaced(function.body, marked), nests=True), Label(span, function.end)]
        _check_labels(function)
        if not calls:
            return {}
        thread = extract(InstructionSequence((*Expansion(body, self.macros).instructions, Termination(True))))
        holding = {register: _states_that_hold(thread, register) for register in _own_registers(function)}
        states = {action.focus: state for state, action in enumerate(thread.actions)}
        return {call: [r for r in holding if states.get(mark) in holding[r]] for mark, call in calls.items()}


def _states_that_hold(thread: Thread, register: str) -> set[int]:
    """Where it may be positive, and may still be read. Emptying it is no reading."""
    following: dict[int, set[int]] = defaultdict(set)  # that the same value can get to
    preceding: dict[int, set[int]] = defaultdict(set)
    raised, read = [], []
    for state, ((focus, method), yes, no) in enumerate(thread.nodes()):
        if focus == register and (method == RESET or (method, yes) == ("decr", state)):
            continue
        raised += [yes] * ((focus, method) == (register, "incr"))
        read += [state] * (focus == register and method != "incr")
        following[state] = {yes} if (focus, method) == (register, "decr") else {yes, no}
        for target in (yes, no):
            preceding[target].add(state)
    return _reached(raised, following.__getitem__) & _reached(read, preceding.__getitem__)


def _reached(starts: Iterable[_T], following: Callable[[_T], Iterable[_T]]) -> set[_T]:
    found, pending = set(), list(starts)
    while pending:
        if (item := pending.pop()) not in found:
            found.add(item)
            pending += following(item)
    return found


def _statements(block: Iterable[Statement]) -> Iterator[Statement]:
    for statement in block:
        yield statement
        if isinstance(statement, Group | While | If):
            yield from _statements(statement.body)
        if isinstance(statement, If):
            yield from _statements(statement.otherwise)


def _calls(block: Iterable[Statement]) -> Iterator[Call | Invocation]:
    return (statement for statement in _statements(block) if isinstance(statement, Call | Invocation))


def _replaced(block: Iterable[Statement], written: Callable[[Invocation], Statement]) -> Code:
    def one(statement: Statement) -> Statement:
        if isinstance(statement, If):
            statement = replace(statement, otherwise=_replaced(statement.otherwise, written))
        if isinstance(statement, Group | While | If):
            return replace(statement, body=_replaced(statement.body, written))
        return written(statement) if isinstance(statement, Invocation) else statement

    return list(map(one, block))


def _uses(block: Iterable[Statement]) -> Iterator[tuple[str, str, Span]]:
    """Each register that is named, with the method. A call may do anything to its arguments, such as raise them."""
    for statement in _statements(block):
        match statement:
            case Primitive(span, Basic(action)) | While(span, Basic(action)) | If(span, Basic(action)):
                yield action.focus, action.method, span
            case Call(span, _, arguments) | Invocation(span, _, arguments):
                yield from ((argument, "incr", span) for argument in arguments)


def _own_registers(function: Function) -> list[str]:
    names = dict.fromkeys([*function.parameters, *(register for register, _, _ in _uses(function.body))])
    return [name for name in names if name.startswith(f"{function.name}.")]


def _leaving(body: list[Statement], end: str = "") -> Goto | None:
    labels = {end, *(label.name for label in _statements(body) if isinstance(label, Label))}
    return next((goto for goto in _statements(body) if isinstance(goto, Goto) and goto.label not in labels), None)


def _check_labels(function: Function) -> None:
    if goto := _leaving(function.body, function.end):
        label = quoted(goto.label.rpartition(".")[2])
        raise InputError(f"there is no label {label} in {quoted(function.name)}; leave it with return", goto.span)


def _check_enclosed(macro: Macro, user: Function) -> None:
    """A function changes nothing outside itself, so the order of calls cannot matter."""
    own, rule = {*macro.parameters, *macro.locals}, f"the function {quoted(user.name)} uses this macro, so it cannot"
    for register, _, span in _uses(macro.body):
        if register not in own and "." not in register:
            raise InputError(f"{rule} use the global {quoted(register)}; make that a parameter or a local", span)
    if goto := _leaving(macro.body):
        raise InputError(f"{rule} go to a label outside itself", goto.span)


def _as_call(call: Invocation) -> Statement:
    return Call(call.span, call.function, [*call.arguments, call.result])


def _start(name: str) -> str:
    return f".{name}..start"


def _move(span: Span, source: str, target: str) -> Statement:
    return While(span, Basic(Action(source, "decr"), False), [Primitive(span, Basic(Action(target, "incr")))])
