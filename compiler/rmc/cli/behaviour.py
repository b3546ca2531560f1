"""Reading a file for its behaviour, where any basic instructions are allowed."""

from contextlib import suppress

from pglb.errors import InputError
from pglb.sequences.reader import read_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.text.files import read_source
from pglb.text.source import Source
from pglb.threads.extraction import extract
from pglb.threads.thread import Thread
from rmc.backend.lowering import lower
from rmc.notations.detection import detect
from rmc.notations.reading import read
from rmc.program import Program


def read_thread(path: str) -> Thread:
    """A sequence's thread is the paper's. A register program ends as its own notation has it."""
    program = _read(read_source(path), prefers_source=path.lower().endswith(".rm"))
    return lower(program)[0] if isinstance(program, Program) else extract(program)


def read_derivation(path: str) -> Program | InstructionSequence:
    return _read(read_source(path), prefers_source=not path.lower().endswith(".pglb"))


def _read(source: Source, prefers_source: bool) -> Program | InstructionSequence:
    """Text that is both RML and a sequence is taken as preferred."""
    try:
        notation = detect(source)
    except InputError:
        notation = "pglb"  # such as `a` alone
    if notation != "pglb" and not prefers_source:
        with suppress(InputError):
            return read_sequence(source)
    try:
        return read(source, notation, None, None)
    except InputError:
        with suppress(InputError):
            return read_sequence(source)
        raise
