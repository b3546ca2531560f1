"""rmc bench."""

import os
from importlib.util import find_spec
from typing import Annotated

import typer

from pglb.errors import InputError
from pglb.text.decoding import printable
from pglb.text.files import replace_file
from rmc.benchmarking import report
from rmc.benchmarking.measuring import DisagreementError, measure
from rmc.cli import options
from rmc.cli.console import DONE, NO, NO_ANSWER, complain, finish, say
from rmc.program import Program


def command(
    source: options.File,
    inputs: options.Trials = None,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    plot: Annotated[str | None, typer.Option(metavar="OUT", help="Draw the growth to an .svg or .png file.")] = None,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="The time allowed for each run.")] = 10,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Compare a source's encodings: size, steps, state and time.

    \b
    Example:
      rmc bench mul.rm --input 10 --input 1000,7 --plot growth.svg
    """
    if as_json and as_csv:
        raise InputError("choose one of --json and --csv")
    if plot is not None and not plot.lower().endswith((".svg", ".png")):
        raise InputError("--plot needs a file name that ends in .svg or .png")
    if plot is not None and find_spec("matplotlib") is None:
        raise InputError("--plot needs the extra 'plot' (pip install matplotlib)")
    program = options.load(source, notation, args, result, first_line)
    if not isinstance(program, Program):
        raise InputError("bench compiles a source for each target, and this is PGLB_bt already")
    numbers = [options.numbers(text.split(",")) for text in inputs or ()]
    try:
        rows = list(measure(program, numbers, timeout))
    except DisagreementError as error:
        complain(f"rmc: error: {error}")
        finish(NO)
    if plot is not None:
        image = report.as_plot(rows, printable(os.path.basename(source)), plot[-3:].lower())
        replace_file(plot, image, program.files)
    say((report.as_json if as_json else report.as_csv if as_csv else report.as_table)(rows))
    finish(DONE if all(row.result for row in rows) else NO_ANSWER)
