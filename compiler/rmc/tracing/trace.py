"""`rmc.trace`, and what it gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING

from pglb.engines.budget import Budget
from pglb.numbers.factored import Natural, show
from pglb.sequences.sequence import InstructionSequence
from rmc import tuning
from rmc.program import Program
from rmc.running.launch import Launch, launch
from rmc.running.profiling import profiled
from rmc.running.result import Result
from rmc.running.runner import run_launched
from rmc.tracing.events import Event, Events
from rmc.tracing.lines import HEADING, Lines
from rmc.tracing.page import Page

if TYPE_CHECKING:
    from pglb.services.encoding import Encoding
    from rmc.backend.pipeline import Compiled


@dataclass(frozen=True, repr=False, eq=False)
class Trace:
    """A run that can be looked at: `html` is the page of `rmc trace --html`, and `str` gives its lines as text.

    A long run is cut short in both, and they say so. `result` is that of the whole run, with its profile.
    """

    result: Result
    _ready: Launch
    _folds: bool = True

    def _replay(self, observe: Callable[[Event], None], is_full: Callable[[], bool], whole_groups: bool) -> None:
        """Run the program again with each event handed to `observe`, until `is_full` says so or the work runs out."""
        budget = Budget(self.result.steps, watch=lambda steps: is_full(), work=tuning.PAGE_WORK)
        run_launched(self._ready, budget, viewer=Events(observe, self._folds, whole_groups))

    @cached_property
    def html(self) -> str:
        page = Page(self._ready, self.result)
        self._replay(page.show, page.is_full, whole_groups=True)
        return page.html()

    def text(self, *, fold: bool = True, over: bool = False, lines: int = 1000) -> str:
        """Return the trace as text, cut short after about `lines` lines. `fold` and `over` are as in `rmc trace`."""
        found, reached = [HEADING], 0
        writer = Lines(found.append, fold, over)

        def observe(event: Event) -> None:
            nonlocal reached
            if len(found) <= lines:
                reached = event.number
                writer.show(event)

        self._replay(observe, lambda: len(found) > lines, whole_groups=False)
        writer.finish()
        if reached < self.result.steps:
            found.append(f"cut short at step {show(reached)} of {show(self.result.steps)}")
        grounds = [f"this result rests on {ground}" for ground in self.result.trusted]
        return "\n".join([*found, str(self.result), *grounds])

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return repr(self.result).replace("Result", "Trace", 1)

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts" style="width: 100%; height: 32em; border: 1px solid #8884"'
        return f'<iframe {frame} srcdoc="{escape(self.html)}"></iframe>'


def trace(
    program: Program | InstructionSequence | Compiled,
    *inputs: Natural | str,
    unit: str | Encoding | None = None,
    state: Natural | str | None = None,
    max_steps: Natural | str | None = None,
    timeout: float | None = None,
) -> Trace:
    """Run a program as `run` does, and keep what is needed to step through it. A notebook shows the page."""
    return traced(launch(program, inputs, unit, state), Budget(max_steps, timeout))


def traced(ready: Launch, budget: Budget, folds: bool = True) -> Trace:
    return Trace(profiled(ready, budget, "fast"), ready, folds)
