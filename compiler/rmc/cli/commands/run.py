"""rmc run."""

import json
from functools import partial
from typing import Annotated

import typer

from pglb.engines.budget import Engine
from pglb.errors import InputError, TooLargeError
from rmc.cli import options
from rmc.cli.console import Monitor, conclude, say
from rmc.running.launch import launch
from rmc.running.runner import run_launched, run_on_family


def command(
    file: options.File,
    inputs: options.Inputs = None,
    unit: options.Unit = None,
    state: options.State = None,
    services: options.Services = None,
    engine: Annotated[Engine, typer.Option(help="The literal engine takes each step on one integer.")] = "fast",
    max_steps: options.MaxSteps = None,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Run a source or a compiled program, and print its reply and value.

    \b
    Examples:
      rmc run add.pglb 10^100 10^99
      rmc run add.rm 3 4 --unit univ3 --json
      rmc run primegame.frac --max-steps 213945763
      rmc run move.pglb --service f=counter:10^40 --service g=counter:0
    """
    try:
        monitor = Monitor(hints=engine == "fast")
        budget = monitor.budget(options.optional_number(max_steps), timeout)
        if services:
            if inputs or unit or state or args or result or notation not in (None, "pglb"):
                raise InputError("--service gives the whole start state, so it takes no inputs, --unit or --state")
            start = partial(run_on_family, family=options.family(services), sequence=options.load_sequence(file))
        else:
            program = options.load(file, notation, args, result, first_line, inputs=inputs)
            start = partial(run_launched, launch(program, options.numbers(inputs), unit, options.state(state)))
        with monitor:
            outcome = start(budget=budget, engine=engine)
    except TooLargeError as error:
        if as_json:
            unknown = dict.fromkeys(["reply", "value", "steps"])
            say(json.dumps({"status": "stopped", **unknown, "registers": {}, "reason": str(error)}))
        raise
    conclude(outcome, as_json)
