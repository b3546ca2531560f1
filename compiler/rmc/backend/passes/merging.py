"""Code that behaves alike is kept once, and a test that decides nothing goes."""

from pglb.threads.minimal import minimise
from pglb.threads.thread import Thread, redirect
from rmc import tuning


def merge_equal_threads(thread: Thread) -> Thread:
    """Return the thread with equal code merged: +r0.decr; #3; r2.incr; !t; r2.incr; !t  →  r0.decr; r2.incr; !t"""
    return minimise(_drop_idle_tests(minimise(thread)))


def _drop_idle_tests(thread: Thread) -> Thread:
    """Drop each zero test whose two replies lead to the same state: r0.iszero; A  →  A"""

    def past_idle(node: int) -> int:
        for _ in range(tuning.LOOK_AHEAD):
            if node < 0 or thread.actions[node].method != "iszero" or thread.on_true[node] != thread.on_false[node]:
                break
            node = thread.on_true[node]
        return node

    return redirect(thread, past_idle)
