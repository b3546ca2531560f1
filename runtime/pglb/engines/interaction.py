"""The apply and reply operators, and the method operations that they derive."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from pglb.engines.factored_units import is_built_in
from pglb.engines.fast import FastRun
from pglb.engines.literal import LiteralRun
from pglb.engines.outcome import Budget, Engine, Outcome
from pglb.errors import InputError, Notice
from pglb.numbers.expression import natural
from pglb.sequences.instructions import FOCUS
from pglb.sequences.reader import parse_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.extraction import explain_deadlock, extract
from pglb.threads.thread import Thread
from pglb.units.services import Family, Reply, Service
from pglb.units.unit import FunctionalUnit, State

Behaviour = Thread | InstructionSequence | str


def prepare(behaviour: Behaviour) -> tuple[Thread, Callable[[int], Notice]]:
    """The thread, and how to explain its deadlocks."""
    if isinstance(behaviour, Thread):
        return behaviour, lambda state: Notice("deadlock")
    sequence = parse_sequence(behaviour) if isinstance(behaviour, str) else behaviour
    return extract(sequence), partial(explain_deadlock, sequence)


def check_engine(engine: str) -> None:
    if engine not in ("fast", "literal"):
        raise InputError("the engine must be 'fast' or 'literal'")


def execute(
    behaviour: Behaviour,
    family: Family,
    *,
    engine: Engine = "fast",
    max_steps: int | None = None,
    timeout: float | None = None,
    watch: Callable[[int], bool | None] | None = None,
) -> Outcome:
    """Let a thread, or the thread of a sequence, work on a family of services."""
    check_engine(engine)
    budget = Budget(max_steps, timeout, watch)
    thread, explain = prepare(behaviour)
    checked = {
        focus: Service(unit, natural(state) if is_built_in(unit) else state) for focus, (unit, state) in family.items()
    }
    return (FastRun if engine == "fast" else LiteralRun)(thread, Family(checked), explain).finish(budget)


def apply(behaviour: Behaviour, family: Family) -> Family:
    """x • u. It does not return from an endless run that it cannot prove endless; `execute` has limits."""
    return execute(behaviour, family).family


def reply(behaviour: Behaviour, family: Family) -> Reply:
    """x ! u, with the same warning as `apply`."""
    answer = execute(behaviour, family).reply
    assert answer is not None
    return answer


def derived_operation(
    unit: FunctionalUnit[State], sequence: InstructionSequence | str, max_steps: int | None
) -> Callable[[State], tuple[bool, State] | None]:
    thread, _ = prepare(sequence)

    def operation(state: State) -> tuple[bool, State] | None:
        outcome = execute(thread, Family({FOCUS: unit(state)}), max_steps=max_steps)
        if outcome.reply is None:
            raise TimeoutError("the sequence gave no answer within its step limit")
        if outcome.reply == "D":
            return None
        return outcome.reply == "T", outcome.family[FOCUS].state if unit.operations else state

    return operation
