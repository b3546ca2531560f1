"""rmc trace."""

from time import monotonic
from typing import Annotated

import typer

from pglb.engines.budget import Budget
from rmc import tuning
from rmc.cli import options
from rmc.cli.console import NO_ANSWER, Monitor, conclude, finish, is_read, say
from rmc.running.launch import launch
from rmc.running.runner import run_launched
from rmc.tracing.events import Events, Fold, Step
from rmc.tracing.lines import HEADING, trace_line


def command(
    file: options.File,
    inputs: options.Inputs = None,
    unit: options.Unit = None,
    state: options.State = None,
    fold: Annotated[bool, typer.Option("--fold", help="On Univ3 and Univ2, one line for each group.")] = False,
    unroll: Annotated[bool, typer.Option("--unroll", help="Show every turn of long loops too.")] = False,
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
      rmc trace add.pglb 10^6 5 --fold | head -40
    """
    program = options.load(file, notation, args, result, first_line, inputs=inputs)
    ready = launch(program, options.numbers(inputs), unit, options.state(state))
    last_read = monotonic()

    def show(event: Step | Fold) -> None:
        nonlocal last_read
        if is_read() and (line := trace_line(event, fold)):
            say(line)
            last_read = monotonic()

    def is_abandoned() -> bool:
        return not is_read() and monotonic() > last_read + tuning.UNREAD_SECONDS

    with Monitor(shows_progress=False) as watch:
        budget = Budget(options.optional_number(max_steps), timeout, lambda steps: watch(steps) or is_abandoned())
        say(HEADING)
        outcome = run_launched(ready, budget, viewer=Events(show, folds=not unroll))
    if outcome.reply is None and not is_read():
        finish(NO_ANSWER)
    conclude(outcome, as_json=False)
