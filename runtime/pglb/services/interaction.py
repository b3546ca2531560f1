"""Running a thread on a family. The paper's *apply* operator gives the family afterwards, and *reply* the reply."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from pglb.deciding.threads import Behaviour
from pglb.engines.budget import Budget, Engine, check_engine
from pglb.errors import Notice, expect
from pglb.graphs.machine import Reply, Status, status_of
from pglb.numbers.factored import Natural, show
from pglb.services.family import Family
from pglb.services.unit import run_services
from pglb.text.display import brief


class Outcome(NamedTuple):
    """The paper's reply and apply together. A run that was stopped has no reply."""

    reply: Reply | None
    family: Family
    steps: int
    reason: Notice | None = None

    @property
    def status(self) -> Status:
        return status_of(self.reply)

    def __repr__(self) -> str:
        return brief(f"<Outcome: {self.reply or 'stopped'} after {show(self.steps)} steps, {self.family}", ">")


def execute(
    behaviour: Behaviour,
    family: Family,
    *,
    engine: Engine = "fast",
    max_steps: Natural | str | None = None,
    timeout: float | None = None,
    watch: Callable[[int], bool | None] | None = None,
) -> Outcome:
    """Let a thread, or the thread of a sequence, work on a family of services."""
    check_engine(engine)
    expect(family, Mapping, "the services come as a family, such as Family(f=COUNTER(5))")
    ended = run_services(behaviour, Family(family), engine, Budget(max_steps, timeout, watch))
    services = {}  # reply D leaves the empty family
    if ended.reply != "D":
        services = {focus: service.unit(ended.states[focus]) for focus, service in Family(family).items()}
    return Outcome(ended.reply, Family(services), ended.steps, ended.reason)


def apply(behaviour: Behaviour, family: Family) -> Family:
    """Return the family as the run leaves it: x • u in the paper.

    This never returns from an endless run that it cannot prove endless; `execute` has limits.
    """
    return execute(behaviour, family).family


def reply(behaviour: Behaviour, family: Family) -> Reply:
    """Return the run's reply: x ! u in the paper. Like `apply`, it may never return."""
    answer = execute(behaviour, family).reply
    assert answer is not None
    return answer
