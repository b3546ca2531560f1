"""rmc mark."""

from typing import Annotated

import typer

from pglb.engines.budget import Budget
from pglb.errors import InputError
from rmc import tuning
from rmc.cli import options
from rmc.cli.console import BAD_INPUT, DONE, NO, NO_ANSWER, Monitor, complain, finish, say, showing_progress, warn
from rmc.marking.answers import Row
from rmc.marking.exercise import Task
from rmc.marking.marks import CSV_HEADING, Marking, TextTable, as_csv, model_at
from rmc.program import Flags


def command(
    answers: Annotated[list[str], typer.Argument(metavar="ANSWER|DIR...", help="Files in any notation, or folders.")],
    model: Annotated[str | None, typer.Option(metavar="FILE", help="A right answer.")] = None,
    spec: Annotated[str | None, typer.Option(metavar="FORMULA", help="The right value, in place of a model.")] = None,
    given: options.Given = None,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="For each answer.")] = tuning.MARK_SECONDS,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    is_csv: options.Csv = False,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Mark a class's answers against a model or a formula.

    \b
    Examples:
      rmc mark answers/ --model divide.rm --given 'x2 > 0'
      rmc mark answers/ --spec 'x1 * x2' --csv > marks.csv
    """
    if as_json and is_csv:
        raise InputError("choose one of --json and --csv")
    flags, seconds = Flags(notation, args, result, first_line), Budget(timeout=timeout).seconds_left()
    marking = Marking(answers, Task(None if model is None else model_at(model, flags), spec, given, flags, seconds))
    marks, table = marking.marks, TextTable([answer.path for answer in marking.answers])
    warn(marks.warnings)
    if not as_json:
        say(CSV_HEADING if is_csv else table.heading())

    def show(row: Row) -> None:
        if not as_json:
            say(as_csv(row) if is_csv else table.lines(row))

    with Monitor(shows_progress=False) as monitor, showing_progress("marking" if as_json else None):
        marking.run(jobs, show, is_stopped=lambda: monitor(0))
    left = len(marking.answers) - len(marks.rows)
    ending = f"; interrupted, with {left} left" if left else ""
    if as_json:
        say(marks.to_json())
    complain(f"rmc: {marks._totals()}{ending}")
    verdicts = {row["verdict"] for row in marks.rows}
    codes = {"unreadable": BAD_INPUT, "differs": NO, "tested": NO_ANSWER}  # the first that occurs decides
    finish(NO_ANSWER if ending else next((code for verdict, code in codes.items() if verdict in verdicts), DONE))
