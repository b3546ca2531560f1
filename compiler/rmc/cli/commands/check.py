"""rmc check."""

from typing import Annotated

import typer

from pglb import limits
from pglb.checker.reading import from_json
from pglb.errors import InputError
from pglb.text.decoding import printable
from pglb.text.files import read_bytes
from rmc import tuning
from rmc.checking import check_launched
from rmc.cli import options
from rmc.cli.console import DONE, NO, NO_ANSWER, complain, finish, say
from rmc.running.launch import Launch, SourceLaunch, UnitLaunch


def command(
    file: options.File,
    certificate: Annotated[str, typer.Option(metavar="IN", help="The certificate, as rmc run or batch wrote it.")],
    inputs: options.Inputs = None,
    unit: options.Unit = None,
    optimise: options.Optimise = False,
    state: options.State = None,
    services: options.Services = None,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="Give up after S seconds.")] = tuning.CHECK_SECONDS,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Check a certificate that a run never ends.

    \b
    Example:
      rmc run doubling.rm 5 --certificate proof.json
      rmc check doubling.rm 5 --certificate proof.json
    """
    ready, _ = options.launched(file, inputs, unit, state, services, notation, args, result, first_line, optimise)
    text = read_bytes(certificate, limits.CERTIFICATE_BYTES)
    try:
        checked = check_launched(ready, from_json(text), timeout)
    except InputError as error:
        raise InputError(f"{printable(certificate)}: {error.message}") from None
    say(str(checked))
    if checked and not inputs and state is None and (default := _left_out_input(ready)):
        complain(f"rmc: note: no input was given, so this is the run on {default}")
    if checked:
        finish(DONE)
    finish(NO if checked.is_decided else NO_ANSWER)


def _left_out_input(ready: Launch) -> str | None:
    """Return what a run with no inputs starts from, or None if the program takes none or has start values."""
    source = ready.source if isinstance(ready, UnitLaunch) else ready
    if isinstance(source, SourceLaunch):
        program = source.program
        if program.start or program.inputs == ():
            return None
        return "2" if program.inputs is None else "0"  # FRACTRAN starts from 2
    return "0" if isinstance(ready, UnitLaunch) else None
