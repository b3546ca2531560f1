"""Giving a list's entries to an executor, and taking the outcomes back in order.

A *task* is a few entries that go to one worker together. It is *lost* if it is cancelled or raises, mostly because a
worker died. Its entries are then run one at a time with nothing else under way, to find the program that is to blame.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib.util import find_spec
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from pglb.errors import InputError
from pglb.text.decoding import printable
from rmc import tuning
from rmc.batching.entries import DEATH, Entry, Limits, Outcome, failure, outcomes
from rmc.cores import usable_cores

_MOST_ON_WINDOWS = 61  # Python refuses to make a pool with more workers there


class SchedulerLostError(Exception):
    """The connection to the cluster's scheduler has closed, so no more outcomes will come."""


class Workers(NamedTuple):
    """A pool of processes or a cluster, with what `in_order` must know about it."""

    executor: Executor
    size: Callable[[], int]
    death: type[Exception]  # what a task raises when it has lost its worker
    retries: bool = False  # whether the executor has already tried such a task several times
    check: Callable[[], None] = lambda: None  # raises SchedulerLostError where a task would wait for ever


Opener = Callable[[], AbstractContextManager[Workers]]


class _Pool(ProcessPoolExecutor):
    def submit(self, *work: Any, **named: Any) -> Future[Any]:
        """Submit with Ctrl-C blocked, since a worker that this starts must not get it before it can ignore it."""
        mask = getattr(signal, "pthread_sigmask", None)
        previous = mask and mask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(*work, **named)
        finally:
            if mask:
                mask(signal.SIG_SETMASK, previous)


@contextmanager
def processes(jobs: int | None) -> Iterator[Workers]:
    jobs = jobs or usable_cores()
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with _Pool(jobs, context, _hold_on, (lifeline,)) as executor, held:
        yield Workers(executor, lambda: jobs, BrokenExecutor)


def _hold_on(lifeline: Connection) -> None:
    """Set up a worker to ignore Ctrl-C, and to exit as soon as the batch closes its end of the pipe, or is killed."""

    def watch() -> None:
        with suppress(OSError):  # which is how Windows reports a line that is closed already
            lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str, jobs: int | None) -> Iterator[Workers]:
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs the extra 'cluster' (pip install distributed)")
    from distributed import Client, KilledWorker

    try:
        client = Client(address, timeout=tuning.CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {printable(address)}: {error}") from None
    stream = client.scheduler_comm

    def check() -> None:
        """Raise SchedulerLostError if the first connection has closed. A new one would not bring its tasks back."""
        if stream is None or stream.closed():
            raise SchedulerLostError(f"lost the scheduler at {printable(address)}")

    def size() -> int:
        check()
        return jobs or sum(client.nthreads().values())

    with ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)  # Dask logs tracebacks for what is reported here in a line
        stack.enter_context(client)
        try:
            yield Workers(client.get_executor(pure=False), size, KilledWorker, retries=True, check=check)
        except (InputError, SchedulerLostError):
            raise
        except (Exception, CancelledError) as error:  # which Dask passes on from anywhere
            check()
            raise InputError(f"the cluster failed: {error!r}. Is rmc installed on each worker?") from None


def in_order(entries: Iterator[Entry], allowed: Limits, opener: Opener) -> Generator[Outcome, None, None]:
    """Yield each entry's outcome, in order. Only so many tasks are under way at a time, which bounds the memory."""
    pending: deque[tuple[list[Entry], Future[list[Outcome]]]] = deque()
    with ExitStack() as stack:
        workers = stack.enter_context(opener())

        def submit(task: list[Entry]) -> Future[list[Outcome]]:
            try:
                return workers.executor.submit(outcomes, task, allowed)
            except BrokenExecutor as error:
                lost = Future[list[Outcome]]()
                lost.set_exception(error)
                return lost

        def awaited(future: Future[list[Outcome]]) -> Future[list[Outcome]]:
            while not future.done():
                workers.check()
                wait([future], tuning.WATCH_SECONDS)
            return future

        def clear() -> None:
            """Let nothing else be under way, so that the next death is blamed on the right program."""
            nonlocal workers
            if workers.death is BrokenExecutor:  # one death breaks a whole pool of processes
                stack.close()
                workers = stack.enter_context(opener())
            else:  # a cluster carries on by itself
                for _, future in pending:
                    awaited(future)

        def alone(entry: Entry) -> list[Outcome]:
            """Run an entry of a lost task by itself. If it keeps killing its worker, its outcome is an error."""
            for is_last in (False, True):  # once may have been bad luck
                future = awaited(submit([entry]))
                if not _is_lost(future):
                    return future.result()
                has_died = not future.cancelled() and isinstance(future.exception(), workers.death)
                if is_last and not has_died:
                    future.result()  # raises what went wrong instead
                clear()
                if has_died and workers.retries:
                    break
            return [failure(entry, allowed, DEATH)]

        def oldest() -> Iterator[Outcome]:
            """Wait for the oldest task, and yield its outcomes. If it was lost, also resubmit the others that were."""
            task, future = pending.popleft()
            if not _is_lost(awaited(future)):
                yield from future.result()
                return
            clear()
            for entry in task:
                yield from alone(entry)
            for _ in range(len(pending)):
                task, future = pending.popleft()
                pending.append((task, submit(task) if _is_lost(future) else future))

        def next_task(entries_read: int) -> list[Entry]:
            size = min(1 + entries_read // tuning.LINES_PER_LONGER_TASK, tuning.LONGEST_TASK)
            return list(islice(entries, size))

        entries_read = most_pending = 0
        while task := next_task(entries_read):
            # Count the workers at the start and then now and again, since they may come and go.
            if not most_pending or entries_read % tuning.LINES_PER_LONGER_TASK < len(task):
                most_pending = tuning.TASKS_AHEAD * max(workers.size(), 1)
            entries_read += len(task)
            pending.append((task, submit(task)))
            while pending and (len(pending) >= most_pending or pending[0][1].done()):  # the oldest task's future
                yield from oldest()
        while pending:
            yield from oldest()


def _is_lost(future: Future[list[Outcome]]) -> bool:
    """Whether the task was cancelled or raised anything. Dask reports the death of a worker in more than one way."""
    return future.done() and (future.cancelled() or future.exception() is not None)
