"""From structured RML to one flat sequence over named registers.

A jump whose target is not known yet is emitted as `#0`, and is *aimed* later: the usual backpatching.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from pglb import limits
from pglb.errors import InputError, Notice, quoted, suggestion
from pglb.sequences.instructions import Action, Basic, Instruction, Jump
from pglb.text.source import Span
from rmc.notations.common import too_deep
from rmc.notations.rml.habits import CALLED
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
    reset,
)
from rmc.program import too_long

# For macros of the library: the parameters that are only read, yet are declared `distinct` from another.
_ONLY_READ = {"copy": "from", "monus": "amount", "mul": "b", "divmod": "n d", "compare": "a b", "pair": "b"}


@dataclass
class _Scope:
    """The top level, or one expansion of a macro."""

    registers: dict[str, str] = field(default_factory=dict)  # the register that each parameter and local stands for
    calls: tuple[Notice, ...] = ()  # the calls that led here, the innermost first
    labels: dict[str, int] = field(default_factory=dict)  # the position of each


class Expansion:
    """The flat `instructions` of a body, with the `spans` and `calls` of each, and the user's top-level `labels`."""

    def __init__(self, body: list[Statement], macros: dict[str, Macro]) -> None:
        self.instructions: list[Instruction] = []
        self.spans: list[Span] = []
        self.calls: list[tuple[Notice, ...]] = []
        self._macros = macros
        self._gotos: list[tuple[int, Goto, _Scope]] = []
        self._to_end: list[int] = []  # the position of each bare `!`
        _Measure(macros).block(body, calls=())
        top = _Scope()
        self._block(body, top, depth=0)
        self.labels = {name: position for name, position in top.labels.items() if not name.startswith(".")}
        for position in self._to_end:
            self._aim(position, len(self.instructions))
        for position, goto, scope in self._gotos:
            target = scope.labels.get(goto.label, top.labels.get(goto.label))
            if target is None:
                hint = suggestion(goto.label, [*scope.labels, *top.labels])
                raise InputError(f"there is no label {quoted(goto.label)}{hint}", goto.span, scope.calls)
            self._aim(position, target)

    def _emit(self, instruction: Instruction, span: Span, scope: _Scope) -> int:
        """Append the instruction, with its register renamed for the scope, and return its position."""
        if isinstance(instruction, Basic) and instruction.action.focus in scope.registers:
            register, method = instruction.action
            instruction = Basic(Action(scope.registers[register], method), instruction.skips_on)
        self.instructions.append(instruction)
        self.spans.append(_placed(span, scope.calls))
        self.calls.append(scope.calls)
        return len(self.instructions) - 1

    def _aim(self, position: int, target: int) -> None:
        self.instructions[position] = Jump(target - position)

    def _block(self, block: list[Statement], scope: _Scope, depth: int) -> None:
        """Emit a block. Its jumps and skips count its statements, whatever those expand to, so they are re-aimed."""
        starts: list[int] = []  # the position at which each statement begins, and at last the block's end
        jumps: list[tuple[int, int]] = []  # a position, and the index of the statement that it aims at
        statements = list(_unrolled(block))
        counted = [statement for statement in statements if not isinstance(statement, Label)]
        for statement in statements:
            if depth >= limits.NESTING_DEPTH:
                raise too_deep(statement.span)
            if isinstance(statement, Label):
                if statement.name in scope.labels:
                    message = f"the label {quoted(statement.name)} is defined twice"
                    raise InputError(message, statement.span, scope.calls)
                scope.labels[statement.name] = len(self.instructions)
                continue
            index = len(starts)
            starts.append(len(self.instructions))
            self._statement(statement, scope, depth)
            match statement:
                case Primitive(_, Jump(offset)) if offset:
                    jumps.append((starts[-1], index + offset))
                case Primitive(span, Basic(skips_on=bool())):
                    # A test skips one instruction. To skip more, it is followed by a jump for each of its replies.
                    following = counted[index + 1] if index + 1 < len(counted) else None
                    ends_program = following is None and depth == 0
                    if not isinstance(following, Primitive | Goto) and not ends_program:
                        for ahead in (1, 2):
                            jumps.append((self._emit(Jump(0), span, scope), index + ahead))
        starts.append(len(self.instructions))
        for position, index in jumps:
            if 0 <= index < len(starts):
                self._aim(position, starts[index])
            elif depth:
                raise InputError("this leaves its block; use a label and goto", self.spans[position], scope.calls)
            else:  # it leaves the program, and lands as far outside as it was written to
                self._aim(position, index if index < 0 else starts[-1] + index - len(counted))

    def _statement(self, statement: Statement, scope: _Scope, depth: int) -> None:
        span = statement.span
        match statement:
            case Primitive(_, None):
                self._to_end.append(self._emit(Jump(0), span, scope))
            case Primitive(_, instruction) if instruction is not None:
                self._emit(instruction, span, scope)
            case Goto():
                self._gotos.append((self._emit(Jump(0), span, scope), statement, scope))
            case Group(_, body, nests):
                self._block(body, scope, depth + 1 if nests else depth)
            case While(_, condition, body):
                # while +a { B }  →  -a; #(past the end); B; \#(to the test)
                leaving = self._unless(condition, span, scope)
                self._block(body, scope, depth + 1)
                self._aim(self._emit(Jump(0), span, scope), leaving - 1)
                self._aim(leaving, len(self.instructions))
            case If(_, condition, body, otherwise):
                # if +a { B } else { C }  →  -a; #(to C); B; #(past the end); C
                leaving = self._unless(condition, span, scope)
                self._block(body, scope, depth + 1)
                if otherwise:
                    to_otherwise, leaving = leaving, self._emit(Jump(0), span, scope)
                    self._aim(to_otherwise, len(self.instructions))
                    self._block(otherwise, scope, depth + 1)
                self._aim(leaving, len(self.instructions))
            case Call():
                body, inner = self._enter(statement, scope, depth)
                self._block(body, inner, depth + 1)

    def _enter(self, call: Call, scope: _Scope, depth: int) -> tuple[list[Statement], _Scope]:
        """Emit what comes before a macro's body, and return the body with the scope to expand it in."""
        macro, span = self._macros[call.macro], call.span
        given = [scope.registers.get(argument, argument) for argument in call.arguments]
        # No macro is active twice at once, so its expansions can share their locals.
        registers = {local: f"{call.macro}.{local}" for local in macro.locals}
        registers.update(zip(macro.parameters, given, strict=True))
        inner = _Scope(registers, (_called_here(call), *scope.calls))
        copies = self._copy_shared(macro, inner, span, depth)
        for names, rule in macro.distinct:
            if len({registers.get(name, name) for name in names}) < len(names):
                problem = f"in {quoted(call.macro)}, {' and '.join(names)} must be different registers"
                place = _placed(span, scope.calls)._replace(calls=())
                callers = [caller for caller in scope.calls if caller.span != place]
                raise InputError(problem, place, [*callers, Notice("the rule is here", rule)])
        for local in macro.locals:
            self._emit(Basic(Action(local, RESET)), span, inner)
        return [*macro.body, *reset(span, copies)], inner

    def _copy_shared(self, macro: Macro, scope: _Scope, span: Span, depth: int) -> list[str]:
        """Copy each argument that a macro of the library only reads, if it would break a `distinct` rule.

        This is what allows `mul(x, x, x)`. The scope is changed to use the copies, which are returned.
        """
        if macro.span.source.name != STANDARD:
            return []
        registers, copies = scope.registers, []
        for name in _ONLY_READ.get(macro.name, "").split():
            others = (other for names, _ in macro.distinct if name in names for other in names if other != name)
            if registers[name] in map(registers.get, others):
                copy = f"{macro.name}.{name}"
                self._block([*reset(span, [copy]), Call(span, "add", [name, copy])], scope, depth + 1)
                registers[name] = copy
                copies.append(copy)
        return copies

    def _unless(self, condition: Basic, span: Span, scope: _Scope) -> int:
        """Emit the test, and a jump for when it fails. Gives the position of that jump."""
        self._emit(Basic(condition.action, not condition.skips_on), span, scope)
        return self._emit(Jump(0), span, scope)


@lru_cache(maxsize=16)  # a statement's instructions follow one another
def _placed(span: Span, calls: tuple[Notice, ...]) -> Span:
    """Return the span as the user is shown it: with its calls, but without the places in the standard library."""
    if not calls:
        return span
    chain = [*(call.span for call in reversed(calls)), span]
    *outer, inner = [place for place in chain if isinstance(place, Span) and place.source.name != STANDARD] or [span]
    return inner._replace(calls=tuple(outer))


def _unrolled(block: list[Statement]) -> Iterator[Statement]:
    """Yield the statements, with `u^n` as n of them."""
    for statement in block:
        yield from [statement] * (statement.count if isinstance(statement, Primitive) else 1)


def _called_here(call: Call) -> Notice:
    return Notice(f"in this call of {quoted(call.macro)}", call.span)


class _Measure:
    """Checks the calls and adds up the size, before anything is expanded."""

    def __init__(self, macros: dict[str, Macro]) -> None:
        self._macros = macros
        self._sizes: dict[str, int] = {}

    def block(self, block: list[Statement], calls: tuple[Call, ...], depth: int = 0) -> int:
        """Return about how many instructions the block expands to. Raises InputError if it is too long or too deep."""
        size = 0
        for statement in block:
            if depth >= limits.NESTING_DEPTH:
                raise too_deep(statement.span)
            match statement:
                case Primitive(_, _, count):
                    size += count
                case Group(_, body, nests):
                    size += self.block(body, calls, depth + 1 if nests else depth)
                case Label(_, name) if name.startswith("."):
                    pass
                case While(_, _, body):
                    size += 3 + self.block(body, calls, depth + 1)
                case If(_, _, body, otherwise):
                    size += 3 + self.block(body, calls, depth + 1) + self.block(otherwise, calls, depth + 1)
                case Call():
                    size += 1 + self._call(statement, calls, depth)
                case _:
                    size += 1
            if size > limits.SOURCE_INSTRUCTIONS:
                raise too_long(statement.span)
        return size

    def _call(self, call: Call, calls: tuple[Call, ...], depth: int) -> int:
        """Return the size of the macro that is called. Raises InputError for a call that cannot be expanded."""
        name, macro = quoted(call.macro), self._macros.get(call.macro)
        if macro is None:
            hint = suggestion(call.macro, self._macros) or '; is an include missing, such as "std"?'
            problem = f"there is no macro {name}{f'; {CALLED[call.macro]}' if call.macro in CALLED else hint}"
        elif len(call.arguments) != len(macro.parameters):
            problem = f"{name} takes {len(macro.parameters)} register(s), not {len(call.arguments)}"
        elif any(outer.macro == call.macro for outer in calls):
            problem = f"the macro {name} is recursive, so its expansion would never end"
        else:
            if call.macro not in self._sizes:
                self._sizes[call.macro] = len(macro.locals) + self.block(macro.body, (call, *calls), depth + 1)
            return self._sizes[call.macro]
        raise InputError(problem, call.span, map(_called_here, calls))
