"""rmc compile."""

from typing import Annotated

import typer

from rmc.backend.pipeline import compile
from rmc.cli import options
from rmc.cli.console import deliver, showing_progress, warn
from rmc.program import DEFAULT_TARGET, TARGETS, Program


def command(
    source: options.File,
    output: options.Output = None,
    target: Annotated[
        str, typer.Option(metavar="TARGET", help=f"{', '.join(TARGETS)} or ENCODING.py.")
    ] = DEFAULT_TARGET,
    optimise: options.Optimise = False,
    paper: Annotated[bool, typer.Option("--paper", help="Emit the paper's translation as printed.")] = False,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Compile a register program to PGLB_bt.

    \b
    Examples:
      rmc compile add.rm -o add.pglb
      rmc compile multiply.frac --args 2,3 --result 5 --target univ -O
    """
    with showing_progress("compiling"):
        program = options.load(source, notation, args, result, first_line, warns=False)
        compiled = compile(program, options.chosen_unit(target) or "", optimise=optimise, paper=paper)
        text = compiled.text
    warn(compiled.warnings)
    deliver(text, output, [target, *(program.files if isinstance(program, Program) else [source])])
