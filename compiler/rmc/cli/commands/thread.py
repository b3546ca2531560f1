"""rmc thread."""

from typing import Annotated, Literal

import typer

from pglb.threads import rendering
from pglb.threads.algebra import project
from pglb.threads.minimal import minimise
from rmc.cli import options
from rmc.cli.behaviour import read_thread
from rmc.cli.console import say


def command(
    file: options.File,
    form: Annotated[Literal["text", "dot", "json"], typer.Option("--format", help="How to print it.")] = "text",
    depth: Annotated[int | None, typer.Option(metavar="N", min=0, help="Project: cut off after N actions.")] = None,
) -> None:
    """Print a program's thread, as its minimal linear recursive specification.

    \b
    Examples:
      echo '+a; \\#1; !t' | rmc thread -
      rmc thread add.rm --format dot | dot -Tsvg > add.svg
    """
    minimal = minimise(read_thread(file))
    render = {"text": rendering.as_equations, "dot": rendering.as_dot, "json": rendering.as_json}[form]
    say(render(minimal if depth is None else minimise(project(minimal, depth))))
