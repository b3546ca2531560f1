"""Reading a model or an answer with those of the teacher's flags that suit it, since a class may mix notations."""

import re
from contextlib import suppress

from pglb.errors import InputError
from pglb.text.source import Source
from rmc.notations.detection import detect
from rmc.notations.reading import read
from rmc.notations.table import SEQUENCE
from rmc.program import RML, Flags, Program
from rmc.running.subjects import Runnable


def is_numbered(name: str) -> bool:
    """Whether it is a register such as R1, x1 or 1, and not one with a name of its own."""
    return bool(re.fullmatch(r"[rx]?_?[0-9]+", name.strip(), re.IGNORECASE))


def is_lettered(program: Runnable) -> bool:
    return isinstance(program, Program) and program.notation == "minsky" and not program.input_prefix


def flags_for(source: Source, flags: Flags) -> Flags:
    """Return the flags that apply to this file.

    RML and PGLB_bt name their own registers. Otherwise numbered registers are meant for the files that have such, and
    names for the files that have those names.
    """
    with suppress(InputError):
        if (flags.notation or detect(source)) in (RML, SEQUENCE):
            return Flags(flags.notation)
    if flags.args is None and flags.result is None:
        return flags
    program = read(source, flags.notation, None, None, flags.first_line)
    assert isinstance(program, Program)
    own = {name.lower() for name in program.registers}

    def suits(name: str) -> bool:
        if is_lettered(program):
            return not is_numbered(name)
        return is_numbered(name) or name.strip().lower() in own

    args = flags.args.split(",") if isinstance(flags.args, str) else flags.args or ()
    return flags._replace(
        args=flags.args if any(map(suits, args)) else None,
        result=flags.result if flags.result is not None and suits(flags.result) else None,
    )
