"""The passes of -O, in their order. Each keeps a thread's replies and values."""

from collections.abc import Callable, Sequence

from pglb.threads.thread import Thread
from rmc.backend.analysis.facts import Facts
from rmc.backend.passes.assignment import assign_registers
from rmc.backend.passes.dead_values import drop_dead_values
from rmc.backend.passes.forwarding import forward_values
from rmc.backend.passes.fusion import fuse_test_with_decrement
from rmc.backend.passes.merging import merge_equal_threads
from rmc.backend.passes.shuttling import shuttle_values

# Before allocation, on any registers. Each takes what is known of the thread, and the most registers for one loop.
Pass = Callable[[Facts, int], Thread]
ALWAYS: tuple[Pass, ...] = (fuse_test_with_decrement, drop_dead_values)
# These can make values overlap, so they are left out if that alone would force packing.
ON_VALUES: tuple[Pass, ...] = (
    forward_values,
    drop_dead_values,
    forward_values,
)
# These follow where six registers are enough, since they would hide the loops of packed code from the engine.
IF_UNPACKED: tuple[Pass, ...] = (shuttle_values,)
# After allocation, on r0 to r5. Each takes the thread and its input registers.
ON_REGISTERS: tuple[Callable[[Thread, Sequence[str]], Thread], ...] = (
    assign_registers,
    merge_equal_threads,
)
