"""A batch's results: their totals, and a file that an interrupted batch can carry on with."""

import json
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import BinaryIO

from pglb.errors import InputError
from pglb.text.decoding import printable
from pglb.text.files import cannot
from rmc.batching.entries import Entry, Row


class Totals(Counter[str]):
    def add(self, row: Row) -> None:
        self.update(["programs", "errors" if "error" in row else str(row.get("status"))])
        self["wrong counts"] += row.get("steps_match") is False

    def __str__(self) -> str:
        kinds = ["halted", "diverged", "stopped", *(kind for kind in ("errors", "wrong counts") if self[kind])]
        return f"{self['programs']:,} programs: " + ", ".join(f"{self[kind]:,} {kind}" for kind in kinds)


@contextmanager
def resumed(path: str, entries: Iterator[Entry], totals: Totals) -> Iterator[tuple[BinaryIO, Iterator[Entry]]]:
    """The file, open at the end of its last whole row, and the entries that have no row yet."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                yield device, entries
            return
        with open(path, "a+b") as file:
            _lock(file, path)
            file.seek(0)
            yield file, _unfinished(file, path, entries, totals)
    except OSError as error:
        raise cannot("write", path, error) from None


def _lock(file: BinaryIO, path: str) -> None:
    with suppress(ImportError):
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another batch is writing to {printable(path)}") from None


def _unfinished(file: BinaryIO, path: str, entries: Iterator[Entry], totals: Totals) -> Iterator[Entry]:
    for number, text in enumerate(file, 1):
        entry = next(entries, None)
        start = json.dumps(entry.row({})).encode()[:-1] + b", " if entry else None
        if entry and start and not text.endswith(b"\n") and start.startswith(text[: len(start)]):
            file.truncate(file.tell() - len(text))  # a row that was being written
            return chain([entry], entries)
        try:
            row = json.loads(text) if start and text.startswith(start) else None
        except (ValueError, RecursionError):
            row = None
        if not row or not entry or row.get("expected_steps") != entry.expected_steps:
            raise InputError(f"{printable(path)}:{number}: this is not a result of this list; name another output file")
        totals.add(row)
    return entries
