"""rmc link."""

from typing import Annotated

import typer

from pglb.errors import InputError, Notice, quoted
from pglb.sequences.linking import link_in_blocks
from pglb.sequences.sequence import InstructionSequence
from pglb.text.decoding import printable
from rmc.backend.pipeline import compile
from rmc.cli import options
from rmc.cli.behaviour import read_derivation
from rmc.cli.console import deliver, warn
from rmc.program import DEFAULT_TARGET


def command(
    program: options.File,
    methods: Annotated[
        list[str],
        typer.Option("--method", metavar="NAME=FILE", help="A method, and what derives it. A source is compiled."),
    ],
    output: options.Output = None,
    target: Annotated[options.UniversalUnit, typer.Option(help="The unit for sources.")] = DEFAULT_TARGET,
) -> None:
    """Replace methods by sequences that derive them (Theorem 1).

    \b
    Example:
      rmc link halve.pglb --method incr=incr.pglb --method decr=decr.rm -o linked.pglb
    """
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
    used_by_bodies = {action.method for body in bodies.values() for action in body.actions()}
    for action, position in actions.items():
        is_replaced = action.method in bodies or str(action) in bodies
        if action.focus and not is_replaced and action.method not in used_by_bodies:
            warn([Notice(f"no --method is given for {action}, so it stays as it is", main.span_at(position))])
    linked, lengths = link_in_blocks(main, bodies)
    deliver(linked.listing(zip(lengths, map(str, main.instructions), strict=True)), output, files)
