"""Reading a file within the limits, and writing one whole or not at all.

A *draft* is the hidden temporary file beside the target that is written first, and then renamed over it.
"""

import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import BinaryIO

from pglb import limits
from pglb.errors import InputError
from pglb.text.decoding import decode, printable
from pglb.text.source import Source

_DRAFT_NAME_LENGTH = 32  # characters of the file's name that its draft's name keeps, so that it is never too long


def read_bytes(name: str, most: int) -> bytes:
    """Read a file, or standard input for `-`. Raises InputError if that fails, or if it has more than `most` bytes."""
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


def files_under(folder: str) -> Iterator[str]:
    """Yield the paths in the folder, at any depth and in order of name, except hidden ones.

    A link to a folder is yielded like a file, and not followed.
    """

    def refuse(error: OSError) -> None:
        raise cannot("read", error.filename, error)

    def is_shown(name: str) -> bool:
        return not name.startswith(".") and name not in ("__pycache__", "__MACOSX")

    for place, folders, names in os.walk(folder, onerror=refuse):
        links = [name for name in folders if os.path.islink(os.path.join(place, name))]
        folders[:] = sorted(filter(is_shown, folders))
        yield from (os.path.join(place, name) for name in sorted(filter(is_shown, names + links)))


def is_within(path: str, folder: str) -> bool:
    """Whether the path still leads into the folder once every link has been followed."""
    return os.path.realpath(path).startswith(os.path.join(os.path.realpath(folder), ""))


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


def remove_drafts(folder: str, names: str) -> None:
    """Clear up after a process that was killed in `replace_file`, on a file whose name has the pattern `names`."""
    is_draft = re.compile(rf"\.rmc-[0-9a-f]{{16}}-(?:{names})\.tmp").fullmatch
    with suppress(OSError), os.scandir(folder) as found:
        for file in found:
            if is_draft(file.name):
                os.unlink(file)


def _write_and_rename(path: str, content: bytes) -> None:
    folder, name = os.path.split(path)
    draft = os.path.join(folder, f".rmc-{os.urandom(8).hex()}-{name[-_DRAFT_NAME_LENGTH:]}.tmp")
    try:
        is_new = not os.path.exists(path)
        is_linked = _write_and_link(path if is_new else draft, content)  # a link cannot replace a file
        if is_linked and is_new:
            return
        if not is_linked:
            with open(draft, "xb") as file:
                _write_through(file, content)
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)


def _write_and_link(path: str, content: bytes) -> bool:
    """Write a nameless file, then name it, so that a kill leaves nothing. Return whether that worked, as on Linux."""
    if nameless := getattr(os, "O_TMPFILE", 0):
        with suppress(OSError), open(os.open(os.path.dirname(path), nameless | os.O_WRONLY, 0o666), "wb") as file:
            _write_through(file, content)
            # Without a descriptor, some versions of Python do not follow the link.
            os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
            return True
    return False


def _write_through(file: BinaryIO, content: bytes) -> None:
    file.write(content)
    file.flush()
    os.fsync(file.fileno())
