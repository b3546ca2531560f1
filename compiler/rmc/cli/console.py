"""Standard output, standard error, exit codes and Ctrl-C."""

from __future__ import annotations

import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from select import select
from time import monotonic
from typing import Any, NoReturn

import typer

from pglb.engines.budget import Budget
from pglb.errors import InputError, Notice, Place
from pglb.numbers.factored import Natural
from pglb.numbers.magnitude import magnitude
from pglb.text.display import shortened
from pglb.text.files import replace_file
from rmc import tuning
from rmc.running.result import Result

DONE, NO, BAD_INPUT, NO_ANSWER = range(4)


class _Outlet(io.FileIO):
    """A standard stream whose reader may go away, as with `| head`. That is no reason to change the exit code."""

    is_read = True

    def write(self, data: Any) -> int:
        try:
            while self.is_read:
                if (written := super().write(data)) is not None:
                    return written
                select([], [self], [])  # another process has made the stream non-blocking
        except OSError as error:
            self.is_read = False
            # Windows reports a closed pipe as an invalid argument.
            is_closed = isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)
            if self.fileno() == 1 and not is_closed:
                raise InputError(f"cannot write the output: {error.strerror}") from None
        return len(data)


def guard_streams() -> None:
    """Replace the streams themselves, since typer writes its help and its errors straight to them."""
    for name in ("stdout", "stderr"):
        old = getattr(sys, name)  # None if it was closed
        if old is None or not old.isatty():
            outlet = _Outlet(old.fileno(), "w", closefd=False) if old else _Outlet(os.devnull, "w")
            setattr(sys, name, io.TextIOWrapper(io.BufferedWriter(outlet), old and old.encoding, line_buffering=True))
        getattr(sys, name).reconfigure(errors="replace")


def is_read() -> bool:
    """Whether standard output still has a reader."""
    return getattr(getattr(getattr(sys.stdout, "buffer", None), "raw", None), "is_read", True)


def say(text: str, end: str = "\n") -> None:
    print(text, end=end, flush=True)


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
        replace_file(path, text.encode(), sources)


class Monitor:
    """Watches a run: shows progress on a terminal, and turns Ctrl-C into a request to stop."""

    def __init__(self, shows_progress: bool = True, hints: bool = False) -> None:
        self._shows_progress = shows_progress and sys.stderr.isatty()
        self._hints = hints
        self._slow_loop: Callable[[], Place | None] = lambda: None
        self._is_interrupted = False
        self._width = 0

    def __enter__(self) -> Monitor:
        self._began = monotonic()
        self._next_report = self._began + tuning.QUIET_SECONDS
        self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *failure: object) -> None:
        signal.signal(signal.SIGINT, self._handler)
        self._show("")

    def budget(self, max_steps: Natural | None, timeout: float | None) -> Budget:
        budget = Budget(max_steps, timeout, self)
        self._slow_loop = lambda: budget.slow_loop()
        return budget

    def _interrupt(self, number: int, frame: object) -> None:
        if self._is_interrupted:
            raise KeyboardInterrupt
        self._is_interrupted = True

    def __call__(self, steps: int) -> bool:
        if (now := monotonic()) >= self._next_report:
            self._next_report = now + tuning.PROGRESS_SECONDS
            self._report(steps, now - self._began)
        return self._is_interrupted

    def _report(self, steps: int, seconds: float) -> None:
        if self._hints and seconds > tuning.HINT_SECONDS:
            from pglb.accelerator.jit.tiers import has_native_tier

            self._hints = False
            if not has_native_tier():
                self._show("")
                complain("rmc: note: long runs are faster with the extra 'native' (pip install llvmlite)")
        if self._shows_progress:
            where = f", in the loop at {os.path.basename(str(place))}" if (place := self._slow_loop()) else ""
            self._show(f"{seconds:.0f} s, {magnitude(steps)} steps{where}; Ctrl-C stops and shows the state")

    def _show(self, line: str) -> None:
        if line or self._width:
            print(f"\r{line:<{self._width}}\r{line}", end="", file=sys.stderr, flush=True)
        self._width = len(line)


def conclude(result: Result, as_json: bool, is_quiet: bool = False) -> NoReturn:
    """`is_quiet` leaves standard output to something else."""
    is_cut = result.reply is None and sys.stdout.isatty()
    (complain if is_quiet else say)(
        result.to_json() if as_json else shortened(str(result), tuning.LONGEST_SHOWN) if is_cut else str(result)
    )
    for table in () if as_json else filter(None, (result.profile, result._loops)):
        say(f"\n{table}")
    for note in () if as_json else result.notes():
        complain(shortened(note.render("note"), tuning.LONGEST_SHOWN))
    finish({"halted": DONE, "diverged": NO, "stopped": NO_ANSWER}[result.status])


@contextmanager
def showing_progress(work: object) -> Iterator[None]:
    """On a terminal, count the seconds of work that has no steps to report. It is shown by `str`, unless it is None."""
    began, is_done = monotonic(), threading.Event()

    def tick() -> None:
        line = ""
        while not is_done.wait(tuning.PROGRESS_SECONDS if line else tuning.COMPILE_SECONDS):
            print(line := f"\r{work}: {monotonic() - began:.0f} s", end="", file=sys.stderr, flush=True)
        print(line and f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=tick if work is not None and sys.stderr.isatty() else None, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        is_done.set()
        ticker.join()
