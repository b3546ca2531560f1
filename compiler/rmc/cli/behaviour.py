"""Reading a file for its behaviour, where any basic instructions are allowed."""

from contextlib import suppress

from pglb.errors import InputError
from pglb.sequences.reader import read_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.text.files import read_source
from pglb.text.source import Source
from rmc.notations.detection import detect
from rmc.notations.reading import read
from rmc.program import Program


def read_behaviour(path: str) -> Program | InstructionSequence:
    """Read a program for `thread` or `equiv`. Text that is both RML and a sequence is RML only in a .rm file."""
    return _read(read_source(path), prefers_source=path.lower().endswith(".rm"))


def read_derivation(path: str) -> Program | InstructionSequence:
    """Read a method's body for `link`. Text that is both RML and a sequence is a sequence only in a .pglb file."""
    return _read(read_source(path), prefers_source=not path.lower().endswith(".pglb"))


def _read(source: Source, prefers_source: bool) -> Program | InstructionSequence:
    """Read the text as a source or as a sequence. If it can be read as both, `prefers_source` decides."""
    try:
        notation = detect(source)
    except InputError:
        notation = "pglb"  # such as `a` alone
    if notation != "pglb" and not prefers_source:
        with suppress(InputError):
            return read_sequence(source)
    try:
        return read(source, notation, args=None, result=None)
    except InputError:
        with suppress(InputError):
            return read_sequence(source)
        raise
