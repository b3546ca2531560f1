"""Deciding when hot code is compiled, and running it in batches.

Hot code is compiled once interpreting it has cost as much as compiling would, which wastes at most half the work. There
is one routine at a time. Python and machine code are two translations of it that count the same ticks, and Python takes
over wherever machine code overflows. So whether llvmlite is there changes the time that a run takes, and nothing else.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from pglb import limits
from pglb.accelerator.jit.hot_nodes import HotNodes
from pglb.accelerator.moves import Arcs, Move, Site
from pglb.graphs.stepper import Stepper, Watch
from pglb.numbers.effort import count, spare, weighted
from pglb.tuning import Tuning

if TYPE_CHECKING:
    from pglb.accelerator.jit.native_code import NativeCode
    from pglb.accelerator.jit.python_code import PythonCode
    from pglb.accelerator.jit.routine import Routine
    from pglb.arithmetic.raising import Raiser


def has_native_tier() -> bool:
    return find_spec("llvmlite") is not None


def _native(routine: Routine, tuning: Tuning) -> NativeCode | None:
    """Translate the routine to machine code, or return None if that fails.

    The run is still exact, so a fault of ours is only a warning. The tests make that warning an error.
    """
    try:
        from pglb.accelerator.jit.native_code import NativeCode

        return NativeCode(routine, tuning.machine_registers)
    except Exception as error:
        if _llvmlite_works():
            message = f"a bug in rmc's native tier slows this run, but does not change its result: {error!r}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None


def _llvmlite_works() -> bool:
    """Whether llvmlite compiles the plainest code. It may be too old, broken, or denied executable memory."""
    try:
        from pglb.accelerator.jit.assembler import assembled

        assembled("define i64 @first(ptr %cells) {\n%value = load i64, ptr %cells\nret i64 %value\n}")
    except Exception:
        return False
    return True


class Tiers:
    def __init__(self, arcs: Arcs, tuning: Tuning) -> None:
        self._arcs, self._tuning = arcs, tuning
        self._hot = HotNodes(arcs, tuning.largest_routine, tuning.small_graph)
        self.python: PythonCode | None = None
        self.native: NativeCode | None = None
        self.ticks = self.native_ticks = 0  # in all, and those of them in machine code
        self._version: tuple[frozenset[Site], frozenset[int]] | None = None  # the summaries and nodes compiled
        self.is_current = False  # whether the routine has all the summaries and nodes that would now be chosen
        self._unused = self._ticks_before = 0  # routines in a row that hardly ran, and the ticks before the last
        self._is_arithmetic: dict[Site, bool] = {}
        self._earned = 0  # work of the interpreter since the last compilation
        self._on_words: float = 0  # work in Python that machine code could have done, and has not been spent on it
        self._is_long = False  # whether the routine is one for machine code, if there is any
        self._may_be_native, self._fits = True, False  # LLVM has not failed; the last batch fitted in words
        self._raiser: Raiser | None = None
        self._starts: dict[int, frozenset[int]] = {}

    def speed_up(self) -> int:
        """How much less a tick costs than it does in Python, if machine code takes it."""
        return self._tuning.native_speed_up if self._is_long and self._fits else 1

    def refresh(self, machine: Stepper, history: Sequence[Move], work: int) -> None:
        """Add the interpreter's `work` to what is earned. Compile anew, or to machine code, if that now pays for it."""
        tuning = self._tuning
        self._earned += work
        if self.python is None and self._earned < tuning.compile_price * len(self._arcs):
            return  # which spares a short run some imports
        self._hot.sites = self._summaries()
        nodes = self._hot.choose(history)
        size, self.is_current = self._hot.size(nodes), (self._hot.sites, nodes) == self._version
        price = size * tuning.compile_price * 2**self._unused
        native_price = price * tuning.native_speed_up / 4  # LLVM's time goes with the speed of its code
        is_earned = self._earned >= (native_price / 2 if self._is_long else price)
        if not self.is_current and is_earned and size <= tuning.window * tuning.largest_routine:
            self._recompile(nodes, size, len(machine.registers))
        is_due = size <= tuning.largest_routine and self._on_words >= native_price + tuning.native_after
        if self.python and not self._is_long and is_due:
            self._is_long, self._on_words = True, tuning.native_after
            if self._may_be_native and has_native_tier():
                self.native = _native(self.python.routine, tuning)
                self._may_be_native = self.native is not None

    def _summaries(self) -> frozenset[Site]:
        """The sites that would make a difference to the code: still attached, worth it, and inside no operation."""
        from pglb.accelerator.jit.outline import is_arithmetic, pays
        from pglb.arithmetic.raising import Raiser

        self._raiser = self._raiser or Raiser(self._arcs.graph)
        for site in self._arcs.attached[len(self._is_arithmetic) :]:
            self._is_arithmetic[site] = is_arithmetic(site, self._raiser)
        others = (site for site, is_covered in self._is_arithmetic.items() if not is_covered)
        return frozenset(site for site in others if pays(site) and site in site.arc.sites)

    def _recompile(self, nodes: frozenset[int], size: int, width: int) -> None:
        from pglb.accelerator.jit.outline import Outline
        from pglb.accelerator.jit.python_code import PythonCode
        from pglb.accelerator.jit.region import describe

        has_hardly_run = self.python and self.ticks - self._ticks_before < self._tuning.long_path
        self._unused = self._unused + 1 if has_hardly_run and size > self._tuning.small_graph else 0
        self._ticks_before = self.ticks
        assert self._raiser
        routine = describe(Outline(self._arcs, self._raiser, nodes, self._starts), width)
        self.python = PythonCode(routine) if routine.blocks else None
        self.native, self._is_long, self._earned = None, False, 0
        self._version, self.is_current = (self._hot.sites, nodes), True

    def started(self, node: int, registers: Sequence[int]) -> None:
        """Note which registers are 0 where the run begins, or goes on after a jump that the graph does not show."""
        empty = frozenset(register for register, value in enumerate(registers) if not value)
        if node not in self._starts or not self._starts[node] <= empty:
            self._starts[node], self._version = empty & self._starts.get(node, empty), None

    def can_enter(self, machine: Stepper) -> bool:
        """Whether a block begins at the machine's node, and the registers that it takes to be 0 are 0."""
        empty = self.python.routine.empty.get(machine.node) if self.python else None
        return empty is not None and not any(machine.registers[register] for register in empty)

    def run(self, machine: Stepper, limit: int | None, work: int, watch: Watch) -> bool:
        """Run a batch of at most so much work. Says whether the code ran for long enough to be worth calling."""
        code, steps = self.python, machine.steps
        assert code and self.can_enter(machine)
        reserve, bits = code.routine.reserve, machine.steps.bit_length()
        # Steps bound the growth of registers, so this has sizes checked each time that they double.
        fuel = 1 << bits * 3 // 2 + 256
        if limit is not None:
            fuel = min(fuel, limit - machine.steps - 2 * reserve)
        longest = max(bits * 3 // 2, max(machine.registers, default=0).bit_length())
        if fuel < 0 or longest * code.routine.degree > 2 * limits.NUMBER_BITS:
            return False
        price = weighted(code.routine.tick_price, bits)
        ticks = min(work, self._tuning.poll_work * self.speed_up()) // price + 1
        used, in_native = self._take(code, machine, fuel, ticks, self._tuning.poll_work // price + 1, watch)
        self.ticks, self.native_ticks = self.ticks + used, self.native_ticks + in_native
        # The steps of a batch must fit a word too, with room to spare.
        self._fits = code.routine.fits_words(machine.registers) and machine.steps - steps < used << 48
        if not self._is_long and self._fits:
            self._on_words += used * price
        spare(in_native * price * (self._tuning.native_speed_up - 1) // self._tuning.native_speed_up)
        count(used * price)
        return used >= min(ticks, self._tuning.long_path)

    def _take(
        self, python: PythonCode, machine: Stepper, fuel: int, ticks: int, slice_: int, watch: Watch
    ) -> tuple[int, int]:
        """Run the routine for up to so many ticks. Return the ticks used, and how many of them in machine code.

        Machine code leaves before a block that it cannot finish. Python then takes some ticks, more each time.
        """
        used, in_native, detour = 0, 0, self._tuning.window
        while used < ticks:
            if self.native:
                fuel, taken, _ = _call(self.native, machine, fuel, ticks - used)
                used, in_native = used + taken, in_native + taken
                if used == ticks or not python.routine.has_block_at(machine.node):
                    break
            most = min(ticks - used, slice_, detour if self.native else slice_)
            fuel, taken, has_left = _call(python, machine, fuel, most)
            used, detour = used + taken, 2 * detour
            if has_left or (most == slice_ and watch(machine.steps)):
                break
        return used, in_native


def _call(code: PythonCode | NativeCode, machine: Stepper, fuel: int, ticks: int) -> tuple[int, int, bool]:
    """Run the code once. Return the fuel that is left, the blocks that ran, and whether it left with ticks to spare."""
    machine.node, fuel_left, ticks_left = code.run(machine.node, machine.registers, fuel, ticks)
    machine.steps += fuel - fuel_left
    # A block that is left at its own start has taken a tick, but done nothing.
    return fuel_left, ticks - ticks_left - code.routine.has_block_at(machine.node), ticks_left >= 0
