"""A run as one HTML file, which needs nothing else.

The page steps through *frames*, each a move with the state after it. A *routine* is a stretch of packing or unpairing.
It takes one frame, and its own moves are kept apart as *inner* frames, which the user can step into.
"""

import json
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from importlib.resources import files
from typing import Any, NamedTuple

from pglb.numbers.factored import Natural, show, show_factored
from pglb.text.display import shortened
from pglb.text.source import Span
from pglb.units.definition import show_state
from pglb.units.tape import Tape
from rmc import tuning
from rmc.running.launch import Launch, SourceLaunch, TuringLaunch, UnitLaunch
from rmc.running.result import Result
from rmc.running.runner import exponents_of
from rmc.tracing.events import Event, Fold, Shown, Step, text_of
from rmc.tracing.lines import describe, reply_of
from rmc.tracing.listings import Listings
from rmc.tracing.names import Names, ViewedNames, names_for

_ROUTINES = ("packing", "unpairing")  # the compiler's own work that the page shows as one move


class _Move(NamedTuple):
    """What a frame says of a move, besides the state after it."""

    step: int
    what: str
    reply: str = ""
    marks: Sequence[list[int]] = ()  # the lines to highlight, as `Listings.marks` gives them
    stack: Sequence[int] = ()  # the calls that the statement lies in, and then the statement, as keys of the table
    loop: list[int] | None = None  # the statements of a folded loop


@dataclass
class _Routine:
    """A stretch of packing or unpairing that is under way."""

    name: str
    began: int  # the step before it
    first: int  # the index of its first inner frame
    cause: Span | None  # the statement that needed it
    positions: set[int] = field(default_factory=set)
    is_cut: bool = False  # whether some of its moves have no frame


class Page:
    """Gathers frames until it is full. Each is a list of numbers, which refer to one table of values."""

    def __init__(self, ready: Launch, result: Result) -> None:
        self._ready, self._result = ready, result
        self._listings = Listings(ready, result.profile)
        self._table: dict[str, int] = {}  # the key of each value, by its JSON text
        self._frames: list[list[int]] = []
        self._inner: list[list[int]] = []  # the frames inside routines
        self._size = self._inner_size = 0  # about how many bytes all frames take, and the inner ones alone
        self.steps = 0  # that the page has reached
        self._routine: _Routine | None = None
        self._names: Names | ViewedNames | None = None
        self._state: Shown = Tape()
        if isinstance(ready, UnitLaunch):
            self._state = ready.server.state
            compiled = self._listings.compiled
            if ready.source and ready.can_tell_methods_apart() and compiled and compiled._plain:
                start = {name: x for name, x in ready.source.registers.items() if "." not in name}
                self._names = names_for(compiled._plain, start)
        elif isinstance(ready, SourceLaunch):
            self._state = ready.registers if ready.program.output else ready.value(ready.registers)
        self._has_registers = False  # whether a universal unit's state holds registers yet, and still
        self._frames.append(self._frame(_Move(0, "start")))

    def is_full(self) -> bool:
        return self._size > tuning.PAGE_MOVES_BYTES or len(self._frames) > tuning.PAGE_MOVES

    def show(self, event: Event) -> None:
        """Add a frame for the event. Of a group's steps only the last gets one, unless the run stops earlier."""
        is_hidden = isinstance(event, Step) and event.is_inside_group() and event.number != self._result.steps
        if self.is_full() or is_hidden:
            return
        if isinstance(event, Fold):
            positions, spans = event.positions, event.spans
        else:
            positions, spans = [] if event.position is None else [event.position], [event.span]
        purposes = set(map(self._listings.purpose_at, positions, spans))
        name = purposes.pop() if len(purposes) == 1 else None
        if self._routine and self._routine.name != name:
            self._end_routine()
        if name in _ROUTINES and not self._routine:
            cause = self._listings.cause_at(event.position)
            self._routine = _Routine(name, began=self.steps, first=len(self._inner), cause=cause)
        self._follow(event, positions)
        if not (routine := self._routine):
            self._frames.append(self._frame(self._move(event, event.span)))
            return
        routine.positions.update(positions)
        has_room = len(self._inner) - routine.first < tuning.PAGE_ROUTINE_MOVES
        most_inner_bytes = tuning.PAGE_MOVES_BYTES // 3
        routine.is_cut = not has_room or self._inner_size > most_inner_bytes
        if not routine.is_cut:
            size = self._size
            self._inner.append(self._frame(self._move(event, event.span or routine.cause)))
            self._inner_size += self._size - size

    def _follow(self, event: Event, positions: Sequence[int]) -> None:
        """Take up the state after the event."""
        self.steps, self._state = event.number, event.state
        if isinstance(event, Step):
            method = event.group.method if event.group else event.instruction.rpartition(".")[2]
            # exp2 and the methods like r0:succ leave registers in the state, and fact5 leaves a plain number.
            is_between = event.is_inside_group() or method == "fact5"
            self._has_registers = not is_between and (self._has_registers or method == "exp2" or ":" in method)
        else:
            self._has_registers = True
        if self._names and positions and self._has_registers:
            plain_lines = [self._listings.block_at(at) - 1 for at in positions]
            self._names.update(plain_lines, exponents_of(event.state))
        elif self._names:  # a name that was last read some moves ago can no longer be brought up to date
            self._names.update([], {})

    def _move(self, event: Event, span: Span | None) -> _Move:
        marks = self._listings.marks(span, [] if event.position is None else [event.position])
        stack, loop = self._stack(span), None
        if isinstance(event, Fold):
            loop = sorted({self._stack(span)[0] for span in event.spans if span})
            stack = stack if len(loop) <= 1 else [-1]  # wider than any statement that one could step over
        return _Move(event.number, describe(event, whole_groups=True), reply_of(event), marks, stack, loop)

    def _stack(self, span: Span | None) -> list[int]:
        return [self._key([str(place), place.end]) for place in (*span.calls, span)] if span else []

    def _end_routine(self) -> None:
        """Add the one frame that stands for the whole of the routine that has been under way."""
        assert self._routine and isinstance(self._ready, UnitLaunch)
        routine, self._routine, listings = self._routine, None, self._listings
        marks = listings.marks(routine.cause, routine.positions)
        if not listings.compiled:  # the run is of a compiled file, which is its own source
            spans = map(self._ready.sequence.span_at, sorted(routine.positions))
            marks = [mark[:2] for span in spans for mark in listings.marks(span, ())]  # whole lines, with no columns
        what = f"{routine.name} ({show(self.steps - routine.began)} steps)"
        inside = [routine.first, len(self._inner) - routine.first, routine.is_cut]
        self._frames.append(self._frame(_Move(self.steps, what, "", marks, self._stack(routine.cause)), inside))

    def _frame(self, move: _Move, inside: Sequence[int] | None = None) -> list[int]:
        """Return the frame of a move with the present state, as a key for each of the FIELDS of page.js.

        `inside` is given for a routine: its first inner frame, how many it has, and whether some are missing.
        """
        state, whole, tape = self._state, "", None
        named: Mapping[str, Natural | None] = self._names.values if self._names else {}
        registers: Mapping[str, Natural] = {}
        if isinstance(state, dict):
            named = {name: x for name, x in state.items() if x or "." not in name}
        elif isinstance(state, Tape):
            tape = _near_head(state)
        elif isinstance(state, bool):
            whole = show_state(state)
        else:
            whole = show_factored(state)
            if isinstance(self._ready, SourceLaunch):
                named = exponents_of(state, self._ready.registers)
            elif isinstance(self._ready, UnitLaunch) and (unit := self._ready.server.definition) and unit.universal:
                registers = exponents_of(state) if self._has_registers else {}
        tables = [
            [self._key([name, "?" if x is None else _short(text_of(x))]) for name, x in held.items()]
            for held in (named, registers)
        ]
        of_move = [_short(show(move.step)), _short(move.what), move.reply, move.marks, move.stack, move.loop]
        fields = [*of_move, *tables, _short(whole), tape, inside]
        self._size += 7 * len(fields)  # a key and its comma take about so many bytes
        return [self._key(value) for value in fields]

    def _key(self, value: object) -> int:
        """Return the value's index in the table, to which it is added if it is new."""
        if (text := _embedded(value)) not in self._table:
            self._table[text] = len(self._table)
            self._size += len(text) + 1
        return self._table[text]

    def html(self) -> str:
        if self._routine:
            self._end_routine()
        result, ready = self._result, self._ready
        is_on_tape = isinstance(self._state, Tape)
        notes = [note.located() for note in result.notes()]
        if self.steps < result.steps:
            notes.append(
                f"This page is cut short: it stops at step {show(self.steps)}, to stay small. The run went on."
            )
        if isinstance(ready, SourceLaunch | TuringLaunch) and self._listings.compiled:
            notes.append("These are the source's own steps. With --unit univ3, the page follows the unit.")
        if uncharged := result.steps - self._listings.charged:
            notes.append(
                "A line's share includes the packing that it causes. The shares leave out the "
                f"{show(uncharged)} steps that belong to no line, such as those that unpair the inputs."
            )
        about: dict[str, Any] = {
            "result": _short(_without_tape(result) if is_on_tape else str(result)),
            "steps": _short(show(result.steps)),
            "notes": list(map(_short, notes)),
            "panes": self._listings.panes,
            "frames": self._frames,
            "inner": self._inner,
        }
        # The table's entries are JSON already, so they are spliced in before the closing brace.
        data = f'{_embedded(about)[:-1]},"table":[{",".join(self._table)}]}}'
        page, style, script = (
            files(__package__).joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
        )
        # Only this very script may run, whatever the program's text holds.
        digest = b64encode(sha256(script.encode()).digest()).decode()
        return page.format(digest=digest, style=style, data=data, script=script)


def _near_head(tape: Tape) -> list[str]:
    """The cells to the left of the head, and those from the head on. An ellipsis stands for any that are left out."""
    left, _, right = str(tape).partition("^")
    most = tuning.PAGE_CELLS
    return [left if len(left) <= most else f"…{left[-most:]}", right if len(right) <= most else f"{right[:most]}…"]


def _without_tape(result: Result) -> str:
    """Return the result's text without its tape, which would look like a power there. The page draws it instead."""
    return re.sub(r":? [0-9]*\^[0-9]+$", "", str(result))


def _short(text: str) -> str:
    text = shortened(text, tuning.PAGE_DIGITS)
    return text if len(text) <= tuning.PAGE_CHARACTERS else f"{text[: tuning.PAGE_CHARACTERS]}…"


def _embedded(value: object) -> str:
    """Return the value as JSON that is safe inside a script element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
