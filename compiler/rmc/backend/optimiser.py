"""-O: the passes on values, and the best of their results that fits the six registers."""

from collections.abc import Iterable, Sequence
from functools import reduce

from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.allocation.packing import WORKING_REGISTERS
from rmc.backend.allocation.sharing import Allocation, allocate, without_packing
from rmc.backend.analysis.facts import Facts
from rmc.backend.analysis.reachable import pruned
from rmc.backend.passes.table import ALWAYS, IF_UNPACKED, ON_REGISTERS, ON_VALUES, Pass
from rmc.program import REGISTERS


def optimised(thread: Thread, inputs: Sequence[str], output: str) -> Allocation:
    def after(passes: Iterable[Pass], facts: Facts, width: int) -> Facts:
        return reduce(lambda known, rewrite: pruned(rewrite(known, width), inputs, output), passes, facts)

    lean = after(ALWAYS, pruned(thread, inputs, output), len(REGISTERS))
    narrow = after(ON_VALUES, lean, WORKING_REGISTERS)
    if not (found := without_packing(best := narrow, inputs) or without_packing(best := lean, inputs)):
        found = allocate(narrow, inputs)
    else:
        for passes in (ON_VALUES[:1], IF_UNPACKED):
            if better := without_packing(facts := after(passes, best, len(REGISTERS)), inputs):
                found, best = better, facts
    return found


def polished(thread: Thread, inputs: Sequence[str]) -> Thread:
    if len(thread) > tuning.LONGEST_POLISHED:
        return thread
    return reduce(lambda old, rewrite: rewrite(old, inputs), ON_REGISTERS, thread)
