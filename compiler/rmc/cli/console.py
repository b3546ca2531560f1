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

DONE, NO, BAD_INPUT, NO_ANSWER = range(4)  # the exit codes. NO is a definite no, such as reply D or a difference


class _Outlet(io.FileIO):
    """A standard stream whose reader may go away, as with `| head`. That is no reason to change the exit code."""

    is_read = True  # once this is False, whatever is written is dropped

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
    """Make output safe against a closed pipe, and against characters that cannot be encoded.

    The streams themselves are replaced, since typer writes its help and its errors straight to them.
    """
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
    """Print the text, or write it to `path`, which must not be one of the `sources` that it was made from."""
    if path is None or path == "-":
        say(text, end="")
    else:
        replace_file(path, text.encode(), sources)


class Monitor:
    """Watches a run: shows progress on a terminal, and turns the first Ctrl-C into a request to stop."""

    def __init__(self, shows_progress: bool = True, hints: bool = False) -> None:
        self._shows_progress = shows_progress and sys.stderr.isatty()
        self._hints = hints
        self._slow_loop: Callable[[], Place | None] = lambda: None
        self._is_interrupted = False
        self._width = 0  # the length of the progress line that is showing

    def __enter__(self) -> Monitor:
        self._began = monotonic()
        self._next_report = self._began + tuning.QUIET_SECONDS
        self._handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *failure: object) -> None:
        signal.signal(signal.SIGINT, self._handler)
        self._show("")

    def budget(self, max_steps: Natural | None, timeout: float | None) -> Budget:
        """Return a budget that this monitor watches."""
        budget = Budget(max_steps, timeout, self)
        self._slow_loop = lambda: budget.slow_loop()  # looked up late, since the engine replaces it
        return budget

    def _interrupt(self, number: int, frame: object) -> None:
        if self._is_interrupted:
            raise KeyboardInterrupt
        self._is_interrupted = True

    def __call__(self, steps: int) -> bool:
        """Report the progress if that is due, and return whether the run is to stop."""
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
    """Print the result, and exit with its code. If `is_quiet`, it goes to standard error, not standard output."""
    text = result.to_json() if as_json else str(result)
    if not as_json and result.reply is None and sys.stdout.isatty():  # a stopped run's registers can fill the screen
        text = shortened(text, tuning.LONGEST_SHOWN)
    if is_quiet:
        complain(text)
    else:
        say(text)
    if not as_json:
        for table in filter(None, (result.profile, result._loops)):
            say(f"\n{table}")
        for note in result.notes():
            complain(shortened(note.render("note"), tuning.LONGEST_SHOWN))
    finish({"halted": DONE, "diverged": NO, "stopped": NO_ANSWER}[result.status])


@contextmanager
def showing_progress(work: object) -> Iterator[None]:
    """On a terminal, show `str(work)` and the seconds so far, where there are no steps. None shows nothing."""
    began, is_done = monotonic(), threading.Event()

    def tick() -> None:
        line = ""
        while not is_done.wait(tuning.PROGRESS_SECONDS if line else tuning.COMPILE_SECONDS):
            line = f"\r{work}: {monotonic() - began:.0f} s"
            print(line, end="", file=sys.stderr, flush=True)
        print(line and f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    is_shown = work is not None and sys.stderr.isatty()
    ticker = threading.Thread(target=tick if is_shown else None, daemon=True)  # with no target it ends at once
    ticker.start()
    try:
        yield
    finally:
        is_done.set()
        ticker.join()
