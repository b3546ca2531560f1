"""rmc thread."""

from typing import Annotated, Literal

import typer

from pglb.errors import InputError
from pglb.services.use import use
from pglb.threads import rendering
from pglb.threads.algebra import project
from pglb.threads.minimal import minimise
from rmc.cli import options
from rmc.cli.behaviour import read_behaviour
from rmc.cli.console import say
from rmc.drawing import carried_over, labelled_thread


def command(
    file: options.File,
    form: Annotated[Literal["text", "dot", "json"], typer.Option("--format", help="How to print it.")] = "text",
    depth: Annotated[int | None, typer.Option(metavar="N", min=0, help="Project: cut off after N actions.")] = None,
    services: options.Services = None,
    abstract: Annotated[bool, typer.Option("--abstract", help="Leave out the tau of each served action.")] = False,
) -> None:
    """Print a program's behaviour, its thread, as equations.

    \b
    Examples:
      echo '+a; \\#1; !t' | rmc thread -
      rmc thread one.pglb --service g=bool:false --abstract
      rmc thread add.rm --format dot | dot -Tsvg > add.svg
    """
    if abstract and not services:
        raise InputError("--abstract is about served actions, so it needs --service")
    thread, labels = labelled_thread(read_behaviour(file))
    minimal = minimise(use(thread, options.family(services), abstract=abstract, depth=depth) if services else thread)
    shown = minimal if depth is None else minimise(project(minimal, depth))
    if form == "dot":
        say(rendering.as_dot(shown, carried_over(labels, thread, shown)))
    elif form == "json":
        say(rendering.as_json(shown))
    else:
        say(rendering.as_equations(shown))
