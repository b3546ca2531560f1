"""A run as one HTML file, which needs nothing else."""

import json
from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from importlib.resources import files
from typing import Any

from pglb.numbers.factored import Natural, show, show_factored
from pglb.text.display import shortened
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


class Page:
    """Gathers frames until it is full. Each is a list of numbers, which refer to one table of values."""

    def __init__(self, ready: Launch, result: Result) -> None:
        self._ready, self._result = ready, result
        self._listings = Listings(ready, result.profile)
        self._table: dict[str, int] = {}
        self._frames: list[list[int]] = []
        self._size = self.steps = 0
        self._names: Names | ViewedNames | None = None
        start: Shown = Tape()
        if isinstance(ready, UnitLaunch):
            start = ready.server.state
            if ready.source and ready.has_whole_methods() and (compiled := self._listings.compiled) and compiled._plain:
                self._names = names_for(
                    compiled._plain, {n: x for n, x in ready.source.registers.items() if "." not in n}
                )
        elif isinstance(ready, SourceLaunch):
            start = ready.registers if ready.program.output else ready.value(ready.registers)
        self._start = start
        self._has_begun = False  # whether a universal unit's state holds registers yet, and still
        self._add(0, "start", "", [], [], None, start)

    def is_full(self) -> bool:
        return self._size > tuning.PAGE_MOVES_BYTES or len(self._frames) > tuning.PAGE_MOVES

    def show(self, event: Event) -> None:
        if self.is_full() or (
            isinstance(event, Step) and event.is_inside_group() and event.number != self._result.steps
        ):
            return
        self.steps, listings = event.number, self._listings
        if isinstance(event, Step):
            method = event.group.method if event.group else event.instruction.rpartition(".")[2]
            is_between = event.is_inside_group() or method == "fact5"
            self._has_begun = not is_between and (self._has_begun or method == "exp2" or ":" in method)
        else:
            self._has_begun = True
        if self._names and event.position is not None and self._has_begun:
            positions = event.positions if isinstance(event, Fold) else [event.position]
            self._names.update([listings.block_at(at) - 1 for at in positions], exponents_of(event.state))
        marks = listings.marks(event.span, event.position)
        path = [*event.span.calls, event.span] if event.span else []
        stack = [self._key([str(place), place.end]) for place in path]
        loop = None
        if isinstance(event, Fold):
            loop = sorted({self._key([str(span.outermost), span.outermost.end]) for span in event.spans if span})
            stack = stack if len(loop) <= 1 else [-1]  # wider than any statement that one could step over
        self._add(event.number, describe(event, whole_groups=True), reply_of(event), marks, stack, loop, event.state)

    def _add(
        self,
        step: int,
        what: str,
        reply: str,
        marks: list[list[int]],
        stack: list[int],
        loop: list[int] | None,
        state: Shown,
    ) -> None:
        named: Mapping[str, Natural | None] = self._names.values if self._names else {}
        registers: Mapping[str, Natural] = {}
        if isinstance(state, dict):
            named, whole = {name: x for name, x in state.items() if x or "." not in name}, ""
        elif isinstance(state, Tape | bool):
            whole = show_state(state)
        else:
            whole = show_factored(state)
            if isinstance(self._ready, SourceLaunch):
                named = exponents_of(state, self._ready.registers)
            elif isinstance(self._ready, UnitLaunch) and (unit := self._ready.server.definition) and unit.universal:
                registers = exponents_of(state) if self._has_begun else {}
        tables = [
            [self._key([name, "?" if x is None else _short(text_of(x))]) for name, x in held.items()]
            for held in (named, registers)
        ]
        parts = [_short(show(step)), _short(what), reply, marks, stack, loop, *tables, _short(whole)]
        self._frames.append([self._key(part) for part in parts])
        self._size += 7 * len(parts)

    def _key(self, value: object) -> int:
        if (text := _embedded(value)) not in self._table:
            self._table[text] = len(self._table)
            self._size += len(text) + 1
        return self._table[text]

    def html(self) -> str:
        result, ready = self._result, self._ready
        notes = [note.located() for note in result.notes()]
        if self.steps < result.steps:
            notes.append(
                f"This page is cut short: it stops at step {show(self.steps)}, to stay small. The run went on."
            )
        if isinstance(ready, SourceLaunch | TuringLaunch) and self._listings.compiled:
            notes.append("These are the source's own steps. With --unit univ3, the page follows the unit.")
        parts = [row for row in result.profile.rows if row.part] if result.profile else []
        notes += [
            "The shares leave out the compiler's own steps: "
            + ", ".join(f"{row.part} {show(row.steps)}" for row in parts)
        ] * bool(parts)
        about: dict[str, Any] = {
            "result": _short(str(result)),
            "steps": _short(show(result.steps)),
            "notes": list(map(_short, notes)),
            "hasPowers": not isinstance(self._start, Tape),
            "panes": self._listings.panes,
            "frames": self._frames,
        }
        data = f'{_embedded(about)[:-1]},"table":[{",".join(self._table)}]}}'
        page, style, script = (
            files(__package__).joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
        )
        # Only this very script may run, whatever the program's text holds.
        digest = b64encode(sha256(script.encode()).digest()).decode()
        return page.format(digest=digest, style=style, data=data, script=script)


def _short(text: str) -> str:
    text = shortened(text, tuning.PAGE_DIGITS)
    return text if len(text) <= tuning.PAGE_CHARACTERS else f"{text[: tuning.PAGE_CHARACTERS]}…"


def _embedded(value: object) -> str:
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
