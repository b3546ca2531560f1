"""Running a thread on services, with either engine."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from pglb.deciding.sharing import Search, decide
from pglb.engines.budget import Budget, Engine
from pglb.engines.fast import FastRun
from pglb.engines.literal import LiteralRun, Observer, Server
from pglb.errors import Notice, expect
from pglb.graphs.machine import Reply
from pglb.numbers.expression import within_total
from pglb.numbers.factored import written_out
from pglb.sequences.reader import parse_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.text.source import Span
from pglb.threads.extraction import explain_deadlock, extract
from pglb.threads.thread import Thread

if TYPE_CHECKING:
    from pglb.endless.recording import Recording
    from pglb.engines.tally import Tally

Behaviour = Thread | InstructionSequence | str


class Ended(NamedTuple):
    """Where a run got to. A run that was stopped has no reply. On reply D, the states are the last that it reached."""

    reply: Reply | None
    states: dict[str, Any]
    steps: int
    reason: Notice | None
    certificate: dict[str, Any] | None = None


def prepare(behaviour: Behaviour) -> tuple[Thread, Callable[[int], Notice]]:
    """Return the thread, and a function that explains each of its deadlocks."""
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
    tally: Tally | None = None,
    line_at: Callable[[int], object] | None = None,
) -> Ended:
    """Run a thread on the services, by focus, until it replies, is proved endless, or the budget is spent."""
    thread, explain = prepare(behaviour)
    within_total(service.state for service in services.values() if service.definition)
    is_searched = engine == "fast" and not observer
    if tally is not None:
        from pglb.engines.tally import Tallier

        observer = Tallier(tally)
    served = _by_line(services, line_at) if observer else services
    run = (FastRun if engine == "fast" else LiteralRun)(thread, served, explain, observer)
    if isinstance(behaviour, InstructionSequence):
        budget.slow_loop = lambda: None if (at := run.slow_loop()) is None else _place_near(behaviour, at)
    record = partial(_recording, thread, services, explain)
    search = Search(record, len(thread.actions), budget)
    reply, reason, certificate, witness = decide(run, budget, search, is_searched)
    run = witness if witness and is_searched else run
    if reply == "D":
        if reason and run.is_served(run.node) and isinstance(behaviour, InstructionSequence):
            reason = reason._replace(span=behaviour.span_at(thread.origins[run.node]))
        return Ended(reply, run.states, int(run.steps), reason, certificate)
    numbers = within_total(run.states[focus] for focus in run.built_in)
    states = run.states | dict(zip(run.built_in, map(written_out, numbers), strict=True))
    return Ended(reply, states, int(run.steps), reason)


def _by_line(services: Mapping[str, Server], line_at: Callable[[int], object] | None) -> dict[str, Server]:
    """Return services that take no derivation at once if it crosses lines, as an observer needs each step's line."""
    return {
        focus: service._replace(derivations=[derived._replace(line_at=line_at) for derived in service.derivations])
        for focus, service in services.items()
    }


def _place_near(sequence: InstructionSequence, position: int) -> Span | None:
    """Return the first place in the source from this position on. Code that a compiler has added has none."""
    return next(filter(None, map(sequence.span_at, range(position, len(sequence)))), None)


def _recording(thread: Thread, services: Mapping[str, Server], explain: Callable[[int], Notice]) -> Recording:
    from pglb.endless.recording import ThreadRecording

    return ThreadRecording(thread, services, explain)
