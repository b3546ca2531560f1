"""Deciding when hot code is compiled, to Python and then to machine code, and running it in batches."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from math import inf
from time import perf_counter
from typing import TYPE_CHECKING, Protocol

from pglb.accelerator.jit.hot_nodes import HotNodes
from pglb.accelerator.search.learner import Learner
from pglb.accelerator.search.moves import Arcs
from pglb.machine.stepper import Stepper
from pglb.tuning import Tuning

if TYPE_CHECKING:
    from pglb.accelerator.jit.routine import Routine


class Code(Protocol):
    routine: Routine
    most_fuel: int | None
    most_ticks: int

    def run(self, node: int, registers: list[int], fuel: int, ticks: int) -> tuple[int, int, int]: ...


def has_native_tier() -> bool:
    return find_spec("llvmlite") is not None


def _python(routine: Routine, tuning: Tuning) -> Code | None:
    from pglb.accelerator.jit.python_code import PythonCode

    return PythonCode(routine)


def _native(routine: Routine, tuning: Tuning) -> Code | None:
    """None if there is no machine code to be had. The run is still exact, so a fault of ours is only a warning.

    The tests make that warning an error.
    """
    try:
        from pglb.accelerator.jit.native_code import NativeCode

        return NativeCode(routine, tuning.most_machine_variables)
    except Exception as error:
        if _llvmlite_works():
            message = f"a bug in rmc's native tier slows this run, but does not change its result: {error!r}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None


def _llvmlite_works() -> bool:
    """It may be too old, broken, or forbidden to make memory executable. Then it fails on the plainest code too."""
    try:
        from pglb.accelerator.jit.assembler import assembled

        assembled("define i64 @first(ptr %cells) {\n%value = load i64, ptr %cells\nret i64 %value\n}")
    except Exception:
        return False
    return True


class Tier:
    def __init__(
        self,
        arcs: Arcs,
        tuning: Tuning,
        translate: Callable[[Routine, Tuning], Code | None],
        after: float,
        price: float,
    ) -> None:
        self.steps = 0
        self.code: Code | None = None
        self.translate = translate
        self.after = after  # seconds into the run
        self.price = price  # seconds to compile one unit of size
        self.entries: set[int] = set()
        self.version: tuple[int, frozenset[int]] = (-1, frozenset())  # loops learnt, and nodes
        self.hot = HotNodes(arcs, tuning.longest_compile / price, tuning.small_graph)
        self.ticks = tuning.first_ticks
        self.setbacks = self.rest = 0


class Tiers:
    def __init__(self, arcs: Arcs, tuning: Tuning) -> None:
        self.python = Tier(arcs, tuning, _python, tuning.python_after, tuning.python_price)
        self.native = Tier(arcs, tuning, _native, tuning.native_after, tuning.native_price)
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
            tier.rest = min(2**tier.setbacks // 4, self._tuning.longest_rest) if tier is self.native else 0
        return False

    def _refresh(self, tier: Tier, machine: Stepper, learner: Learner) -> None:
        """Compile anew if something was learnt or reached since, and the run has earned the time."""
        arcs, now = self._arcs, perf_counter()
        if (elapsed := now - self._began) < tier.after:
            return
        if tier is self.native and not has_native_tier():
            tier.after = inf
            return
        nodes = tier.hot.choose(learner.history[-self._tuning.profiling_moves :])
        if (version := (learner.learnt, nodes)) == tier.version:
            tier.after = elapsed + self._tuning.patience * (perf_counter() - now)
            return
        if tier.hot.size(nodes) * tier.price > min(elapsed * self._tuning.compile_share, self._tuning.longest_compile):
            tier.after = 1.1 * elapsed
            return
        from pglb.accelerator.jit.region import describe

        routine = describe(arcs, nodes | {machine.node}, machine.node)
        if tier is self.native and not routine.fits_words(machine.registers):
            tier.after = elapsed + self._tuning.patience * (perf_counter() - now)
            return
        tier.code, tier.version = tier.translate(routine, self._tuning), version
        tier.entries = {block.node for block in routine.blocks}
        tier.after = elapsed + (perf_counter() - now) / self._tuning.compile_share if tier.code else inf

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
        ticks = tier.ticks if machine.steps.bit_length() < self._tuning.slow_bits // 4 else self._tuning.fewest_ticks
        machine.node, fuel_left, ticks_left = code.run(machine.node, machine.registers, fuel, ticks)
        machine.steps += fuel - fuel_left
        tier.steps += fuel - fuel_left
        seconds = perf_counter() - began
        if seconds > self._tuning.batch:
            tier.ticks = max(tier.ticks // 2, self._tuning.fewest_ticks)
        elif ticks_left < 0 and 2 * seconds < min(self._tuning.batch, (began - self._began) / 4):
            tier.ticks = min(2 * tier.ticks, code.most_ticks)
        return ticks_left < 0 or ticks - ticks_left >= self._tuning.worthwhile_ticks


def _walk_to(entries: set[int], machine: Stepper, most_steps: int) -> bool:
    """Step to a node at which compiled code can be entered."""
    limit = machine.steps + most_steps
    while machine.node not in entries:
        if machine.step(limit):
            return False
    return True
