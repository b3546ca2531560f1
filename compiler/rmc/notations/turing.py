"""Turing machines in the busy beaver spelling, `1RB1LB_1LA1RZ`.

There is a row for each state A, B, …, and in it a *cell* for each symbol that may be read. The cell `1RB` writes 1,
moves right and goes to state B. The table is kept for runs on a tape, and is also translated to RML for compiling.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from pglb.engines.turing import Table, Transition
from pglb.errors import InputError, Notice
from pglb.text.source import Source, Span
from rmc.notations.common import Choice
from rmc.notations.rml import reader
from rmc.program import Program, Turing

_SYMBOLS, _STATES = 10, 26
_UNDEFINED = ("---", "...", "???")
_CELL = re.compile(r"[^\s;,|]{1,3}")

_Rows = list[list[Span]]


def register_named(program: Program | None, name: str) -> str:
    raise InputError("a Turing machine has no registers: it starts on a blank tape, and its value is its marks")


def read(source: Source, choice: Choice) -> Program:
    spans, warnings = _rows(source)
    if len(spans) > _STATES or len(spans[0]) > _SYMBOLS:
        raise InputError(f"there can be only {_STATES} states and {_SYMBOLS} symbols", spans[-1][-1])
    table = [[_transition(span, symbol, len(spans[0])) for symbol, span in enumerate(row)] for row in spans]
    for row in spans:
        if len(row) != len(spans[0]):
            problem = f"this row has {len(row)} transition(s), and the first has {len(spans[0])}"
            raise InputError(problem, row[0]._replace(end=row[-1].end))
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


def _rows(source: Source) -> tuple[_Rows, list[Notice]]:
    """Split the text into rows of cells, and return those with a warning if the rows had to be guessed.

    Rows end at `_` or a line's end, and else at gaps that differ from those between cells.
    """
    text = re.sub(r"(#|%|//).*", lambda comment: " " * len(comment[0]), source.text)
    cells = (_CELL.finditer(text, *stretch.span()) for stretch in re.finditer(r"[^_\n]+", text))
    marked = list(filter(None, ([Span(source, *cell.span()) for cell in row] for row in cells)))
    if not marked:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    spaced = [part for row in marked for part in _at_other_gaps(row)]
    # In a table of several lines, other gaps may only be there to line it up.
    is_table = {len(row) for row in spaced} == {len(spaced[0])} and len(spaced[0]) >= _symbols_written(spaced)
    rows = spaced if len(marked) == 1 or is_table else marked
    row = rows[0]
    if len(rows) > 1 or len(row) <= 2 or not any(cell.text[2:] in ("b", "B") for cell in row):
        return rows, []
    # One long row that goes to state B is probably several rows with nothing between them.
    width = _symbols_written(rows)
    if len(row) % width or len(row) == width:
        return rows, [Notice("this is taken as one row, so B halts; put _ between the rows", row[0])]
    doubt = f"this is taken as {len(row) // width} rows of {width} transitions; put _ between the rows"
    return [row[first : first + width] for first in range(0, len(row), width)], [Notice(doubt, row[0])]


def _at_other_gaps(cells: list[Span]) -> _Rows:
    """Split the cells wherever the gap is not like the first, which lies inside a row."""
    gaps = [before.source.text[before.end : after.start] for before, after in pairwise(cells)]
    rows = [cells[:1]]
    for cell, gap in zip(cells[1:], gaps, strict=True):
        if gap != gaps[0]:
            rows.append([])
        rows[-1].append(cell)
    return rows


def _symbols_written(rows: _Rows) -> int:
    """Return how many symbols the machine needs for what it writes, and at least two."""
    return max([2, *(int(cell.text[0]) + 1 for row in rows for cell in row if re.match("[0-9]", cell.text))])


def _transition(span: Span, read: int, symbols: int) -> Transition:
    """Parse the cell for the symbol `read`. An undefined one leaves the tape as it is, and halts."""
    if span.text in _UNDEFINED:
        return Transition(symbol=read, shift=0, state=_STATES)
    text = span.text.lower()
    if not re.fullmatch("[0-9][lr][a-z]", text):
        raise InputError("a transition is a symbol, L or R, and a state, like 1RB; or --- to halt", span)
    if int(text[0]) >= symbols:
        raise InputError(
            f"the symbol {text[0]} is unknown: a row has {symbols} transition(s), for 0 to {symbols - 1}", span
        )
    return Transition(int(text[0]), 1 if text[1] == "r" else -1, ord(text[2]) - ord("a"))


def _as_rml(table: Table) -> Iterator[str]:
    """Yield the lines of an RML program that simulates the machine, and then counts the cells that are not 0.

    `left` and `right` hold the halves of the tape as numbers, whose last digit is nearest the head. The symbol under
    the head is in no register: the label s2x1 means state 2, reading 1. A move pushes the written symbol onto the half
    behind the head, and pops the next one from the half ahead. `t` is a scratch register.
    """
    base = len(table[0])

    def pop(half: str, name: str) -> str:
        """Return code at `{name}_{half}` that divides the half by the base, and goes to `{name}{remainder}`."""
        tests = "; ".join(f"-{half}.decr; goto {name}_{half}{digit}" for digit in range(base))
        endings = "; ".join(
            f"{name}_{half}{digit}: while +t.decr {{ {half}.incr }}; goto {name}{digit}" for digit in range(base)
        )
        return f"{name}_{half}: {tests}; t.incr; goto {name}_{half}; {endings}"

    yield "output marks"
    for state, row in enumerate(table):
        for symbol, (written, shift, following) in enumerate(row):
            behind, ahead = ("right", "left") if shift < 0 else ("left", "right")
            push = (
                f"while +{behind}.decr {{ t.incr^{base} }}; while +t.decr {{ {behind}.incr }}; {behind}.incr^{written}"
            )
            yield f"s{state}x{symbol}: {push}; goto " + (
                f"s{following}x_{ahead}" if following < len(table) else "count"
            )
        yield from (pop(half, f"s{state}x") for half in ("left", "right"))
    for half, name, then in (("left", "count", "countright"), ("right", "countright", "done")):
        yield f"{name}: +{half}.iszero; goto {then}; {pop(half, name + 'x')}"
        yield from (f"{name}x{digit}: marks.incr^{min(digit, 1)}; goto {name}" for digit in range(base))
    yield "done:"
