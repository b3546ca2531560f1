"""The lines of `rmc trace`."""

import os

from pglb.numbers.factored import show, show_factored
from pglb.text.decoding import printable
from pglb.text.source import Span
from pglb.units.definition import show_state
from pglb.units.tape import Tape
from pglb.units.univ import METHODS
from rmc.tracing.events import Fold, Shown, Step

HEADING = f"{'step':>8}  {'instruction':<22}  {'source':<34}  reply  state"


def trace_line(event: Step | Fold, whole_groups: bool) -> str | None:
    reply = ""
    if isinstance(event, Fold):
        what = f"loop × {show(event.turns)}"
    else:
        what, reply = event.instruction, {True: "T", False: "F", None: ""}[event.reply]
        if event.group:
            method = f"M{METHODS.index(event.group.method)} {event.group.method}"
            if whole_groups and event.place_in_group < event.group.steps:
                return None
            what = f"{method} ({event.group.steps} steps)" if whole_groups else f"{what:<6} [{method}]"
    return f"{show(event.number):>8}  {what:<22}  {_place(event.span):<34}  {reply:<5}  {_state(event.state)}"


def _place(span: Span | None) -> str:
    """In a compiled file, the comment of a line is the source instruction."""
    if span is None:
        return ""
    source = span.source
    comment = source.text[span.end : source.line_starts[span.line] - 1].partition("//")[2].strip()
    is_compiled = source.text.startswith("// rmc: unit=")
    return printable(f"{os.path.basename(source.name)}:{span.line} {comment[:30] if is_compiled else ''}").rstrip()


def _state(state: Shown) -> str:
    if isinstance(state, dict):
        return " ".join(f"{name}={show(number)}" for name, number in state.items() if number or "." not in name)
    return show_state(state) if isinstance(state, Tape | bool) else show_factored(state)
