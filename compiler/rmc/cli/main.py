"""The table of commands, and the one place where failures are reported."""

import gc
import sys
from importlib import import_module
from typing import Annotated

import typer

from pglb.errors import InputError, TooLargeError
from rmc.cli.console import BAD_INPUT, DONE, NO_ANSWER, complain, guard_streams

# Each is the function `command` in the module of its name.
COMMANDS = (
    "compile",
    "run",
    "check",
    "batch",
    "trace",
    "explain",
    "bench",
    "verify",
    "mark",
    "thread",
    "equiv",
    "link",
    "degrees",
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"rmc {version('rmc-pglb')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _application(asked: str) -> typer.Typer:
    app = typer.Typer(
        name="rmc",
        help="Compile register machines to PGLB_bt over Univ, Univ3 and Univ2, and run them exactly.",
        epilog="\b\nExample:\n  rmc compile add.rm -o add.pglb\n  rmc run add.pglb 10^100 10^99\n\n"
        "Exit codes: 0 done, 1 a definite no, 2 bad input, 3 no answer.",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # so that nothing a user typed is read as markup
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    # A short run would notice the time that it takes to import the other commands.
    for name in [asked] if asked in COMMANDS else COMMANDS[:1] if asked == "--version" else COMMANDS:
        app.command(name)(import_module(f"rmc.cli.commands.{name}").command)
    return app


def dispatch(arguments: list[str]) -> int:
    """Run a command, and give its exit code."""
    try:
        _application(arguments[0] if arguments else "")(arguments, prog_name="rmc")
    except SystemExit as ending:
        return NO_ANSWER if ending.code == 130 else int(ending.code or DONE)  # typer's code for Ctrl-C
    except KeyboardInterrupt:  # before the command has begun
        return NO_ANSWER
    except InputError as error:
        complain(str(error))
        return BAD_INPUT
    except (TooLargeError, MemoryError) as error:
        complain(f"rmc: no answer: {str(error) or 'out of memory'}")
        return NO_ANSWER
    return DONE


def main() -> None:
    # Large programs are millions of small objects that all stay alive, so frequent collection is waste.
    gc.set_threshold(200_000, 20, 50)
    guard_streams()
    code = dispatch(sys.argv[1:])
    gc.freeze()  # spares the interpreter a last collection
    sys.exit(code)
