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
from pglb.sequences.instructions import Basic, Termination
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
    decr_or_else,
    incr,
    reset,
    while_decr,
)
from rmc.notations.rml.syntax import Module, standard_macros

_T = TypeVar("_T")
_PUSH, _POP = ".push", ".pop"  # the library's push and pop, under names that a file cannot redefine


class Lowering:
    """Turns a module's functions into macros. `body` and `macros` are the module's, with no Invocation left.

    `stacks` describes each call stack, by the name of its register.
    """

    def __init__(self, module: Module) -> None:
        self._functions, self._labels = module.functions, (f".f{serial}" for serial in count())
        self.macros, self.stacks = dict(module.macros), dict[str, Stack]()
        bodies = {name: found.body for name, found in (module.macros | module.functions).items()}
        callees = {
            name: {self._checked_callee(call) for call in _calls(body)} & bodies.keys() for name, body in bodies.items()
        }
        for call in _calls(module.body):
            self._checked_callee(call)
        self.body = module.body
        if self._functions:
            self._lower_all(module, callees)
            self.body = _replaced(module.body, _as_call)

    def _lower_all(self, module: Module, callees: dict[str, set[str]]) -> None:
        """Lower each macro and function, callees first. `callees` is the call graph."""
        below = {name: _reached(callees[name], callees.__getitem__) for name in callees}  # by one call or more
        # Counting itself, a caller reaches more than any callee outside its component does.
        for name in sorted(below, key=lambda name: len(below[name] | {name})):
            component = sorted(other for other in below[name] if name in below[other])  # empty unless it is recursive
            if name in module.macros:
                self._lower_macro(module.macros[name], component)
                continue
            for used in sorted(below[name] & module.macros.keys()):
                _check_enclosed(module.macros[used], self._functions[name])
            # A component is lowered once. One with a macro in it is refused when that macro's turn comes.
            if name not in self.macros and not module.macros.keys() & component:
                self._lower_functions([self._functions[member] for member in component or [name]])

    def _checked_callee(self, call: Call | Invocation) -> str:
        """Return the name that is called. Raises InputError for a wrong call of a function; expansion checks macros."""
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
        """Make a macro for each function of a component. Each has the code of them all, and jumps to its own start."""
        stack = Stack(f"{members[0].name}..stack", frames=[], changing={function.span for function in members})
        code: Code = []
        saved = {function.name: self._live_across_calls(function, members) for function in members}
        base = 1 + sum(map(len, saved.values()))  # each call that pushes has a digit, and 0 is the empty stack
        for function in members:
            own = _own_registers(function)

            def written(call: Invocation, function: Function = function, own: list[str] = own) -> Statement:
                if call.function not in saved:  # it is outside the component
                    return _as_call(call)
                if call.is_tail:
                    return Group(call.span, self._jump(call.span, call.function, call.arguments, own))
                stack.frames.append(Frame(function.name, saved[function.name][id(call)]))
                return self._nested_call(call, stack, base, own)

            span, body = function.span, _replaced(function.body, written)
            code += [Label(span, _start(function.name)), Group(span, body, nests=True), Label(span, function.end)]
            code += [*reset(span, own), Goto(span, "..return")]
        code += self._returning(members[0].span, stack)
        used = [register for function in members for register in _own_registers(function)]
        if stack.frames:
            used.append(stack.register)
        for function in members:
            arguments = [f"..argument{place}." for place in range(len(function.parameters))]
            span = function.span
            entry = [*reset(span, used), *self._jump(span, function.name, arguments, own=[])]
            self.macros[function.name] = Macro(span, function.name, [*arguments, RESULT], body=[*entry, *code])
        if stack.frames:
            self.stacks[stack.register] = stack
            if _PUSH not in self.macros:
                library = standard_macros()
                self.macros |= {name: replace(library[name[1:]], name=name) for name in (_PUSH, _POP)}

    def _jump(self, span: Span, name: str, arguments: list[str], own: list[str]) -> Code:
        """Return code that enters a function: clear the caller's `own` registers, pass the arguments, and go there."""
        parameters = self._functions[name].parameters
        moves = [_move(span, *registers) for registers in zip(arguments, parameters, strict=True)]
        return [*reset(span, (r for r in own if r not in arguments)), *moves, Goto(span, _start(name))]

    def _nested_call(self, call: Invocation, stack: Stack, base: int, own: list[str]) -> Statement:
        """Return the code of the recursive call whose frame was added last: push, jump, and on coming back pop."""
        span, number, saved = call.span, len(stack.frames), stack.frames[-1].saved
        stack.changing.add(span)
        marked = Chain(stack.register, (("*", base), ("+", number)))
        code: Code = [Call(span, _PUSH, [register, stack.register]) for register in saved]
        code += Arithmetic(span, self._labels.__next__).assignment(stack.register, ":=", marked, may_alias=False)
        code += [*self._jump(span, call.function, call.arguments, own), Label(span, f"..back{number}")]
        code += [Call(span, _POP, [stack.register, register]) for register in reversed(saved)]
        return Group(span, [*code, _move(span, RESULT, call.result)])

    def _returning(self, span: Span, stack: Stack) -> Code:
        """Return the code that every function ends in. It pops a call's number and goes back there, or on 0 leaves."""
        code: Code = [Label(span, "..return")]
        if stack.frames:
            digit, base = f"{stack.register}.digit", len(stack.frames) + 1
            arithmetic = Arithmetic(span, self._labels.__next__)
            code += arithmetic.add(Chain(stack.register, (("%", base),)), digit)
            code += arithmetic.assignment(stack.register, "/=", base, may_alias=False)
            for target in ("..done", *(f"..back{number}" for number in range(1, base - 1))):
                code.append(decr_or_else(span, digit, [Goto(span, target)]))
            code += [*reset(span, [digit]), Goto(span, f"..back{base - 1}"), Label(span, "..done")]
        return code

    def _live_across_calls(self, function: Function, members: list[Function]) -> dict[int, list[str]]:
        """Return the registers that each call must save, by the `id` of each call in the component but tail calls.

        Liveness is worked out on a model of the function, which is never run. There such a call just reads its
        arguments, raises its result, and raises a marker register, by which its node is found in the model's thread.
        """
        names, span, calls = {member.name for member in members}, function.span, dict[str, int]()

        def marked(call: Invocation) -> Statement:
            if call.function not in names:
                return _as_call(call)
            reading = [_move(span, argument, ".used") for argument in call.arguments]
            if call.is_tail:
                return Group(span, [*reading, Primitive(span, Termination(True))])
            mark = f".call{len(calls)}"
            calls[mark] = id(call)
            return Group(span, [*reading, incr(span, mark), incr(span, call.result)])

        filling = [incr(span, parameter) for parameter in function.parameters]
        body: Code = [*filling, Group(span, _replaced(function.body, marked), nests=True), Label(span, function.end)]
        _check_labels(function)
        if not calls:
            return {}
        thread = extract(InstructionSequence((*Expansion(body, self.macros).instructions, Termination(True))))
        holding = {register: _states_that_hold(thread, register) for register in _own_registers(function)}
        states = {action.focus: state for state, action in enumerate(thread.actions)}
        return {call: [r for r in holding if states.get(mark) in holding[r]] for mark, call in calls.items()}


def _states_that_hold(thread: Thread, register: str) -> set[int]:
    """Return the states at which the register may be positive and may still be read. Emptying it is no reading."""
    following: dict[int, set[int]] = defaultdict(set)  # the successors that a positive value can get to
    preceding: dict[int, set[int]] = defaultdict(set)
    raised, read = [], []
    for state, ((focus, method), yes, no) in enumerate(thread.nodes()):
        is_on_register = focus == register
        is_emptying = method == RESET or (method == "decr" and yes == state)
        if is_on_register and is_emptying:
            continue
        if is_on_register and method == "incr":
            raised.append(yes)
        elif is_on_register:
            read.append(state)
        following[state] = {yes} if is_on_register and method == "decr" else {yes, no}  # after F, it is 0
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
    """Return the block with each Invocation in it, at any depth, replaced by what `written` gives for it."""

    def one(statement: Statement) -> Statement:
        if isinstance(statement, If):
            statement = replace(statement, otherwise=_replaced(statement.otherwise, written))
        if isinstance(statement, Group | While | If):
            return replace(statement, body=_replaced(statement.body, written))
        return written(statement) if isinstance(statement, Invocation) else statement

    return list(map(one, block))


def _uses(block: Iterable[Statement]) -> Iterator[tuple[str, str, Span]]:
    """Yield each register that the block names, with the method and the place. An argument counts as an `incr`."""
    for statement in _statements(block):
        match statement:
            case Primitive(span, Basic(action)) | While(span, Basic(action)) | If(span, Basic(action)):
                yield action.focus, action.method, span
            case Call(span, _, arguments) | Invocation(span, _, arguments):
                yield from ((argument, "incr", span) for argument in arguments)


def _own_registers(function: Function) -> list[str]:
    names = dict.fromkeys([*function.parameters, *(register for register, _, _ in _uses(function.body))])
    return [name for name in names if name.startswith(f"{function.name}.")]


def _goto_out_of(body: list[Statement], end: str = "") -> Goto | None:
    """Return the first `goto` whose label is neither in the body nor `end`, if there is one."""
    labels = {end, *(label.name for label in _statements(body) if isinstance(label, Label))}
    return next((goto for goto in _statements(body) if isinstance(goto, Goto) and goto.label not in labels), None)


def _check_labels(function: Function) -> None:
    if goto := _goto_out_of(function.body, function.end):
        label = quoted(goto.label.rpartition(".")[2])
        raise InputError(f"there is no label {label} in {quoted(function.name)}; leave it with return", goto.span)


def _check_enclosed(macro: Macro, user: Function) -> None:
    """Refuse a macro that a function uses, if it names a global register or a label outside itself.

    A function must change nothing outside itself, so that the order of calls cannot matter.
    """
    own, rule = {*macro.parameters, *macro.locals}, f"the function {quoted(user.name)} uses this macro, so it cannot"
    for register, _, span in _uses(macro.body):
        if register not in own and "." not in register:
            raise InputError(f"{rule} use the global {quoted(register)}; make that a parameter or a local", span)
    if goto := _goto_out_of(macro.body):
        raise InputError(f"{rule} go to a label outside itself", goto.span)


def _as_call(call: Invocation) -> Statement:
    """Return the function's call as a call of its macro, whose last parameter gets the result."""
    return Call(call.span, call.function, [*call.arguments, call.result])


def _start(name: str) -> str:
    return f".{name}..start"


def _move(span: Span, source: str, target: str) -> Statement:
    return while_decr(span, source, [incr(span, target)])
