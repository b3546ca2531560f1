"""rmc trace."""

from dataclasses import replace
from time import monotonic
from typing import Annotated

import typer

from pglb.engines.budget import Budget
from rmc import tuning
from rmc.cli import options
from rmc.cli.console import NO_ANSWER, Monitor, conclude, deliver, finish, is_read, say
from rmc.running.runner import run_launched
from rmc.tracing.events import Events
from rmc.tracing.lines import HEADING, Lines


def command(
    file: options.File,
    inputs: options.Inputs = None,
    unit: options.Unit = None,
    optimise: options.Optimise = False,
    state: options.State = None,
    fold: Annotated[bool, typer.Option("--fold", help="On Univ3 and Univ2, one line for each group.")] = False,
    unroll: Annotated[bool, typer.Option("--unroll", help="Show every iteration of long loops too.")] = False,
    over: Annotated[bool, typer.Option("--over", help="One line for each statement: step over calls.")] = False,
    html: Annotated[str | None, typer.Option(metavar="OUT", help="Write a page to step through in a browser.")] = None,
    max_steps: options.MaxSteps = None,
    timeout: options.Timeout = None,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Show a run step by step, with the state after each.

    \b
    Examples:
      rmc trace add.rm 2 1
      rmc trace mul.rm 10^20 7 --unit univ3 --html mul.html
      rmc trace add.pglb 10^6 5 --fold | head -40
    """
    ready, files = options.launched(file, inputs, unit, state, None, notation, args, result, first_line, optimise)
    limit, last_read = options.optional_number(max_steps), monotonic()
    if html is not None:
        from rmc.tracing.trace import traced

        with Monitor() as monitor:
            trace = traced(ready, monitor.budget(limit, timeout), folds=not unroll)
        deliver(trace.html, html, files)
        conclude(replace(trace.result, profile=None), as_json=False, is_quiet=html == "-")

    def show(line: str) -> None:
        nonlocal last_read
        if is_read():
            say(line)
            last_read = monotonic()

    def is_abandoned() -> bool:
        """Whether the output's reader has been gone so long that the run is not worth finishing for its exit code."""
        return not is_read() and monotonic() > last_read + tuning.UNREAD_SECONDS

    with Monitor(shows_progress=False) as watch:
        budget, lines = Budget(limit, timeout, lambda steps: watch(steps) or is_abandoned()), Lines(show, fold, over)
        say(HEADING)
        outcome = run_launched(ready, budget, viewer=Events(lines.show, folds=not unroll))
        lines.finish()
    if outcome.reply is None and not is_read():
        finish(NO_ANSWER)
    conclude(outcome, as_json=False)
