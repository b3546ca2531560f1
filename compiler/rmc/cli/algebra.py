"""rmc thread, equiv, link and degrees."""

import json
from typing import Annotated, Literal

import typer

from pglb.errors import InputError, Notice, quoted
from pglb.sequences.sequence import InstructionSequence
from pglb.text.decoding import printable
from pglb.threads.thread import Thread
from rmc.cli import options
from rmc.cli.console import NO, deliver, finish, say, warn


def _thread_in(path: str) -> Thread:
    from pglb.text.source import read_source
    from rmc.tools.behaviour import thread_of

    return thread_of(read_source(path))


def thread(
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
    from pglb.threads import rendering
    from pglb.threads.algebra import project
    from pglb.threads.minimal import minimise

    minimal = minimise(_thread_in(file))
    render = {"text": rendering.as_equations, "dot": rendering.as_dot, "json": rendering.as_json}[form]
    say(render(minimal if depth is None else minimise(project(minimal, depth))))


def equiv(
    first: Annotated[str, typer.Argument(metavar="A")], second: Annotated[str, typer.Argument(metavar="B")]
) -> None:
    """Decide whether two programs have the same thread.

    \b
    Example:
      rmc equiv one.pglb other.pglb
    """
    from pglb.threads.equivalence import distinguish

    difference = distinguish(_thread_in(first), _thread_in(second))
    if difference is None:
        say("equivalent")
        return
    run = [f"  {action} -> {'T' if reply else 'F'}" for action, reply in difference.run]
    lines = ["not equivalent", *(["after", *run] if run else ["at the start"])]
    say("\n".join([*lines, f"A goes on with {difference.left}, and B with {difference.right}"]))
    finish(NO)


def link(
    program: options.File,
    methods: Annotated[
        list[str],
        typer.Option("--method", metavar="NAME=FILE", help="A method, and what derives it. A source is compiled."),
    ],
    output: options.Output = None,
    target: Annotated[Literal["univ3", "univ", "univ2"], typer.Option(help="The unit for sources.")] = "univ3",
) -> None:
    """Replace methods by sequences that derive them (Theorem 1).

    \b
    Example:
      rmc link halve.pglb --method incr=incr.pglb --method decr=decr.rm -o linked.pglb
    """
    from pglb.sequences.linking import link_in_blocks
    from rmc.backend.pipeline import compile
    from rmc.tools.behaviour import read_derivation

    main = options.load_sequence(program)
    bodies: dict[str, InstructionSequence] = {}
    actions, files = main.actions(), [program]
    for text in methods:
        name, path = options.named("--method", text, "NAME=FILE, like incr=incr.pglb")
        if name in bodies:
            raise InputError(f"--method gives {quoted(name)} twice")
        body = read_derivation(path)
        if not isinstance(body, InstructionSequence):
            warn(body.warnings)
            files += body.files
            body = compile(body, target).sequence
        if body.inputs != 1:
            raise InputError(f"a method works on one number, but {quoted(printable(path))} takes {body.inputs} inputs")
        if not any(name in (action.method, str(action)) for action in actions):
            warn([Notice(f"the program does not use the method {quoted(printable(name))}")])
        bodies[name] = body
        files.append(path)
    theirs = {action.method for body in bodies.values() for action in body.actions()}
    for action, position in actions.items():
        if action.focus and not {action.method, str(action)} & bodies.keys() and action.method not in theirs:
            warn([Notice(f"no --method is given for {action}, so it stays as it is", main.span_at(position))])
    linked, lengths = link_in_blocks(main, bodies)
    deliver(linked.listing(zip(lengths, map(str, main.instructions), strict=True)), output, files)


def degrees(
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
    from pglb.finite.degrees import degrees as all_degrees

    if dot and (as_json or listed):
        raise InputError("--dot goes with neither --json nor --list")
    found = all_degrees(states)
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
        lines = [f"{at}: {{{', '.join(g)}}} derives {d.size} operations" for at, (d, g) in rows if listed]
        say(
            "\n".join(
                [*lines, f"{len(rows)} degree{'s' * (len(rows) > 1)}, {found.up_to_renaming} up to renaming of states"]
            )
        )
