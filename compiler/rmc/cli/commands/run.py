"""rmc run."""

import json
from dataclasses import replace
from typing import Annotated

import typer

from pglb import limits
from pglb.engines.budget import Engine
from pglb.errors import Notice, TooLargeError
from rmc.cli import options
from rmc.cli.console import Monitor, conclude, deliver, say, warn
from rmc.running.api import result_of
from rmc.running.result import refusal


def command(
    file: options.File,
    inputs: options.Inputs = None,
    unit: options.Unit = None,
    optimise: options.Optimise = False,
    state: options.State = None,
    services: options.Services = None,
    engine: Annotated[Engine, typer.Option(help="The literal engine takes each step on one integer.")] = "fast",
    max_steps: options.MaxSteps = None,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
    profile: Annotated[bool, typer.Option("--profile", help="Count the steps of each line.")] = False,
    inside: Annotated[bool, typer.Option("--inside", help="A profile that looks inside macros and functions.")] = False,
    loops: Annotated[bool, typer.Option("--loops", help="Give each loop's closed form, or why it has none.")] = False,
    certificate: Annotated[str | None, typer.Option(metavar="OUT", help="On reply D, write its proof here.")] = None,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Run a program, compiled or not, and print its result.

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
        ready, files = options.launched(
            file, inputs, unit, state, services, notation, args, result, first_line, optimise
        )
        with monitor:
            outcome = result_of(ready, budget, engine, profile, inside)
        if loops:
            from rmc.explaining.loops import loops_of

            outcome = replace(outcome, _loops=loops_of(ready, outcome, budget, timeout))
    except TooLargeError as error:
        if as_json:
            say(json.dumps(refusal(error)))
        raise
    if certificate is not None and (proof := outcome.certificate):
        deliver(proof, certificate, files)
        if len(proof) > limits.CERTIFICATE_BYTES:
            warn([Notice("the certificate was accepted, but is larger than rmc check will read")])
    elif certificate is not None:
        warn([Notice("the reply is not D, so no certificate was written")])
    conclude(outcome, as_json, is_quiet=certificate == "-" and outcome.reply == "D")
