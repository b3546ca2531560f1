"""A batch's results: their totals, and a file that an interrupted batch can carry on with."""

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
        self["programs"] += times
        self["errors" if "error" in row else str(row.get("status"))] += times
        self["wrong counts"] += times * (row.get("steps_match") is False)
        self["with warnings"] += times * bool(row.get("warnings"))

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
    """What writes a row to the file, and the entries that need one: those with none, and if asked, the undecided.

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
    with open(path, "a+b") as file:
        # The batch that had the lock may have put a draft in this file's place before it let go.
        if not _lock(file) or not os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
            raise InputError(f"another batch is writing to {printable(path)}")
        file.seek(0)
        yield file


def _lock(file: BinaryIO) -> bool:
    """Says whether it was free. The system lets go when the file is closed, or the process is killed."""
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
    for number, text in enumerate(file, 1):
        entry = next(entries, None)
        start = json.dumps(entry.row({})).encode()[:-1] + b", " if entry else None
        if entry and start and not text.endswith(b"\n") and start.startswith(text[: len(start)]):
            file.truncate(file.tell() - len(text))  # a row that was being written
            return chain([entry], entries)
        row = _row(text) if start and text.startswith(start) else None
        if entry and _is_older_refusal(_row(text), entry):
            row = _row(text)
        elif not row or not entry or row.get("expected_steps") != entry.expected_steps:
            raise InputError(f"{printable(path)}:{number}: this is not a result of this list; name another output file")
        totals.add(row)
    return entries


def _is_older_refusal(row: Row, entry: Entry) -> bool:
    """A release that did not read columns after a program took them for part of it, and gave the line an error."""
    return "error" in row and row.get("line") == entry.line and str(row.get("program")).startswith(entry.program)


def _row(text: bytes) -> Row:
    """Empty, unless the text is a whole row."""
    try:
        row: Row = json.loads(text) if text.startswith(b"{") and text.endswith(b"\n") else {}
    except (ValueError, RecursionError):
        return {}
    return row


def _entry(row: Row) -> Entry:
    return Entry(row.get("line", 0), row.get("program", ""), row.get("expected_steps"))


def _undecided(text: bytes) -> Entry | None:
    """The row's entry, if more time or more memory might decide it."""
    row = _row(text)
    return _entry(row) if row.get("status") == "stopped" or str(row.get("error")).endswith(DEATH) else None


def _draft_of(path: str) -> str:
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name}.rmc-retry")


def _replacing(old: BinaryIO, draft: BinaryIO, file: BinaryIO, totals: Totals) -> Writer:
    """Rows come in order, so each replaces the next undecided one. Those after the last are new to the file."""

    def copied_up_to_each() -> Iterator[bytes]:
        for text in old:
            if _undecided(text):
                yield text
            else:
                draft.write(text)

    replaced = copied_up_to_each()

    def write(row: str) -> None:
        text = next(replaced, None)
        _append(draft if text else file, row)
        if text:
            totals.add(_row(text), -1)

    return write


def _adopt_draft(file: BinaryIO, path: str) -> None:
    """Keep the draft as far as it is a newer form of the file, fill it up from the file, and put it in its place."""
    with open(_draft_of(path), "a+b") as draft:
        file.seek(0)
        draft.seek(0)
        is_newer, length, old = False, 0, file.readline()
        for new in draft:
            if new != old and _undecided(old) != _entry(_row(new)):  # cut short by a kill, or about another file
                break
            is_newer, length, old = is_newer or new != old, length + len(new), file.readline()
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
