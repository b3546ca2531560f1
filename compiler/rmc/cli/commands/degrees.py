"""rmc degrees."""

import json
from typing import Annotated

import typer

from pglb.errors import InputError
from pglb.finite.degrees import degrees
from rmc.cli import options
from rmc.cli.console import say


def command(
    states: Annotated[int, typer.Argument(metavar="K", help="The number of states: 1, 2 or 3.")],
    as_json: options.Json = False,
    listed: Annotated[bool, typer.Option("--list", help="List each degree with its generators.")] = False,
    dot: Annotated[bool, typer.Option("--dot", help="Draw their order, for Graphviz.")] = False,
) -> None:
    """Count the functional unit degrees of a finite state space.

    \b
    Examples:
      rmc degrees 2 --list
      rmc degrees 2 --dot | dot -Tsvg > order.svg
    """
    if dot and (as_json or listed):
        raise InputError("--dot goes with neither --json nor --list")
    found = degrees(states)
    names = [
        [" ".join(f"{'T' if reply else 'F'}{state}" for reply, state in table) for table in degree.generators]
        for degree in found.all
    ]
    rows = list(enumerate(zip(found.all, names, strict=True)))
    if dot:
        nodes = [f'  {at} [label="{{{", ".join(generators)}}}"];' for at, (_, generators) in rows]
        edges = [f"  {at} -> {above};" for at, (degree, _) in rows for above in degree.covers]
        say("\n".join(["digraph degrees {", "  rankdir=BT;", *nodes, *edges, "}"]))
    elif as_json:
        report: dict[str, object] = {"states": states, "degrees": len(rows), "up_to_renaming": found.up_to_renaming}
        if listed:
            report["list"] = [{"generators": g, "operations": d.size, "just_below": d.covers} for _, (d, g) in rows]
        say(json.dumps(report))
    else:
        lines = [f"{at}: {{{', '.join(g)}}} derives {d.size} operations" for at, (d, g) in rows] if listed else []
        noun = "degrees" if len(rows) > 1 else "degree"
        say("\n".join([*lines, f"{len(rows)} {noun}, {found.up_to_renaming} up to renaming of states"]))
