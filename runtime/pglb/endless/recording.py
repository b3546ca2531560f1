"""A run that keeps its moves, in the form that a certificate has them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pglb.accelerator.interpreter import Accelerator, Observed, Tracing
from pglb.accelerator.moves import Site
from pglb.accelerator.proof.stride import Stride
from pglb.checker.loops import Position
from pglb.checker.walks import GraphWalk, MachineWalk, ThreadWalk
from pglb.engines.factored import FactoredRun
from pglb.engines.fast import FastRun
from pglb.engines.lifting import Lifting
from pglb.engines.literal import LiteralRun, Server
from pglb.engines.registers import MachineRun
from pglb.errors import Notice
from pglb.graphs.machine import Machine
from pglb.graphs.stepper import Stepper
from pglb.numbers.effort import count
from pglb.threads.thread import Thread
from pglb.tuning import RECORDING, TUNING

_LOOP_WORK = TUNING.window  # counted for writing down a loop


class Log:
    """An observer that writes down a run's moves. Consecutive edges, or actions, are joined into one move."""

    def __init__(self) -> None:
        self.moves: list[Any] = []  # a loop may be kept as a function that writes it out, since that can be dear
        self.count = 0  # of the moves, before any joining
        self.before: list[int] = []  # the registers before the next edge or loop
        self.machine: Accelerator | None = None  # the one that will take it

    def start(self, machine: Accelerator) -> None:
        self.machine, self.before = machine, machine.registers.copy()

    def may_lift(self, machine: Stepper) -> bool:
        assert isinstance(machine, Accelerator)
        self.start(machine)
        return True

    def engine(self, run: LiteralRun, lifting: Lifting, node: int, registers: list[int]) -> Stepper:
        return Accelerator(lifting.graph, node, registers, RECORDING, Tracing(self.observe, folds=True))

    def stepped(self, run: LiteralRun, node: int, reply: bool, steps: int) -> None:
        if self.moves and isinstance(self.moves[-1], dict) and "actions" in self.moves[-1]:
            self.moves[-1] = {"actions": self.moves[-1]["actions"] + 1}
        else:
            self.moves.append({"actions": 1})
        self.count += 1

    def observe(self, machine: Stepper, move: Observed) -> None:
        self.count += 1
        count(_LOOP_WORK if move.iterations else 2)
        before, self.before = self.before, machine.registers.copy()
        if move.iterations:
            self.loop(before, move.iterations)
        elif self.moves and isinstance(self.moves[-1], int):
            self.moves[-1] += 1
        else:
            self.moves.append(1)

    def loop(self, before: list[int], iterations: int | None) -> None:
        """Write down the loop that the machine has just taken, or with None, would take for ever."""
        machine = self.machine
        assert machine and machine.last_site
        # The long form goes in first, since the trial of the short form below can be interrupted.
        self.moves.append(partial(_emitted, machine.last_site, before, iterations))
        if isinstance(loop := machine.last_site.loop, Stride):
            # The short form leaves the count to the checker, which takes every iteration that it can.
            checked = Position(machine.graph.__getitem__, machine.node, before.copy())
            stride = {"stride": len(loop.paths[0])}
            checked.move(stride)
            if checked.is_endless == (iterations is None) and (
                iterations is None or checked.registers == machine.registers
            ):
                self.moves[-1] = stride


def _emitted(site: Site, registers: list[int], iterations: int | None) -> Any:
    from pglb.endless.emitting import emitted  # most certificates need no polynomial

    return emitted(site.loop.summary(), registers, iterations)


class Recording:
    """A run with its log. `start` gives a checker's walk from its first state, and `here` one from its present."""

    run: MachineRun | FastRun
    start: Callable[[], GraphWalk]

    def __init__(self) -> None:
        self.log = Log()

    def here(self) -> GraphWalk:
        raise NotImplementedError

    def has_edges(self) -> bool:
        """Whether the run stands at a node of a counter graph."""
        return True


class MachineRecording(Recording):
    run: MachineRun

    def __init__(self, machine: Machine, registers: Mapping[str, int]) -> None:
        super().__init__()
        tracing = Tracing(self.log.observe, folds=True)
        self.log.start(stepper := Accelerator(machine.graph, machine.start, [*registers.values()], RECORDING, tracing))
        self.run = MachineRun(machine, tuple(registers), stepper)
        self.start = partial(MachineWalk, machine, registers.values())

    def here(self) -> GraphWalk:
        return MachineWalk(self.run.machine._replace(start=self.run.stepper.node), self.run.stepper.registers)


class ThreadRecording(Recording):
    run: FastRun

    def __init__(self, thread: Thread, services: Mapping[str, Server], explain: Callable[[int], Notice]) -> None:
        super().__init__()
        self.run = FastRun(thread, services, explain, self.log)
        self._new_run = partial(FactoredRun, thread, services, explain)
        self.start = lambda: ThreadWalk(self._new_run())

    def here(self) -> GraphWalk:
        run = self._new_run()
        run.node, run.states = self.run.node, self.run.states.copy()
        return ThreadWalk(run)

    def has_edges(self) -> bool:
        return bool(self.run.lifting().edges_at(self.run.node))
