"""rmc verify."""

from typing import Annotated

import typer

from rmc.cli import options
from rmc.cli.console import DONE, NO, NO_ANSWER, finish, say
from rmc.verification.verdict import verify


def command(
    source: options.File,
    compiled: Annotated[str, typer.Argument(metavar="COMPILED", help="The .pglb file, whoever made it.")],
    as_json: options.Json = False,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="The time for testing, if no proof.")] = 10,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
) -> None:
    """Prove that a compiled file computes what its source does.

    \b
    Example:
      rmc verify add.rm add.pglb
    """
    program = options.load(source, notation, args, result)
    verdict = verify(program, options.load_sequence(compiled), timeout=timeout)
    say(verdict.to_json() if as_json else str(verdict))
    finish({"proved": DONE, "differs": NO, "tested": NO_ANSWER}[verdict.verdict])
