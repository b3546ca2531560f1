"""Standard output, standard error, exit codes and Ctrl-C."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterable
from time import monotonic
from typing import NoReturn

import typer

from pglb.errors import InputError, Notice

DONE, NO, BAD_INPUT, NO_ANSWER = range(4)

_QUIET_SECONDS = 1.0
_HINT_SECONDS = 3.0


def say(text: str, end: str = "\n") -> None:
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        # Python flushes once more at exit, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # the reader has seen enough, as with `| head`
            finish(DONE)
        raise InputError(f"cannot write the output: {error.strerror}") from None


def complain(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(warnings: Iterable[Notice]) -> None:
    for warning in warnings:
        complain(str(warning))


def finish(code: int) -> NoReturn:
    raise typer.Exit(code)


def deliver(text: str, path: str | None, sources: Iterable[str]) -> None:
    if path is None or path == "-":
        say(text, end="")
    else:
        from pglb.text.files import replace_file

        replace_file(path, text.encode(), sources)


class Monitor:
    """Watches a run: shows progress on a terminal, and turns Ctrl-C into a request to stop."""

    def __init__(self, shows_progress: bool = True, hints: bool = False) -> None:
        self._shows_progress = shows_progress and sys.stderr.isatty()
        self._hints = hints
        self._began = monotonic()
        self._next_report = self._began + _QUIET_SECONDS
        self._is_interrupted = False
        self._width = 0

    def __enter__(self) -> Monitor:
        self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *failure: object) -> None:
        signal.signal(signal.SIGINT, self._handler)
        self._show("")

    def _interrupt(self, number: int, frame: object) -> None:
        if self._is_interrupted:
            raise KeyboardInterrupt
        self._is_interrupted = True

    def __call__(self, steps: int) -> bool:
        if (now := monotonic()) >= self._next_report:
            self._next_report = now + 0.25
            self._report(steps, now - self._began)
        return self._is_interrupted

    def _report(self, steps: int, seconds: float) -> None:
        from pglb.counters.tiers import has_native_tier
        from pglb.numbers.magnitude import magnitude

        if self._hints and seconds > _HINT_SECONDS:
            self._hints = False
            if not has_native_tier():
                self._show("")
                complain("rmc: note: long runs are faster with the extra 'native' (pip install llvmlite)")
        if self._shows_progress:
            self._show(f"{seconds:.0f} s, {magnitude(steps)} steps; Ctrl-C stops and shows the state")

    def _show(self, line: str) -> None:
        if line or self._width:
            print(f"\r{line:<{self._width}}\r{line}", end="", file=sys.stderr, flush=True)
        self._width = len(line)
