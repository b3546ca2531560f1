"""Giving a list's entries to an executor, and taking the outcomes back in order."""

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

_MOST_ON_WINDOWS = 61  # workers in a pool, past which Python refuses to make one


class SchedulerLostError(Exception):
    """No more outcomes will come."""


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]
    death: type[Exception]  # what a task raises when it has lost its worker
    retries: bool = False  # whether it has then been tried several times already
    check: Callable[[], None] = lambda: None  # raises SchedulerLostError, since a task would just wait


Opener = Callable[[], AbstractContextManager[Workers]]


class _Pool(ProcessPoolExecutor):
    def submit(self, *work: Any, **named: Any) -> Future[Any]:
        """A worker that this starts must not get Ctrl-C before it can ignore it."""
        mask = getattr(signal, "pthread_sigmask", None)
        held = mask and mask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(*work, **named)
        finally:
            if mask:
                mask(signal.SIG_SETMASK, held)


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
    """A worker ends at once when the batch lets go of the line, which it also does by being killed."""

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
        """The client may connect again, but its tasks went with the first connection."""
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
    """Only so many tasks are under way at a time, so memory does not grow with the list."""
    pending: deque[tuple[list[Entry], Future[list[Outcome]]]] = deque()
    with ExitStack() as stack:
        workers = stack.enter_context(opener())

        def submit(task: list[Entry]) -> Future[list[Outcome]]:
            try:
                return workers.executor.submit(outcomes, task, allowed)
            except BrokenExecutor as error:
                (lost := Future[list[Outcome]]()).set_exception(error)
                return lost

        def ended(future: Future[list[Outcome]]) -> Future[list[Outcome]]:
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
                    ended(future)

        def alone(entry: Entry) -> list[Outcome]:
            for is_last in (False, True):  # once may have been bad luck
                if not _is_lost(future := ended(submit([entry]))):
                    return future.result()
                has_died = not future.cancelled() and isinstance(future.exception(), workers.death)
                if is_last and not has_died:
                    future.result()  # raises what went wrong instead
                clear()
                if has_died and workers.retries:
                    break
            return [failure(entry, allowed, DEATH)]

        def oldest() -> Iterator[Outcome]:
            task, future = pending.popleft()
            if not _is_lost(ended(future)):
                yield from future.result()
                return
            clear()
            for entry in task:
                yield from alone(entry)
            for _ in range(len(pending)):
                task, future = pending.popleft()
                pending.append((task, submit(task) if _is_lost(future) else future))

        read = ahead = 0
        while task := list(islice(entries, min(1 + read // tuning.LINES_PER_LONGER_TASK, tuning.LONGEST_TASK))):
            if not ahead or read % tuning.LINES_PER_LONGER_TASK < len(task):  # workers may come and go
                ahead = tuning.TASKS_AHEAD * max(workers.size(), 1)
            read += len(task)
            pending.append((task, submit(task)))
            while pending and (len(pending) >= ahead or pending[0][1].done()):
                yield from oldest()
        while pending:
            yield from oldest()


def _is_lost(future: Future[list[Outcome]]) -> bool:
    """Dask reports a result that was lost with its worker in more than one way."""
    return future.done() and (future.cancelled() or future.exception() is not None)
