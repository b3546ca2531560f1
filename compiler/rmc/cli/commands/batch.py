"""rmc batch."""

import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from io import BufferedReader
from typing import Annotated

import typer

from pglb.errors import InputError
from pglb.numbers.expression import whole_number
from pglb.text.decoding import printable
from pglb.text.files import cannot, name_of, remove_drafts, replace_file
from rmc import tuning
from rmc.batching.entries import Limits, Outcome, entries
from rmc.batching.output import Totals, Writer, resumed
from rmc.batching.workers import SchedulerLostError, cluster, in_order, processes
from rmc.cli import options
from rmc.cli.console import BAD_INPUT, DONE, NO, NO_ANSWER, complain, finish, is_read, say, showing_progress


def command(
    programs: Annotated[str, typer.Argument(metavar="LIST", help="A program on each line, or - for standard input.")],
    timeout: Annotated[
        float | None, typer.Option(metavar="S", min=0, help="For each program. With no limit given, it is 10.")
    ] = None,
    max_steps: options.MaxSteps = None,
    jobs: options.Jobs = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
    certificates: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write each D's proof to DIR/LINE.json.")
    ] = None,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="OUT", help="Write here, or carry on with this file.")
    ] = None,
    retry: Annotated[bool, typer.Option("--retry", help="With -o, run the file's stopped rows again.")] = False,
) -> None:
    """Run a list of busy beaver candidates, on all cores.

    Each line is FRACTRAN, a beaver or a Turing machine, and gives one JSON object.

    \b
    Example:
      rmc batch holdouts.list --timeout 2 --certificates proofs -o results.jsonl
    """
    if retry and output in (None, "-"):
        raise InputError("--retry needs -o, with the file whose stopped rows are to be run again")
    steps = None if max_steps is None else whole_number(options.number(max_steps), "the step limit")
    seconds = tuning.BATCH_SECONDS if timeout is None and steps is None else timeout
    allowed, totals = Limits(printable(name_of(programs)), steps, seconds, certificates is not None), Totals()
    opener = partial(processes, jobs) if scheduler is None else partial(cluster, scheduler, jobs)
    with ExitStack() as stack:
        old_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)  # SIGTERM now acts like Ctrl-C
        stack.callback(signal.signal, signal.SIGTERM, old_handler)
        wanted = entries(stack.enter_context(_opened(programs)))
        write: Writer = say
        if output not in (None, "-"):
            write, wanted = stack.enter_context(resumed(str(output), wanted, totals, retry))
        try:
            if certificates is not None:
                os.makedirs(certificates, exist_ok=True)
                remove_drafts(certificates, r"[0-9]+\.json")
        except OSError as error:
            raise cannot("make", str(certificates), error) from None
        try:
            is_hidden = write is say and sys.stdout.isatty()  # the rows show the progress
            with (
                showing_progress(None if is_hidden else totals),
                closing(in_order(wanted, allowed, opener)) as outcomes,
            ):
                cut_short = "" if _deliver(outcomes, write, certificates, totals) else "interrupted"
        except KeyboardInterrupt:
            cut_short = "interrupted"
        except SchedulerLostError as error:
            cut_short = str(error)
    if cut_short:
        complain(f"rmc: {totals}; {cut_short}")
        finish(NO_ANSWER)
    complain(f"rmc: {totals}")
    if totals["errors"]:
        finish(BAD_INPUT)
    finish(NO if totals["wrong counts"] else DONE)


def _opened(path: str) -> BufferedReader:
    try:
        return open(0, "rb", closefd=False) if path == "-" else open(path, "rb")
    except (OSError, ValueError) as error:
        raise cannot("read", path, error) from None


def _deliver(outcomes: Iterator[Outcome], write: Writer, folder: str | None, totals: Totals) -> bool:
    """Write and count each outcome. Return False if that was cut short because standard output lost its reader."""
    for line, row, certificate in outcomes:
        if certificate and folder is not None:  # before its row, so that no row is without its proof
            replace_file(os.path.join(folder, f"{line}.json"), certificate.encode())
        write(row)
        totals.add(json.loads(row))
        if write is say and not is_read():
            return False
    return True
