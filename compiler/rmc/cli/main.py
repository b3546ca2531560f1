"""The table of commands, and the one place where failures are reported."""

import gc
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pglb.errors import InputError, TooLargeError
from rmc.cli.console import BAD_INPUT, DONE, NO_ANSWER, complain, guard_streams

# Each command is the function `command` in the module of its name. The help lists them under these headings.
GROUPS = {
    "Main commands": ("compile", "run", "bench"),
    "Understanding and checking programs": ("trace", "explain", "verify", "mark"),
    "Runs that never end": ("batch", "check"),
    "The paper's theory": ("thread", "equiv", "link", "degrees"),
}
COMMANDS = tuple(name for names in GROUPS.values() for name in names)


class _GroupedHelp(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands by group, each with the whole first line of its docstring."""
        width = max(map(len, COMMANDS))
        for heading, names in GROUPS.items():
            summaries = {name: (self.commands[name].help or "").partition("\n")[0] for name in names}
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), summary) for name, summary in summaries.items()])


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
    """Build the application. If `asked`, the first argument, names a command, only that command is imported."""
    app = typer.Typer(
        name="rmc",
        cls=_GroupedHelp,
        help="Compile register machines to PGLB_bt instruction sequences for a machine whose whole memory is one "
        "natural number, and run them exactly.",
        epilog="\b\nExample:\n  rmc compile add.rm -o add.pglb\n  rmc run add.pglb 10^100 10^99\n  rmc bench\n\n"
        "Exit codes: 0 done, 1 a definite no, 2 bad input, 3 no answer.",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # so that nothing a user typed is read as markup
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    # A short run would notice the time that it takes to import the other commands.
    needed = {name: [name] for name in COMMANDS} | {"--version": ["compile"]}  # typer wants at least one
    for name in needed.get(asked, COMMANDS):
        app.command(name)(import_module(f"rmc.cli.commands.{name}").command)
    return app


def dispatch(arguments: list[str]) -> int:
    """Run a command, and give its exit code."""
    try:
        _application(arguments[0] if arguments else "")(arguments, prog_name="rmc")
    except SystemExit as ending:
        return NO_ANSWER if ending.code == 130 else int(ending.code or DONE)  # 130 is typer's code for Ctrl-C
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
