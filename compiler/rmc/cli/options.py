"""Options that several commands share, and the loading of their files."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pglb.errors import InputError, Notice
from pglb.numbers.expression import read_number, within_total
from pglb.numbers.factored import Natural
from pglb.sequences.reader import read_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.services.catalogue import unit_named
from pglb.services.family import Family
from pglb.services.unit import EMPTY_SERVICE, Service
from pglb.text.files import read_source
from pglb.units.table import DEFINITIONS, UNIVERSAL
from rmc.cli.console import warn
from rmc.notations import reading
from rmc.notations.detection import detect
from rmc.notations.table import NOTATIONS
from rmc.program import Program
from rmc.running.launch import FamilyLaunch, Launch, launch

if TYPE_CHECKING:
    from pglb.services.encoding import Encoding

    Notation = str
    UniversalUnit = str
else:  # typer offers a Literal's values as the choices
    Notation, UniversalUnit = Literal[NOTATIONS], Literal[tuple(UNIVERSAL)]

File = Annotated[str, typer.Argument(metavar="FILE", help="The program, or - for standard input.")]
Inputs = Annotated[
    list[str] | None, typer.Argument(metavar="[N]...", help="Inputs, like 42, 10^100, 2^3*3^4 or @file.")
]
From = Annotated[Notation | None, typer.Option("--from", help="The notation, if not to be found from the content.")]
Args = Annotated[str | None, typer.Option("--args", metavar="R1,R2", help="The input registers.")]
ResultRegister = Annotated[str | None, typer.Option("--result", metavar="R0", help="The output register.")]
FirstLine = Annotated[
    int | None,
    typer.Option("--first-line", metavar="0|1", min=0, max=1, help="What an unnumbered first line is called."),
]
Output = Annotated[
    str | None, typer.Option("-o", "--output", metavar="OUT", help="Write here, not to standard output.")
]
Optimise = Annotated[bool, typer.Option("-O", "--optimise", help="Compile to take fewer steps.")]
Trials = Annotated[
    list[str] | None, typer.Option("--input", metavar="N[,N...]", help="The inputs of one run. Repeatable.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Given = Annotated[
    str | None, typer.Option("--given", metavar="CONDITION", help="Consider only these inputs, such as 'b > 0'.")
]
Jobs = Annotated[int | None, typer.Option("--jobs", metavar="N", min=1, max=4096, help="Workers, if not one a core.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
Unit = Annotated[
    str | None,
    typer.Option(
        "--unit", metavar="UNIT", help=f"{', '.join(DEFINITIONS)}, decrN or ENCODING.py. A source is compiled first."
    ),
]
Services = Annotated[
    list[str] | None, typer.Option("--service", metavar="FOCUS=UNIT:STATE", help="A service of the family. Repeatable.")
]
State = Annotated[str | None, typer.Option("--state", metavar="N", help="The unit's start state, with no pairing.")]
MaxSteps = Annotated[str | None, typer.Option("--max-steps", metavar="N", help="Stop after exactly N steps.")]
Timeout = Annotated[float | None, typer.Option("--timeout", metavar="S", min=0, help="Stop after S seconds.")]


def load(
    path: str,
    notation: Notation | None = None,
    args: str | None = None,
    result: str | None = None,
    first_line: int | None = None,
    warns: bool = True,
    inputs: Sequence[str] | None = None,
) -> Program | InstructionSequence:
    """Load a program, and print its warnings if `warns`. Given `inputs`, they are those for a run on that many."""
    program = reading.load(path, notation=notation, args=args, result=result, first_line=first_line)
    if warns and isinstance(program, Program):
        warn((program.taking(len(inputs)) if inputs else program).warnings)
    return program


def load_sequence(path: str) -> InstructionSequence:
    """Load a file that must be PGLB_bt. If it looks like a source, the error says so."""
    source = read_source(path)
    try:
        return read_sequence(source)
    except InputError as error:
        with suppress(InputError):
            if (notation := detect(source)) != "pglb":
                error.notes += (Notice(f"PGLB_bt is needed here, and this looks like a source in {notation}"),)
        raise


def chosen_unit(name: str | None) -> str | Encoding | None:
    """Return a unit's name as it is, or the encoding that a .py file makes.

    Such a file is run only where the command line names it, never because a program's header does.
    """
    if name is None or not name.lower().endswith(".py"):
        return name
    from rmc.cli.encodings import load_encoding

    return load_encoding(name)


def number(text: str) -> Natural:
    """Read a number. `@file` reads it from a file, since a command line cannot hold a million digits."""
    return read_number(state(text) or "")


def numbers(texts: list[str] | None) -> list[Natural]:
    return within_total(map(number, texts or ()))


def state(text: str | None) -> str | None:
    """Return the text, or for `@file` what that file holds. It is not parsed, since not every state is a number."""
    return "".join(read_source(text[1:]).text.split()) if text and text.startswith("@") else text


def optional_number(text: str | None) -> Natural | None:
    return None if text is None else number(text)


def named(option: str, text: str, form: str) -> tuple[str, str]:
    """Split NAME=VALUE into its two sides. `option` and `form` are for the error."""
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise InputError(f"{option} is written {form}")
    return name.strip().lower(), value.strip()


def family(services: list[str]) -> Family:
    """Return the family of services that the --service options describe."""
    composed = Family()
    for option in services:
        focus, service = named("--service", option, "FOCUS=UNIT:STATE, like f=counter:5")
        unit, _, text = service.partition(":")
        if service.lower() == "empty":
            given = EMPTY_SERVICE
        else:
            chosen = unit_named(unit)
            start = Service(chosen, state(text) or 0).server().state  # the server parses the text
            given = Service(chosen, start)
        composed += Family({focus: given})
        # This raises an error if the numbers so far are too large together.
        within_total(service.state for service in composed.values() if service.server().definition)
    return composed


def launched(
    path: str,
    inputs: list[str] | None,
    unit: str | None,
    start: str | None,
    services: list[str] | None,
    notation: Notation | None,
    args: str | None,
    result: str | None,
    first_line: int | None,
    optimise: bool,
) -> tuple[Launch, Sequence[str]]:
    """Return the run that a command's options describe, and the files that it was read from."""
    if optimise and not unit:
        raise InputError("-O says how to compile a source for --unit, so it needs --unit with it")
    if not services:
        program = load(path, notation, args, result, first_line, inputs=inputs)
        ready = launch(program, numbers(inputs), chosen_unit(unit), state(start), optimise)
        return ready, [unit or path, *getattr(program, "files", [path])]
    if inputs or unit or start or args or result or notation not in (None, "pglb"):
        raise InputError("--service gives the whole start state, so it takes no inputs, --unit or --state")
    return FamilyLaunch(family=family(services), sequence=load_sequence(path)), [path]
