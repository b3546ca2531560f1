"""Running a thread on services, with either engine."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from pglb.engines.budget import Budget, Engine
from pglb.engines.fast import FastRun, Observer
from pglb.engines.literal import LiteralRun, Server
from pglb.errors import Notice, expect
from pglb.machine.machine import Reply
from pglb.numbers.expression import within_total
from pglb.numbers.factored import written_out
from pglb.sequences.reader import parse_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.extraction import explain_deadlock, extract
from pglb.threads.thread import Thread

Behaviour = Thread | InstructionSequence | str


class Ended(NamedTuple):
    """Where a run got to. One that was stopped has no reply, and on reply D the states are the last."""

    reply: Reply | None
    states: dict[str, Any]
    steps: int
    reason: Notice | None


def prepare(behaviour: Behaviour) -> tuple[Thread, Callable[[int], Notice]]:
    """The thread, and how to explain its deadlocks."""
    expect(behaviour, Behaviour, "what runs is a thread, text, or a sequence such as compiled.sequence")
    if isinstance(behaviour, Thread):
        return behaviour, lambda state: Notice("deadlock")
    sequence = parse_sequence(behaviour) if isinstance(behaviour, str) else behaviour
    return extract(sequence), partial(explain_deadlock, sequence)


def run_thread(
    behaviour: Behaviour,
    services: Mapping[str, Server],
    engine: Engine,
    budget: Budget,
    observer: Observer | None = None,
) -> Ended:
    thread, explain = prepare(behaviour)
    within_total(service.state for service in services.values() if service.definition)
    if engine == "literal":
        run = LiteralRun(thread, services, explain)
    else:
        run = fast = FastRun(thread, services, explain, observer=observer)
        if isinstance(behaviour, InstructionSequence):
            budget.slow_loop = lambda: None if (at := fast.slow_loop()) is None else behaviour.span_at(at)
    reply, reason = run.finish(budget)
    if reply == "D":
        if reason and reason.span is None and run.node >= 0 and isinstance(behaviour, InstructionSequence):
            reason = reason._replace(
                span=behaviour.span_at(thread.origins[run.node]) if "endless" in reason.message else None
            )
        return Ended(reply, run.states, int(run.steps), reason)
    numbers = within_total(run.states[focus] for focus in run.built_in)
    states = run.states | dict(zip(run.built_in, map(written_out, numbers), strict=True))
    return Ended(reply, states, int(run.steps), reason)
