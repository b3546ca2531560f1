"""Running a machine on its own registers, and a Turing machine on its tape."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from pglb.accelerator.interpreter import Accelerator, Tracing
from pglb.deciding.sharing import Decision, Search, decide
from pglb.engines.budget import Budget, Engine
from pglb.engines.literal import Conclusion
from pglb.engines.registers import MachineRun
from pglb.engines.turing import Table, TapeObserver, TuringRun
from pglb.errors import Notice
from pglb.graphs.machine import Machine
from pglb.graphs.stepper import Stepper
from pglb.numbers.effort import Meter
from pglb.tuning import OBSERVING, TUNING

if TYPE_CHECKING:
    from pglb.endless.recording import Recording
    from pglb.engines.tally import Tally


def run_machine(
    machine: Machine,
    registers: dict[str, int],
    engine: Engine,
    budget: Budget,
    tracing: Tracing | None = None,
    tally: Tally | None = None,
    stacks: Collection[str] = (),
) -> tuple[Decision, MachineRun]:
    """Run a machine. Return the decision, and the run whose state is to be reported, which may be the search's."""
    accelerator = partial(Accelerator, tuning=OBSERVING if tracing else TUNING, tracing=tracing)
    new_stepper = accelerator if engine == "fast" else Stepper
    stepper = new_stepper(machine.graph, machine.start, [*registers.values()])
    if tally is not None:
        from pglb.engines.tally import Tallying

        stepper = Tallying(new_stepper, stepper, lambda node, edge: [tally.key_of(node, edge)], tally)
    budget.slow_loop = lambda: None if (node := stepper.slow_loop()) is None else machine.spans[node][0]
    run, record = MachineRun(machine, tuple(registers), stepper, stacks), partial(_recording, machine, registers)
    is_searched = engine == "fast" and not tracing
    decision = decide(run, budget, Search(record, len(machine.graph), budget), is_searched)
    run = decision.witness if decision.witness and is_searched else run
    if decision.reply == "D" and decision.reason and run.stepper.node not in machine.endings:
        decision = decision._replace(reason=decision.reason._replace(span=machine.spans[run.stepper.node][0]))
    return decision, run


def _recording(machine: Machine, registers: dict[str, int]) -> Recording:
    from pglb.endless.recording import MachineRecording

    return MachineRecording(machine, registers)


def run_turing(
    table: Table, on_registers: tuple[Machine, dict[str, int]] | None, budget: Budget, observe: TapeObserver | None
) -> tuple[Decision, TuringRun]:
    """Run a Turing machine. If its form `on_registers` is given, an inductive invariant is looked for in that."""
    run = TuringRun(table, observe)

    def certify(conclusion: Conclusion) -> Any:
        from pglb.checker.reading import RejectedError
        from pglb.checker.walks import TapeWalk
        from pglb.endless.prover import certified

        moves: list[Any] = [run.steps] if run.steps else []
        if conclusion.period:
            moves.append({"cycle": [conclusion.period]})
        with suppress(RejectedError, TimeoutError), Meter(budget.check):
            return certified(TapeWalk(table), moves)

    search = on_registers and Search(partial(_recording, *on_registers), len(on_registers[0].graph), budget)
    decision = decide(run, budget, search, search is not None, certify)
    if decision.witness:  # the search's reason counts steps on registers, which are not transitions
        reason = Notice("endless run: with the halves of its tape as numbers, it stays in a set where nothing ends it")
        decision = decision._replace(reason=reason)
    return decision, run
