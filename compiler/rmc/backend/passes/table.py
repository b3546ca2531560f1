"""The passes of -O, in their order.

Each takes a thread over r0 to r5 and its input registers, and keeps its replies and its value in r2.
"""

from collections.abc import Callable, Sequence

from pglb.threads.thread import Thread
from rmc.backend.passes.assignment import assign_registers
from rmc.backend.passes.fusion import fuse_test_with_decrement
from rmc.backend.passes.merging import merge_equal_threads

PASSES: tuple[Callable[[Thread, Sequence[str]], Thread], ...] = (
    fuse_test_with_decrement,
    assign_registers,
    merge_equal_threads,
)
