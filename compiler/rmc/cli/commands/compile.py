"""rmc compile."""

from typing import Annotated

import typer

from rmc.backend.pipeline import compile
from rmc.cli import options
from rmc.cli.console import deliver, showing_progress, warn
from rmc.program import DEFAULT_TARGET, Program


def command(
    source: options.File,
    output: options.Output = None,
    target: Annotated[options.Target, typer.Option(help="What to compile to.")] = DEFAULT_TARGET,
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
        compiled = compile(program, target, optimise=optimise, paper=paper)
        text = compiled.text
    warn(compiled.warnings)
    deliver(text, output, program.files if isinstance(program, Program) else [source])
