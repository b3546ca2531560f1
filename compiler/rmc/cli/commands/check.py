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
from rmc.cli.console import DONE, NO, finish, say


def command(
    file: options.File,
    certificate: Annotated[str, typer.Option(metavar="IN", help="The certificate, as rmc run or batch wrote it.")],
    inputs: options.Inputs = None,
    unit: options.Unit = None,
    state: options.State = None,
    services: options.Services = None,
    timeout: Annotated[float, typer.Option(metavar="S", min=0, help="Reject it after this.")] = tuning.CHECK_SECONDS,
    notation: options.From = None,
    args: options.Args = None,
    result: options.ResultRegister = None,
    first_line: options.FirstLine = None,
) -> None:
    """Check a certificate that a run never ends, with the small checker alone.

    \b
    Example:
      rmc run doubling.rm 5 --certificate proof.json
      rmc check doubling.rm 5 --certificate proof.json
    """
    ready, _ = options.launched(file, inputs, unit, state, services, notation, args, result, first_line)
    text = read_bytes(certificate, limits.CERTIFICATE_BYTES)
    try:
        checked = check_launched(ready, from_json(text), timeout)
    except InputError as error:
        raise InputError(f"{printable(certificate)}: {error.message}") from None
    say(str(checked))
    finish(DONE if checked else NO)
