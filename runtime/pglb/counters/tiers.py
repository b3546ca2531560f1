"""Deciding when hot code is compiled, to Python and then to machine code, and running it in batches."""

from __future__ import annotations

from collections.abc import Callable
from importlib.util import find_spec
from time import perf_counter
from typing import TYPE_CHECKING, Protocol

from pglb.counters.graph import open_edge
from pglb.counters.hot_nodes import HotNodes
from pglb.counters.learner import Learner
from pglb.counters.moves import Arcs
from pglb.counters.stepper import Stepper
from pglb.counters.tuning import Tuning

if TYPE_CHECKING:
    from pglb.counters.routine import Routine

_LONGEST_COMPILE = 0.7  # seconds, since a compilation cannot be interrupted
_PATIENCE = 30  # after a look that came to nothing, wait this many times as long as it took
_MOST_TICKS = 2**28
_WORTHWHILE_TICKS = 200  # a shorter batch does not pay for the call


class Code(Protocol):
    routine: Routine
    most_fuel: int | None

    def run(self, node: int, registers: list[int], fuel: int, ticks: int) -> tuple[int, int, int]: ...


def has_native_tier() -> bool:
    return find_spec("llvmlite") is not None


def _python(routine: Routine) -> Code:
    from pglb.counters.python_code import PythonCode

    return PythonCode(routine)


def _native(routine: Routine) -> Code:
    from pglb.counters.native_code import NativeCode

    return NativeCode(routine)


class Tier:
    def __init__(self, arcs: Arcs, translate: Callable[[Routine], Code], after: float, price: float) -> None:
        self.steps = 0
        self.code: Code | None = None
        self.translate = translate
        self.after = after  # seconds into the run
        self.price = price  # seconds to compile one unit of size
        self.entries: set[int] = set()
        self.version: tuple[int, frozenset[int]] = (-1, frozenset())  # loops learnt, and nodes
        self.hot = HotNodes(arcs, _LONGEST_COMPILE / price)
        self.ticks = 256
        self.setbacks = self.rest = 0


class Tiers:
    def __init__(self, arcs: Arcs, tuning: Tuning) -> None:
        self.python = Tier(arcs, _python, tuning.python_after, 4e-5)
        self.native = Tier(arcs, _native, tuning.native_after, 4e-4)
        self._arcs = arcs
        self._tuning = tuning
        self._began = perf_counter()

    def knows(self, learnt: int) -> bool:
        return learnt in (self.native.version[0], self.python.version[0])

    def refresh(self, machine: Stepper, learner: Learner) -> None:
        self._refresh(self.native, machine, learner)
        if self.native.code is None or self.native.setbacks:
            self._refresh(self.python, machine, learner)

    def run(self, machine: Stepper, limit: int | None) -> bool:
        """Run a batch on the best tier that can take one. Says whether it was worth calling."""
        for tier in (self.native, self.python):
            if tier.rest:
                tier.rest -= 1
                continue
            if tier.code is None:
                continue
            if self._batch(tier, tier.code, machine, limit):
                tier.setbacks = 0
                return True
            tier.setbacks += 1
            tier.rest = min(2**tier.setbacks // 4, 64) if tier is self.native else 0
        return False

    def _refresh(self, tier: Tier, machine: Stepper, learner: Learner) -> None:
        """Compile anew if something was learnt or reached since, and the run has earned the time."""
        arcs, now = self._arcs, perf_counter()
        if (elapsed := now - self._began) < tier.after:
            return
        if tier is self.native and not has_native_tier():
            tier.after = float("inf")
            return
        nodes = tier.hot.choose(learner.history[-self._tuning.stint :])
        if (version := (learner.learnt, nodes)) == tier.version:
            tier.after = elapsed + _PATIENCE * (perf_counter() - now)
            return
        if tier.hot.size(nodes) * tier.price > min(elapsed * self._tuning.compile_share, _LONGEST_COMPILE):
            tier.after = 1.1 * elapsed
            return
        from pglb.counters.region import describe

        routine = describe(arcs, nodes | {machine.node}, machine.node)
        if tier is self.native and not routine.fits_words(machine.registers):
            tier.after = elapsed + _PATIENCE * (perf_counter() - now)
            return
        tier.code, tier.version = tier.translate(routine), version
        tier.entries = {block.node for block in routine.blocks}
        tier.after = elapsed + (perf_counter() - now) / self._tuning.compile_share

    def _batch(self, tier: Tier, code: Code, machine: Stepper, limit: int | None) -> bool:
        """Whether the code ran for long enough to be worth calling."""
        reserve = code.routine.reserve
        # Steps bound the growth of registers, so this has sizes checked each time that they double.
        fuel = code.most_fuel or 1 << machine.steps.bit_length() * 3 // 2 + 256
        if limit is not None:
            fuel = min(fuel, limit - machine.steps - 2 * reserve)
        if fuel < 0 or not _walk_to(tier.entries, machine, reserve):
            return False
        began = perf_counter()
        ticks = tier.ticks if machine.steps.bit_length() < 2**16 else 16
        machine.node, fuel_left, ticks_left = code.run(machine.node, machine.registers, fuel, ticks)
        machine.steps += fuel - fuel_left
        tier.steps += fuel - fuel_left
        seconds = perf_counter() - began
        if seconds > self._tuning.batch:
            tier.ticks = max(tier.ticks // 2, 16)
        elif ticks_left < 0 and 2 * seconds < min(self._tuning.batch, (began - self._began) / 4):
            tier.ticks = min(2 * tier.ticks, _MOST_TICKS)
        return ticks_left < 0 or ticks - ticks_left >= _WORTHWHILE_TICKS


def _walk_to(entries: set[int], machine: Stepper, most_steps: int) -> bool:
    """Step to a node at which compiled code can be entered."""
    while machine.node not in entries:
        edges = machine.graph[machine.node]
        index = open_edge(edges, machine.registers)
        if index is None or (most_steps := most_steps - edges[index].cost) < 0:
            return False
        edges[index].take(machine.registers)
        machine.node = edges[index].target
        machine.steps += edges[index].cost
    return True
