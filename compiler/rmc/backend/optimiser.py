"""-O's passes on code that has its six registers. Each keeps a thread's replies and values."""

from collections.abc import Mapping

from rmc import tuning
from rmc.backend.allocation.sharing import Allocation, share
from rmc.backend.analysis.reachable import reachable_part
from rmc.backend.passes.assignment import assign_registers
from rmc.backend.passes.merging import merge_equal_threads
from rmc.backend.passes.shuttling import shuttle_values


def shuttled(code: Allocation) -> Allocation:
    """Apply passes/shuttling.py and allocate again. Return the code as it was if the result does not fit six registers.

    Use this only on code that packs nothing: the copied loops would hide those of packed code from the engine.
    """
    thread = shuttle_values(reachable_part(code.thread, code.inputs, "r2"))
    return share(reachable_part(thread, code.inputs, "r2"), code.inputs) or code


def polished(code: Allocation, work: Mapping[int, int]) -> Allocation:
    """Give the busiest values the cheapest registers, and merge equal code. `work` is as for `assign_registers`."""
    if len(code.thread) > tuning.LONGEST_POLISHED:
        return code
    return code._replace(thread=merge_equal_threads(assign_registers(code.thread, code.inputs, work)))
