"""Giving a list's entries to an executor, and taking the outcomes back in order."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.util import find_spec
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from pglb.errors import InputError
from pglb.text.decoding import printable
from rmc import tuning
from rmc.batching.entries import Entry, Limits, Outcome, failure, outcomes


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]
    death: type[Exception]  # what a task raises when it has lost its worker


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
    jobs = jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with _Pool(jobs, context, _hold_on, (lifeline,)) as executor, held:
        yield Workers(executor, lambda: jobs, BrokenExecutor)


def _hold_on(lifeline: Connection) -> None:
    """A worker ends at once when the batch lets go of the line, which it also does by being killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=lambda: lifeline.poll(None) and os._exit(0), daemon=True).start()


@contextmanager
def cluster(address: str, jobs: int | None) -> Iterator[Workers]:
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs the extra 'cluster' (pip install distributed)")
    from distributed import Client, KilledWorker

    try:
        client = Client(address, timeout=tuning.CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {printable(address)}: {error}") from None
    with client:
        try:
            yield Workers(
                client.get_executor(pure=False), lambda: jobs or sum(client.nthreads().values()), KilledWorker
            )
        except InputError:
            raise
        except (Exception, CancelledError) as error:  # which Dask passes on from anywhere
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

        def reopen() -> None:
            """One death breaks a whole pool of processes. A cluster carries on by itself."""
            nonlocal workers
            if workers.death is BrokenExecutor:
                stack.close()
                workers = stack.enter_context(opener())

        def alone(entry: Entry) -> list[Outcome]:
            for is_last in (False, True):  # once may have been bad luck
                try:
                    return submit([entry]).result()
                except Exception as error:
                    if is_last and not isinstance(error, workers.death):
                        raise
                    reopen()
            return [failure(entry, allowed, "its worker died each time that it ran this program")]

        def oldest() -> Iterator[Outcome]:
            task, future = pending.popleft()
            try:
                yield from future.result()
            except Exception:  # Dask reports a result that was lost with its worker in more than one way
                reopen()
                for entry in task:
                    yield from alone(entry)
                for _ in range(len(pending)):
                    task, future = pending.popleft()
                    is_lost = future.done() and future.exception() is not None
                    pending.append((task, submit(task) if is_lost else future))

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
