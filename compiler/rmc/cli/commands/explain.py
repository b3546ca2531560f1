"""rmc explain."""

from typing import Annotated

import typer

from rmc.cli import options
from rmc.cli.console import DONE, NO_ANSWER, complain, finish, say, warn
from rmc.explaining.explanation import explain


def command(
    file: options.File,
    unit: options.Unit = None,
    optimise: options.Optimise = False,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="Give what is known after S seconds.")] = 10,
    as_json: options.Json = False,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Give formulas for a program's value and its steps.

    \b
    Examples:
      rmc explain square.rm --unit univ3
      rmc explain minus.urm --args R1,R2 --json
    """
    program = options.load(file, notation, args, result, first_line)
    found = explain(program, unit=options.chosen_unit(unit), optimise=optimise, timeout=timeout)
    warn(found.warnings)
    if (why := found._why()) and not as_json:
        complain(why.render("note"))
    if text := found.to_json() if as_json else str(found):
        say(text)
    if not as_json:
        for ground in found.trusted:
            complain(f"rmc: note: this rests on {ground}")
    finish(DONE if found.complete else NO_ANSWER)
