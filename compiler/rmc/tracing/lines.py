"""The lines of `rmc trace`."""

import os
from collections.abc import Callable

from pglb.numbers.factored import show, show_factored
from pglb.text.decoding import printable
from pglb.text.source import Span
from pglb.units.definition import show_state
from pglb.units.tape import Tape
from pglb.units.univ import METHODS
from rmc.tracing.events import Event, Fold, Shown, Step, text_of

_WIDTH = 30  # characters of a statement that are shown
HEADING = f"{'step':>8}  {'instruction':<22}  {'source':<40}  reply  state"


class Lines:
    """Turns events into lines of text, and hands each to `say`. `finish` must be called after the last event.

    With `whole_groups`, each method of Univ takes one line. With `over`, so does each statement, a call included.
    """

    def __init__(self, say: Callable[[str], None], whole_groups: bool = False, over: bool = False) -> None:
        self._say, self._whole_groups, self._over = say, whole_groups or over, over
        # With `over`, the events of one statement are held back until it ends.
        self._statement: Span | None = None
        self._last: Event | None = None  # its latest event
        self._began = 0  # the step before its first
        self._events = 0  # how many it has had, where a group counts as one

    def show(self, event: Event) -> None:
        if not self._over:
            self._write(event)
            return
        statement = event.statement() if isinstance(event, Fold) else event.span and event.span.outermost
        is_over_several = isinstance(event, Fold) and statement is None and any(event.spans)
        if is_over_several or statement != self._statement:
            self.finish()
        self._last, self._statement = event, statement
        if not (isinstance(event, Step) and event.is_inside_group()):
            self._events += 1
        if is_over_several:
            self.finish()

    def finish(self) -> None:
        """Write the line of the statement that is held back, if any: its one event, or else its number of steps."""
        if (last := self._last) is None:
            return
        if self._events == 1 and not (self._statement and last.span and last.span.calls):
            self._write(last)
        else:
            steps = last.number - self._began
            self._line(last, f"{show(steps)} {'step' if steps == 1 else 'steps'}", self._statement, reply="")
        self._last, self._began, self._events = None, last.number, 0

    def _write(self, event: Event) -> None:
        if isinstance(event, Fold) or not (self._whole_groups and event.is_inside_group()):
            self._line(event, describe(event, self._whole_groups), event.span, reply_of(event))

    def _line(self, event: Event, what: str, span: Span | None, reply: str) -> None:
        state = _state(event.state, with_locals=not self._over)
        self._say(f"{show(event.number):>8}  {what:<22}  {_place(span, what):<40}  {reply:<5}  {state}")


def describe(event: Event, whole_groups: bool) -> str:
    """Return the text of the instruction column. With `whole_groups`, a group's last step stands for all of it."""
    if isinstance(event, Fold):
        return f"loop × {show(event.iterations)}"
    if not event.group:
        return event.instruction
    method = f"M{METHODS.index(event.group.method)} {event.group.method}"
    is_whole = whole_groups and not event.is_inside_group()
    return f"{method} ({event.group.steps} steps)" if is_whole else f"{event.instruction:<6} [{method}]"


def reply_of(event: Event) -> str:
    if isinstance(event, Fold) or event.reply is None:
        return ""
    return "T" if event.reply else "F"


def compiler_comment(span: Span) -> str | None:
    """Return what the compiler wrote at the end of the span's line, or None if the file is not a compiled one."""
    source = span.source
    if not source.text.startswith("// rmc: unit="):
        return None
    return source.text[span.end : source.line_starts[span.line] - 1].partition("//")[2].strip()


def _place(span: Span | None, instruction: str) -> str:
    """Return the source column: the user's line and statement, or a compiled file's comment, and any macro's line."""
    if span is None:
        return ""
    own, source = span.outermost, span.outermost.source
    if (text := compiler_comment(span)) is None:
        text = own._replace(end=min(own.end, source.line_starts[own.line] - 1)).text
        text = "" if text.lstrip("+-") in instruction else text
    inside = f" > {os.path.basename(span.source.name)}:{span.line}" if span.calls else ""
    return printable(f"{os.path.basename(source.name)}:{own.line} {text[:_WIDTH]}".rstrip() + inside)


def _state(state: Shown, with_locals: bool) -> str:
    if isinstance(state, dict):
        return " ".join(
            f"{name}={text_of(number)}" for name, number in state.items() if "." not in name or (number and with_locals)
        )
    return show_state(state) if isinstance(state, Tape | bool) else show_factored(state)
