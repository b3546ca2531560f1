"""rmc equiv."""

from typing import Annotated

import typer

from pglb.errors import Notice
from pglb.numbers.factored import show
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.equivalence import distinguish
from rmc.cli.behaviour import read_behaviour
from rmc.cli.console import NO, finish, say, warn
from rmc.drawing import labelled_thread
from rmc.program import Program


def command(
    first: Annotated[str, typer.Argument(metavar="A")], second: Annotated[str, typer.Argument(metavar="B")]
) -> None:
    """Decide whether two programs have the same thread.

    \b
    Example:
      rmc equiv one.pglb other.pglb
    """
    programs = read_behaviour(first), read_behaviour(second)
    for program in programs:
        warn(program.warnings if isinstance(program, Program) else ())
    difference = distinguish(*(thread for thread, _ in map(labelled_thread, programs)))
    if difference is None:
        ours, theirs = map(_beyond_thread, programs)
        for what in (what for what in ours if what in theirs and ours[what] != theirs[what]):
            contrast = f"the threads are equal, but A has the {what} {ours[what]}, and B {theirs[what]}"
            warn([Notice(f"{contrast}; rmc verify compares what they compute")])
        say("equivalent")
        return
    run = [f"  {action} -> {'T' if reply else 'F'}" for action, reply in difference.run]
    lines = ["not equivalent", *(["after", *run] if run else ["at the start"])]
    say("\n".join([*lines, f"A goes on with {difference.left}, and B with {difference.right}"]))
    finish(NO)


def _beyond_thread(program: Program | InstructionSequence) -> dict[str, str]:
    """Describe what the program's result depends on besides its thread."""
    if isinstance(program, InstructionSequence):
        return {"unit": program.unit or "not stated", "number of inputs": str(program.inputs)}
    inputs = program.inputs if program.input_prefix else program.taking(1).inputs
    return {
        "inputs": "of its notation" if inputs is None else ", ".join(inputs).lower() or "none",
        "number of paired inputs": str(program.paired),
        "output": (program.output or "of its notation").lower(),
        "start values": " ".join(f"{name}={show(value)}" for name, value in program.start.items()) or "none",
    }
