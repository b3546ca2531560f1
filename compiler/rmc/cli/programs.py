"""rmc compile, run and trace."""

import json
from typing import Annotated, Literal, NoReturn

import typer

from pglb.engines.outcome import Budget, Engine
from pglb.errors import InputError, TooLargeError
from pglb.units.catalogue import unit_named
from pglb.units.services import EMPTY_SERVICE, Family, Service
from rmc.cli import options
from rmc.cli.console import DONE, NO, NO_ANSWER, Monitor, complain, deliver, finish, say, warn
from rmc.program import Program
from rmc.result import Result


def compile(
    source: options.File,
    output: options.Output = None,
    target: Annotated[Literal["univ3", "univ", "univ2", "rml"], typer.Option(help="What to compile to.")] = "univ3",
    optimise: Annotated[bool, typer.Option("-O", "--optimise", help="Take fewer steps and instructions.")] = False,
    paper: Annotated[bool, typer.Option("--paper", help="Emit the paper's translation as printed.")] = False,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
) -> None:
    """Compile a register program to PGLB_bt.

    \b
    Examples:
      rmc compile add.rm -o add.pglb
      rmc compile multiply.frac --args 2,3 --result 5 --target univ -O
    """
    from rmc.backend import pipeline

    program = options.load(source, notation, args, result, warns=False)
    compiled = pipeline.compile(program, target, optimise=optimise, paper=paper)
    warn(compiled.warnings)
    deliver(compiled.text, output, program.files if isinstance(program, Program) else ())


def run(
    file: options.File,
    inputs: options.Inputs = None,
    unit: options.Unit = None,
    state: options.State = None,
    services: Annotated[
        list[str] | None,
        typer.Option("--service", metavar="FOCUS=UNIT:N", help="Run on a family of services. Repeatable."),
    ] = None,
    engine: Annotated[Engine, typer.Option(help="The literal engine takes each step on one integer.")] = "fast",
    max_steps: options.MaxSteps = None,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
) -> None:
    """Run a source or a compiled program, and print its reply and value.

    \b
    Examples:
      rmc run add.pglb 10^100 10^99
      rmc run add.rm 3 4 --unit univ3 --json
      rmc run primegame.frac --max-steps 213945763
      rmc run move.pglb --service f=counter:10^40 --service g=counter:0
    """
    from rmc import running

    try:
        limit = running.step_limit(options.optional_number(max_steps))
        if services:
            if inputs or unit or state or args or result or notation not in (None, "pglb"):
                raise InputError("--service gives the whole start state, so it takes no inputs, --unit or --state")
            from pglb.engines.interaction import execute

            family, sequence = _family(services), options.load_sequence(file)
            with Monitor(hints=engine == "fast") as watch:
                ending = execute(sequence, family, engine=engine, max_steps=limit, timeout=timeout, watch=watch)
            outcome = running.family_result(ending)
        else:
            program = options.load(file, notation, args, result)
            numbers, start = list(map(options.number, inputs or ())), options.optional_number(state)
            with Monitor(hints=engine == "fast") as watch:
                outcome = running.run(
                    program,
                    *numbers,
                    unit=unit,
                    state=start,
                    engine=engine,
                    max_steps=limit,
                    timeout=timeout,
                    watch=watch,
                )
    except TooLargeError as error:
        if as_json:
            unknown = dict.fromkeys(["reply", "value", "steps"])
            say(json.dumps({"status": "stopped", **unknown, "registers": {}, "reason": str(error)}))
        raise
    _conclude(outcome, as_json)


def _family(services: list[str]) -> Family:
    family = Family()
    for text in services:
        focus, service = options.named("--service", text, "FOCUS=UNIT:STATE, like f=counter:5")
        unit, _, state = service.partition(":")
        given = EMPTY_SERVICE if service.lower() == "empty" else Service(unit_named(unit), options.number(state or "0"))
        family += Family({focus: given})
    return family


def _conclude(result: Result, as_json: bool) -> NoReturn:
    say(result.to_json() if as_json else str(result))
    if result.reason and not as_json:
        complain(result.reason.render("note"))
    finish({"halted": DONE, "diverged": NO, "stopped": NO_ANSWER}[result.status])


def trace(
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
) -> None:
    """Show a run step by step, with the state after each.

    \b
    Examples:
      rmc trace add.rm 2 1
      rmc trace add.pglb 10^6 5 --fold | head -40
    """
    from rmc.launch import launch
    from rmc.running import step_limit
    from rmc.tools.events import events
    from rmc.tools.trace import HEADING, trace_line

    program = options.load(file, notation, args, result)
    ready = launch(program, list(map(options.number, inputs or ())), unit, options.optional_number(state))
    with Monitor(shows_progress=False) as watch:
        stream = events(ready, Budget(step_limit(options.optional_number(max_steps)), timeout, watch), not unroll)
        say(HEADING)
        try:
            while True:
                if line := trace_line(next(stream), fold):
                    say(line)
        except StopIteration as end:
            _conclude(end.value, as_json=False)
