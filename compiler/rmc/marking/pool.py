"""Giving answers to worker processes.

Python's own pools do not serve here. They cannot lose one worker and go on. They import the caller's main module
again, and they let a student's `random.py` in the current folder stand in for the real one.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pglb import limits
from pglb.errors import InputError
from rmc import tuning
from rmc.marking.answers import Row, unreadable
from rmc.marking.exercise import Task

_CUT_OFF = "it could not be read within the limits of time and memory"


class Answer(NamedTuple):
    path: str
    refusal: str | None = None  # why it will not be read


class _Worker:
    """A process that runs worker.py. It `is_ready` if it has answered the last message in full, and awaits another."""

    def __init__(self) -> None:
        folders = [str(Path(str(module.__file__)).parents[1]) for module in (tuning, limits)]  # which hold rmc and pglb
        # Keep only absolute entries of PYTHONPATH, since a relative one could lead into the answers.
        folders = [*filter(os.path.isabs, os.environ.get("PYTHONPATH", "").split(os.pathsep)), *folders]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rmc.marking.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(folders)},
            # Ctrl-C is for the parent alone, or an interrupted answer would be taken for one that ran out of time.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.is_ready = False

    def ask(self, message: object) -> list[Row]:
        """Send the task or a path, and return the rows that the worker prints until it is ready again, or has died."""
        assert self.process.stdin and self.process.stdout
        self.is_ready, rows = False, []
        with suppress(OSError):
            self.process.stdin.write(pickle.dumps(message))
            self.process.stdin.flush()
        while (line := self.process.stdout.readline()).endswith(b"\n"):
            if line.isspace():
                self.is_ready = True
                break
            rows.append(json.loads(line))
        return rows

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # leaving the `with` closes its pipes, and waits for it
            pass


def mark_all(
    answers: Sequence[Answer], task: Task, jobs: int, deliver: Callable[[Row], None], is_stopped: Callable[[], bool]
) -> None:
    """Deliver each answer's row, in order. Once `is_stopped`, deliver those later rows that are done, and return.

    Each of `jobs` threads has a worker process of its own, and starts a new one if that dies.
    """
    workers, own = list[_Worker](), threading.local()  # `own.worker` is the current thread's
    lock, is_over = threading.Lock(), threading.Event()  # these keep a worker from starting after the clean-up

    def marked(path: str, refusal: str | None) -> Row:
        if refusal:
            return unreadable(path, refusal)
        if not getattr(own, "worker", None) or not own.worker.is_ready:
            with lock:
                if is_over.is_set():
                    raise InterruptedError
                own.worker = _Worker()
                workers.append(own.worker)
            own.worker.ask(task)
            if not own.worker.is_ready:
                raise InputError(f"cannot start a worker with {sys.executable}")
        rows = own.worker.ask(path)
        if not own.worker.is_ready:
            own.worker.close()
        return rows[-1] if rows else unreadable(path, _CUT_OFF)

    threads = ThreadPoolExecutor(jobs)
    pending = deque(threads.submit(marked, *answer) for answer in answers)
    try:
        while pending and not is_stopped():
            if wait([pending[0]], tuning.PROGRESS_SECONDS).done:
                deliver(pending.popleft().result())
        for future in [future for future in pending if future.done()]:
            deliver(future.result())
    finally:
        with lock:
            is_over.set()
        for worker in workers:
            worker.process.kill()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
