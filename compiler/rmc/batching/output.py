"""A batch's results: their totals, and a file that an interrupted batch can carry on with.

The file has one row of JSON for each entry, in the list's order, so its rows are the results of the first entries.
A row is *undecided* if its run was stopped or its worker died. `--retry` runs those again.
"""

import json
import os
import shutil
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from typing import BinaryIO

from pglb.errors import InputError
from pglb.text.decoding import printable
from pglb.text.files import cannot
from rmc.batching.entries import DEATH, Entry, Row

_LOCKED_BYTE = 1 << 40  # on Windows nobody else can read what is locked, so it lies far past the rows

Writer = Callable[[str], None]


class Totals(Counter[str]):
    def add(self, row: Row, times: int = 1) -> None:
        """Count the row. With `times` at -1, take it out again."""
        self["programs"] += times
        self["errors" if "error" in row else str(row.get("status"))] += times
        if row.get("steps_match") is False:
            self["wrong counts"] += times
        if row.get("warnings"):
            self["with warnings"] += times

    def __str__(self) -> str:
        kinds = [
            "halted",
            "diverged",
            "stopped",
            *(kind for kind in ("errors", "wrong counts", "with warnings") if self[kind]),
        ]
        return f"{self['programs']:,} programs: " + ", ".join(f"{self[kind]:,} {kind}" for kind in kinds)


@contextmanager
def resumed(
    path: str, entries: Iterator[Entry], totals: Totals, retries: bool = False
) -> Iterator[tuple[Writer, Iterator[Entry]]]:
    """Open the output file, and give a function that writes a row to it, and the entries that still need one.

    Those are the entries with no row, and with `retries`, the undecided ones first. Rows that exist go into `totals`.
    A row cannot be changed in place without a moment at which a kill would lose it. So retried rows go into a
    draft of the whole file, which takes its place at the end, or after a kill, at the start of the next batch.
    """
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                yield partial(_append, device), entries
            return
        if os.path.exists(_draft_of(path)):
            with _locked(path) as file:
                _adopt_draft(file, path)
        with _locked(path) as file:
            entries = _unfinished(file, path, entries, totals)
            if not retries:
                yield partial(_append, file), entries
                return
            with ExitStack() as stack:
                stack.callback(_adopt_draft, file, path)
                # The old rows are read twice: ahead, to find what to run again, and behind, to be copied to the draft.
                ahead, behind = (stack.enter_context(open(path, "rb")) for _ in range(2))
                draft = stack.enter_context(open(_draft_of(path), "wb"))
                shutil.copymode(path, draft.name)
                again = filter(None, map(_undecided, ahead))
                yield _replacing(behind, draft, file, totals), chain(again, entries)
    except OSError as error:
        raise cannot("write", path, error) from None


def _append(file: BinaryIO, row: str) -> None:
    file.write(f"{row}\n".encode())
    file.flush()


@contextmanager
def _locked(path: str) -> Iterator[BinaryIO]:
    """Open the file for reading and appending, or raise InputError if another batch has it."""
    with open(path, "a+b") as file:
        # The batch that had the lock may have put a draft in this file's place before it let go.
        if not _lock(file) or not os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
            raise InputError(f"another batch is writing to {printable(path)}")
        file.seek(0)
        yield file


def _lock(file: BinaryIO) -> bool:
    """Try to lock the file, and return whether that worked. The lock ends with the file's closing, or a kill."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _unfinished(file: BinaryIO, path: str, entries: Iterator[Entry], totals: Totals) -> Iterator[Entry]:
    """Match the file's rows with the first entries, count them in `totals`, and return the entries that are left.

    A last row that was cut off is removed. Raise InputError at a row that is not the result of its entry.
    """
    for number, text in enumerate(file, 1):
        entry = next(entries, None)
        # How this entry's row must begin: its own fields, without the closing brace.
        start = json.dumps(entry.row({})).encode()[:-1] + b", " if entry else None
        if entry and start and not text.endswith(b"\n") and start.startswith(text[: len(start)]):
            file.truncate(file.tell() - len(text))  # a row that was being written
            return chain([entry], entries)
        row = _row(text)
        is_own = entry and start and text.startswith(start) and row.get("expected_steps") == entry.expected_steps
        if not (row and entry and (is_own or _is_older_refusal(row, entry))):
            raise InputError(f"{printable(path)}:{number}: this is not a result of this list; name another output file")
        totals.add(row)
    return entries


def _is_older_refusal(row: Row, entry: Entry) -> bool:
    """Whether the row is an error from an older release, which took the entry's columns for part of the program."""
    return "error" in row and row.get("line") == entry.line and str(row.get("program")).startswith(entry.program)


def _row(text: bytes) -> Row:
    """Parse a line of the file. Return {} unless it is a complete row."""
    try:
        row: Row = json.loads(text) if text.startswith(b"{") and text.endswith(b"\n") else {}
    except (ValueError, RecursionError):
        return {}
    return row


def _entry(row: Row) -> Entry:
    return Entry(row.get("line", 0), row.get("program", ""), row.get("expected_steps"))


def _undecided(text: bytes) -> Entry | None:
    """Return the row's entry if more time or more memory might decide it, and otherwise None."""
    row = _row(text)
    return _entry(row) if row.get("status") == "stopped" or str(row.get("error")).endswith(DEATH) else None


def _draft_of(path: str) -> str:
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name}.rmc-retry")


def _replacing(old: BinaryIO, draft: BinaryIO, file: BinaryIO, totals: Totals) -> Writer:
    """Return a writer that puts each row into `draft` in place of the next undecided row of `old`.

    That is right because rows come in order. Once no undecided row is left, the rows are new, and go onto `file`.
    """

    def undecided_rows() -> Iterator[bytes]:
        """Yield each undecided row, after copying the decided ones before it to the draft."""
        for text in old:
            if _undecided(text):
                yield text
            else:
                draft.write(text)

    replaced = undecided_rows()

    def write(row: str) -> None:
        text = next(replaced, None)
        if text:
            _append(draft, row)
            totals.add(_row(text), times=-1)
        else:
            _append(file, row)

    return write


def _adopt_draft(file: BinaryIO, path: str) -> None:
    """Replace the file by its draft, or delete the draft if that has nothing new.

    The draft is kept as far as each row is the file's own, or a new result for an undecided one.
    The remaining rows are copied from the file.
    """
    with open(_draft_of(path), "a+b") as draft:
        file.seek(0)
        draft.seek(0)
        is_newer, length, old = False, 0, file.readline()
        for new in draft:
            if new != old and _undecided(old) != _entry(_row(new)):  # cut short by a kill, or about another file
                break
            is_newer = is_newer or new != old
            length += len(new)
            old = file.readline()
        if is_newer:
            draft.truncate(length)
            draft.write(old)
            shutil.copyfileobj(file, draft)
            draft.flush()
            os.fsync(draft.fileno())
    if not is_newer:
        os.unlink(draft.name)
        return
    if sys.platform == "win32":  # where an open file cannot be replaced, so neither can one that another batch has
        file.close()
    os.replace(draft.name, os.path.realpath(path))
