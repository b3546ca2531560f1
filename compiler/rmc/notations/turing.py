"""Turing machines in the busy beaver spelling, `1RB1LB_1LA1RZ`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from pglb.engines.turing import Table, Transition
from pglb.errors import InputError, Notice
from pglb.text.source import Source, Span
from rmc.notations.common import Choice
from rmc.notations.rml import reader
from rmc.program import Program, Turing

_SYMBOLS, _STATES = 10, 26


def register_named(program: Program | None, name: str) -> str:
    raise InputError("a Turing machine has no registers: it starts on a blank tape, and its value is its marks")


def read(source: Source, choice: Choice) -> Program:
    text = re.sub(r"(#|%|//).*", lambda comment: " " * len(comment[0]), source.text)
    row_pattern = r"\S+" if re.fullmatch(r"(\s*[^\s_]{6,}(?!\S))+\s*", text) else r"[^_\n]+"
    rows = [list(re.compile(r"[^\s;]{1,3}").finditer(text, *row.span())) for row in re.finditer(row_pattern, text)]
    if not (rows := list(filter(None, rows))):
        raise InputError("the file has no instructions", Span(source, 0, 0))
    spans = [[Span(source, *cell.span()) for cell in row] for row in rows]
    if len(rows) > _STATES or len(rows[0]) > _SYMBOLS:
        raise InputError(f"there can be only {_STATES} states and {_SYMBOLS} symbols", spans[-1][-1])
    table = [[_transition(span, symbol, len(rows[0])) for symbol, span in enumerate(row)] for row in spans]
    for row in spans:
        if len(row) != len(rows[0]):
            raise InputError(
                f"this row has {len(row)} transition(s), and the first has {len(rows[0])}",
                row[0]._replace(end=row[-1].end),
            )
    warnings = []
    if len(table) == 1 and len(table[0]) > 2 and any(transition.state == 1 for transition in table[0]):
        warnings.append(Notice("this is taken as one row, so B halts; put _ between the rows", spans[0][0]))
    on_registers = reader.read(Source("\n".join(_as_rml(table)), f"{source.name} as RML"), choice)
    return replace(
        on_registers,
        notation="turing",
        inputs=(),
        has_named_inputs=True,
        warnings=tuple(warnings),
        doubts=lambda program: (),
        turing=Turing(table, spans),
    )


def _transition(span: Span, read: int, symbols: int) -> Transition:
    if span.text == "---":
        return Transition(read, 0, _STATES)
    if not re.fullmatch("[0-9][lr][a-z]", text := span.text.lower()):
        raise InputError("a transition is a symbol, L or R, and a state, like 1RB; or --- to halt", span)
    if int(text[0]) >= symbols:
        raise InputError(
            f"the symbol {text[0]} is unknown: a row has {symbols} transition(s), for 0 to {symbols - 1}", span
        )
    return Transition(int(text[0]), 1 if text[1] == "r" else -1, ord(text[2]) - ord("a"))


def _as_rml(table: Table) -> Iterator[str]:
    """Each half of the tape is a number, whose last digit is nearest the head. The symbol read is in the control."""
    base = len(table[0])

    def pop(half: str, name: str) -> str:
        """Divide the half by the base, and go on at the label for the remainder."""
        tests = "; ".join(f"-{half}.decr; goto {name}_{half}{digit}" for digit in range(base))
        ways = "; ".join(
            f"{name}_{half}{digit}: while +t.decr {{ {half}.incr }}; goto {name}{digit}" for digit in range(base)
        )
        return f"{name}_{half}: {tests}; t.incr; goto {name}_{half}; {ways}"

    yield "output marks"
    for state, row in enumerate(table):
        for symbol, (written, shift, following) in enumerate(row):
            behind, ahead = ("left", "right")[:: shift or 1]
            push = (
                f"while +{behind}.decr {{ t.incr^{base} }}; while +t.decr {{ {behind}.incr }}; {behind}.incr^{written}"
            )
            yield f"s{state}x{symbol}: {push}; goto " + (
                f"s{following}x_{ahead}" if following < len(table) else "count"
            )
        yield from (pop(half, f"s{state}x") for half in ("left", "right"))
    for half, then in (("left", "countright"), ("right", "done")):
        name = "count" if half == "left" else "countright"
        yield f"{name}: +{half}.iszero; goto {then}; {pop(half, name + 'x')}"
        yield from (f"{name}x{digit}: marks.incr^{min(digit, 1)}; goto {name}" for digit in range(base))
    yield "done:"
