"""rmc bench."""

import os
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from typing import Annotated

import typer

from pglb.errors import InputError, Notice
from pglb.numbers.factored import show
from pglb.text.decoding import printable
from pglb.text.files import files_under, replace_file
from rmc import tuning
from rmc.benchmarking import report
from rmc.benchmarking.measuring import DisagreementError, Measurement, Row, units_among
from rmc.benchmarking.ordering import encoding_file
from rmc.benchmarking.plot import as_plot
from rmc.benchmarking.sources import SUITE, entry_of
from rmc.cli import options
from rmc.cli.console import DONE, NO, NO_ANSWER, complain, finish, say, warn
from rmc.program import Program


def command(
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SRC|DIR]...", help="With none, the suite that rmc ships.")
    ] = None,
    inputs: options.Trials = None,
    targets: Annotated[
        list[str] | None, typer.Option("--target", metavar="TARGET", help="A unit, or ENCODING.py. Repeatable.")
    ] = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    plot: Annotated[str | None, typer.Option(metavar="OUT", help="Draw the results to an .svg or .png file.")] = None,
    best_order: Annotated[
        str | None, typer.Option(metavar="OUT.py", help="Write Univ3 with its methods ordered for these runs.")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="The time allowed for each run.")] = 10,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Rank encodings by their steps on a suite of programs.

    \b
    Examples:
      rmc bench
      rmc bench mul.rm --input 10 --input 1000,7 --plot growth.svg
      rmc bench programs/ --best-order best.py
    """
    _check_outputs(as_json and as_csv, plot, best_order)
    runs = [options.numbers(text.split(",")) for text in inputs or ()]
    names = [name for text in targets or () for name in ([text] if text.lower().endswith(".py") else text.split(","))]
    units = units_among([options.chosen_unit(name) or "" for name in names])

    def prepared(path: str) -> Measurement:
        program = options.load(path, notation, args, result, first_line)
        if not isinstance(program, Program):
            raise InputError(f"bench compiles a source for each target, and {printable(path)} is PGLB_bt already")
        entry = entry_of(program, runs)
        warn(entry.warnings)
        return Measurement(entry._replace(name=path), units, timeout)

    left_out = list[str]()
    measurements = list(_prepare_all(sources or [SUITE], prepared, left_out))
    entries = [measurement.entry for measurement in measurements]
    widest = max(tuning.BENCH_SIZES)
    table = report.RowTable(
        [entry.name for entry in entries],
        [",".join(map(show, given)) for entry in entries for given in entry.runs or [[widest] * entry.arity]],
        [unit if isinstance(unit, str) else unit.name for unit in units],
    )
    line = report.as_csv if as_csv else table.line
    rows, is_complete = _measure(measurements, None if as_json else line)
    notes = [*left_out, *(note for measurement in measurements for note in measurement.notes)]
    if as_json:
        say(report.as_json(rows, notes))
    elif as_csv:  # CSV has no column for notes
        for note in [*notes, *report.grounds(rows)]:
            complain(f"rmc: note: {printable(note)}")
    else:
        for paragraph in report.summary(rows, notes):
            say(f"\n{paragraph}")
    files_read = [*names, *(file for entry in entries for file in entry.program.files)]
    if plot is not None and rows:
        title = ", ".join(os.path.basename(os.path.abspath(path)) for path in sources[:4]) if sources else "rmc's suite"
        if sources and len(sources) > 4:
            title += ", …"
        replace_file(plot, as_plot(rows, printable(title), plot[-3:].lower()), files_read)
    if best_order is not None and is_complete:
        replace_file(best_order, encoding_file(rows, best_order).encode(), files_read)
    finish(DONE if is_complete and all(row.result for row in rows) else NO_ANSWER)


def _check_outputs(has_two_forms: bool, plot: str | None, best_order: str | None) -> None:
    if has_two_forms:
        raise InputError("choose one of --json and --csv")
    if plot is not None and not plot.lower().endswith((".svg", ".png")):
        raise InputError("--plot needs a file name that ends in .svg or .png")
    if plot is not None and find_spec("matplotlib") is None:
        raise InputError("--plot needs the extra 'plot' (pip install matplotlib)")
    if best_order is not None and not best_order.lower().endswith(".py"):
        raise InputError("--best-order writes an encoding, so it needs a file name that ends in .py")


def _prepare_all(
    paths: Sequence[str], prepared: Callable[[str], Measurement], left_out: list[str]
) -> Iterator[Measurement]:
    """Yield a measurement for each file, once.

    A file that is named must be usable. One that only lies in a folder may be skipped, with a note in `left_out`.
    """
    seen = set[str]()
    for path in paths:
        is_folder, is_empty = os.path.isdir(path), True
        for file in files_under(path) if is_folder else [path]:
            if os.path.realpath(file) in seen:
                is_empty = False
                continue
            try:
                if is_folder and not os.path.isfile(file):
                    raise InputError("it is no ordinary file")
                yield prepared(file)
            except InputError as error:
                if not is_folder:
                    raise
                left_out.append(f"{file} was left out: {Notice(error.message, error.span).located()}.")
            else:
                is_empty = False
                seen.add(os.path.realpath(file))
        if is_empty:
            raise InputError(f"{printable(path)} holds no source that bench can run", notes=map(Notice, left_out[:5]))


def _measure(measurements: Sequence[Measurement], line: Callable[[Row, bool], str] | None) -> tuple[list[Row], bool]:
    """Return the rows, and whether they are all there. If `line` is given, print each row with it as it comes."""
    rows = list[Row]()
    try:
        for measurement in measurements:
            for row in measurement.rows():
                rows.append(row)
                if line:
                    say(line(row, len(rows) == 1))
    except DisagreementError as error:
        complain(f"rmc: error: {printable(str(error))}")
        finish(NO)
    except KeyboardInterrupt:
        complain("rmc: interrupted")
        return rows, False
    return rows, True
