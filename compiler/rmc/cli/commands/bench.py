"""rmc bench."""

import os
from importlib.util import find_spec
from typing import Annotated

import typer

from pglb.errors import InputError
from pglb.numbers.factored import show
from pglb.text.decoding import printable
from pglb.text.files import replace_file
from rmc.benchmarking import report
from rmc.benchmarking.measuring import DisagreementError, Row, measure
from rmc.benchmarking.plot import as_plot
from rmc.cli import options
from rmc.cli.console import DONE, NO, NO_ANSWER, complain, finish, say, warn
from rmc.program import Program
from rmc.running.subjects import caveats


def command(
    source: options.File,
    inputs: options.Trials = None,
    targets: Annotated[
        list[str] | None, typer.Option("--target", metavar="TARGET", help="A unit, or ENCODING.py. Repeatable.")
    ] = None,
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
    warn(caveats(program, max(map(len, numbers), default=1)))
    names = [name for text in targets or () for name in ([text] if text.lower().endswith(".py") else text.split(","))]
    units = [options.chosen_unit(name) or "" for name in names]
    table = report.TextTable(
        [",".join(map(show, given)) for given in numbers], [getattr(to, "name", "") for to in units]
    )
    rows, is_whole = list[Row](), True
    try:
        for row in measure(program, numbers, units, timeout):
            rows.append(row)
            if not as_json:
                say((report.csv_line if as_csv else table.line)(row, len(rows) == 1))
    except DisagreementError as error:
        complain(f"rmc: error: {error}")
        finish(NO)
    except KeyboardInterrupt:
        complain("rmc: interrupted")
        is_whole = False
    for line in [report.as_json(rows)] if as_json else [] if as_csv else report.footnotes(rows):
        say(line)
    for line in report.grounds(rows) if as_csv else ():  # CSV has no column for it
        complain(f"rmc: note: {line}")
    if plot is not None and rows:
        replace_file(plot, as_plot(rows, printable(os.path.basename(source)), plot[-3:].lower()), program.files)
    finish(DONE if is_whole and all(row.result for row in rows) else NO_ANSWER)
