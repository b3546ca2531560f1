"""Reading a file within the limits, and writing one whole or not at all."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress

from pglb import limits
from pglb.errors import InputError
from pglb.text.decoding import decode, printable
from pglb.text.source import Source


def read_bytes(name: str, most: int) -> bytes:
    """Read a file, or standard input for `-`."""
    try:
        if name == "-":
            data = sys.stdin.buffer.read(most + 1) if sys.stdin else b""
        else:
            with open(name, "rb") as file:
                data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise cannot("read", name, error) from None
    if len(data) > most:
        raise InputError(f"{printable(name_of(name))} is larger than the limit of {most >> 20} MiB")
    return data


def name_of(path: str) -> str:
    return "<stdin>" if path == "-" else path


def cannot(verb: str, path: str, error: Exception) -> InputError:
    return InputError(f"cannot {verb} {printable(path)}: {getattr(error, 'strerror', None) or error}")


def read_source(path: str | os.PathLike[str]) -> Source:
    text, name = decode(read_bytes(os.fspath(path), limits.FILE_BYTES)), name_of(os.fspath(path))
    if "\0" in text:
        raise InputError(f"{printable(name)} is not a text file")
    source = Source(text, name)
    if source.text.count("\n") > limits.FILE_LINES:
        raise InputError(f"{printable(name)} is longer than the limit of {limits.FILE_LINES:,} lines")
    return source


def replace_file(path: str, content: bytes, sources: Iterable[str] = ()) -> None:
    """Put the content at `path`, which must be none of the files that it was made from."""
    try:
        if os.path.exists(path):
            if any(os.path.exists(source) and os.path.samefile(path, source) for source in sources):
                raise InputError(f"will not overwrite {printable(path)}, which is an input")
            if not os.path.isfile(path):  # a device or a pipe must be written to, not replaced
                with open(path, "wb") as stream:
                    stream.write(content)
                return
        _write_and_rename(os.path.realpath(path), content)
    except OSError as error:
        raise cannot("write", path, error) from None


def _write_and_rename(path: str, content: bytes) -> None:
    draft = os.path.join(os.path.dirname(path), f".rmc-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)
