"""Running sources and compiled programs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextvars import Context
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

from pglb import limits
from pglb.accelerator.interpreter import Tracing
from pglb.deciding.machines import run_machine, run_turing
from pglb.deciding.threads import run_thread
from pglb.engines.budget import Budget, Engine
from pglb.engines.literal import Observer
from pglb.engines.turing import TapeObserver
from pglb.errors import TooLargeError
from pglb.numbers.factored import Factored, Natural, split, written_out
from pglb.numbers.integers import from_decimal
from pglb.units.univ import PRIMES
from rmc import tuning
from rmc.program import REGISTERS
from rmc.running.launch import FamilyLaunch, Launch, SourceLaunch, TuringLaunch, UnitLaunch, launch
from rmc.running.result import Result

if TYPE_CHECKING:
    from pglb.engines.tally import Tally
    from rmc.backend.pipeline import Compiled
    from rmc.running.subjects import Runnable


class Viewer(Protocol):
    """Watches a run, as a trace does. Each method returns the observer that one kind of engine reports its moves to."""

    def of_source(self, ready: SourceLaunch) -> Tracing: ...

    def of_unit(self, ready: UnitLaunch) -> Observer: ...

    def of_turing(self, ready: TuringLaunch) -> TapeObserver: ...


def run_launched(
    ready: Launch, budget: Budget, engine: Engine = "fast", viewer: Viewer | None = None, tally: Tally | None = None
) -> Result:
    """Run a launch until it ends or the budget is spent. A `viewer` watches it, and a `tally` counts its steps."""
    budget.start_clock()
    match ready:
        case TuringLaunch():
            return _on_tape(ready, budget, engine, viewer)
        case FamilyLaunch():
            result = _on_family(ready, budget, engine, tally)
        case UnitLaunch():
            result = _on_unit(ready, budget, engine, viewer, tally)
        case SourceLaunch():
            result = _on_registers(ready, budget, engine, viewer, tally)
    return result if result.reply else replace(result, _slow_loop=budget.slow_loop_note())


def result_within(
    code: Runnable | Compiled,
    inputs: Sequence[Natural],
    budget: Budget,
    engine: Engine = "fast",
    tally: Tally | None = None,
) -> Result | None:
    """Run the code, and return its result, or None if the budget or a limit on size stops it before it has a reply."""
    try:
        result = run_launched(launch(code, inputs, None, None), budget, engine, tally=tally)
    except TooLargeError:
        return None
    return result if result.reply else None


def _on_tape(ready: TuringLaunch, budget: Budget, engine: Engine, viewer: Viewer | None) -> Result:
    program = ready.program
    assert program.turing
    # The same machine as a register program, in which the fast engine looks for a proof that it never halts.
    on_registers = (program.machine, dict.fromkeys(program.registers, 0)) if engine == "fast" and not viewer else None
    decision, run = run_turing(program.turing.table, on_registers, budget, viewer.of_turing(ready) if viewer else None)
    value = None if decision.reply == "D" else run.tape.marks()
    return Result(decision.reply, value, run.steps, reason=decision.reason, _tape=run.tape, _proof=decision.certificate)


def _on_unit(ready: UnitLaunch, budget: Budget, engine: Engine, viewer: Viewer | None, tally: Tally | None) -> Result:
    observer = viewer.of_unit(ready) if viewer else None
    if ready.source and ready.source.program.stacks:
        budget.guard = _depth_check(ready.source, budget)
    ended = run_thread(ready.sequence, ready.servers(), engine, budget, observer, tally, ready.line_at)
    state, definition = ended.states.get(ready.focus), ready.server.definition
    # The state of a run that halts is its value, so registers are read only from that of a run that does not.
    exponents = exponents_of(state) if ended.reply in (None, "D") and definition and definition.universal else {}
    state = None if ended.reply == "D" else state
    trusted = ready.encoding.trusted() if ready.encoding and engine == "fast" else ()
    result = Result(ended.reply, state, ended.steps, exponents, ended.reason, _value_is_state=True, trusted=trusted)
    # The user has no file of a sequence that was compiled for the run, so its certificate carries it.
    carried = {"sequence": str(ready.sequence)} if ended.certificate and ready.compiled else {}
    return replace(result, _proof=ended.certificate and ended.certificate | carried)


def _depth_check(source: SourceLaunch, budget: Budget) -> Callable[[int], None]:
    """Return a guard that refuses a recursion that is too deep, in a source that runs compiled on a unit.

    The unit's registers do not show the call stack. So once the steps say that it could be too long, the guard runs
    the source itself, once, and that run raises TooLargeError if it is.
    """
    is_due = True

    def check(steps: int) -> None:
        nonlocal is_due
        if is_due and steps.bit_length() > limits.STACK_BITS:
            is_due = False
            # In a context of its own, so that its work is not counted for the unit's run.
            Context().run(run_launched, source, Budget(budget.max_steps, watch=lambda _: budget.is_spent(steps)))

    return check


def _on_registers(
    ready: SourceLaunch, budget: Budget, engine: Engine, viewer: Viewer | None, tally: Tally | None
) -> Result:
    tracing = viewer.of_source(ready) if viewer else None
    if ready.program.notation in ("fractran", "beaver"):
        budget.head_start = max(budget.head_start, tuning.BEAVER_HEAD_START)
    machine, stacks = ready.program.machine, ready.program.stacks
    (reply, reason, proof, _), run = run_machine(machine, ready.registers, engine, budget, tracing, tally, stacks)
    registers, steps = run.registers(), int(run.steps)
    # Names with a dot are locals and temporaries, which are shown only where they are in use in a stopped run.
    shown: dict[str, Natural] = {n: int(x) for n, x in registers.items() if "." not in n or (x and reply is None)}
    if reply == "D":
        in_use = {name: int(x) for name, x in registers.items() if x and name not in shown}
        return Result(reply, None, steps, shown, reason, _proof=proof, _locals=in_use)
    value = ready.value(registers)
    value = value if isinstance(value, Factored) else int(value)
    return Result(reply, value, steps, shown, reason, _value_is_state=ready.program.output is None)


def exponents_of(state: Any, primes: Collection[str] = ()) -> dict[str, Natural]:
    """Return the registers in a universal unit's state, or the exponents of these `primes` in FRACTRAN's number.

    The result is empty if the state is 0, or is a product with something added.
    """
    if state == 0 or (isinstance(state, Factored) and state.addend):
        return {}
    exponents, _ = split(state, [*map(from_decimal, primes)] or PRIMES)
    return dict(zip(primes or REGISTERS, map(written_out, exponents), strict=True))


def _on_family(ready: FamilyLaunch, budget: Budget, engine: Engine, tally: Tally | None) -> Result:
    reply, states, steps, reason, proof = run_thread(ready.sequence, ready.servers(), engine, budget, tally=tally)
    return Result(reply, None, steps, reason=reason, services={} if reply == "D" else states, _proof=proof)
