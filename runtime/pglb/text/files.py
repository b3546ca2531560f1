"""Writing a file whole, or not at all."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress

from pglb.errors import InputError
from pglb.text.decoding import printable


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
        raise InputError(f"cannot write {printable(path)}: {error.strerror}") from None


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
