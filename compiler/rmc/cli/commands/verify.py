"""rmc verify."""

from typing import Annotated

import typer

from pglb.errors import InputError
from pglb.text.files import read_source
from pglb.text.source import Source
from rmc.cli import options
from rmc.cli.console import DONE, NO, NO_ANSWER, finish, say, warn
from rmc.notations.detection import detect
from rmc.notations.reading import read
from rmc.program import RML, Program
from rmc.verification.verifier import verify


def command(
    first: Annotated[str, typer.Argument(metavar="A", help="A source in any notation, or a .pglb file.")],
    second: Annotated[str | None, typer.Argument(metavar="[B]", help="The same.")] = None,
    spec: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="The value that A must give, with reply T.")
    ] = None,
    given: options.Given = None,
    inputs: options.Trials = None,
    as_json: options.Json = False,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="Give what is known after S seconds.")] = 10,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Prove that a program agrees with another, or with a formula.

    \b
    Examples:
      rmc verify add.rm add.pglb
      rmc verify times.urm --args R1,R2 --spec 'x1*x2'
      rmc verify divide.rm --spec 'a / b' --given 'b > 0'
    """
    program = options.load(first, notation, args, result, first_line)
    other = None
    if second is not None:
        source = read_source(second)
        # In RML each file names its own registers. In another notation, one convention serves both.
        shares_flags = isinstance(program, Program) and program.notation != RML and _is_in(program.notation, source)
        flags = (notation, args, result, first_line) if shares_flags else (None, None, None, None)
        other = read(source, *flags)
        warn(other.warnings if isinstance(other, Program) else ())
    trials = [options.numbers(text.split(",")) for text in inputs or ()]
    verdict = verify(program, other, spec=spec, given=given, inputs=trials, timeout=timeout)
    warn(verdict.warnings)
    say(verdict.to_json() if as_json else str(verdict))
    finish({"proved": DONE, "differs": NO, "tested": NO_ANSWER}[verdict.verdict])


def _is_in(notation: str, source: Source) -> bool:
    """Whether the text is in this notation. One whose notation cannot be told is taken to be."""
    try:
        return detect(source) == notation
    except InputError:
        return True
