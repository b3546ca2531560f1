"""rmc equiv."""

from typing import Annotated

import typer

from pglb.threads.equivalence import distinguish
from rmc.cli.behaviour import read_thread
from rmc.cli.console import NO, finish, say


def command(
    first: Annotated[str, typer.Argument(metavar="A")], second: Annotated[str, typer.Argument(metavar="B")]
) -> None:
    """Decide whether two programs have the same thread.

    \b
    Example:
      rmc equiv one.pglb other.pglb
    """
    difference = distinguish(read_thread(first)[0], read_thread(second)[0])
    if difference is None:
        say("equivalent")
        return
    run = [f"  {action} -> {'T' if reply else 'F'}" for action, reply in difference.run]
    lines = ["not equivalent", *(["after", *run] if run else ["at the start"])]
    say("\n".join([*lines, f"A goes on with {difference.left}, and B with {difference.right}"]))
    finish(NO)
