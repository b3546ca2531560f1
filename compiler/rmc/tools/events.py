"""A run, watched move by move."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

from pglb.counters.accelerator import Accelerator
from pglb.counters.graph import Edge, open_edge
from pglb.counters.moves import Site
from pglb.counters.stepper import Pause
from pglb.counters.tuning import Tuning
from pglb.engines.fast import FastRun
from pglb.engines.interaction import prepare
from pglb.engines.outcome import Budget
from pglb.errors import Notice
from pglb.numbers.factored import Natural
from pglb.text.source import Span
from pglb.units.derivations import Group, group_at
from rmc.launch import SourceLaunch, UnitLaunch
from rmc.result import Result
from rmc.running import source_result, unit_result

_LONG_LOOPS = Tuning(fewest_turns=8)

State = Natural | dict[str, int]


class Step(NamedTuple):
    number: int
    instruction: str
    span: Span | None
    reply: bool | None  # None in a notation that has no replies
    state: State
    group: Group | None = None
    place_in_group: int = 0  # from 1


class Fold(NamedTuple):
    """Turns of a loop, taken at once. `number` is that of their last step."""

    number: int
    turns: int
    span: Span | None
    state: State


Events = Generator[Step | Fold, None, Result]


def events(ready: SourceLaunch | UnitLaunch, budget: Budget, folds: bool) -> Events:
    return _of_source(ready, budget, folds) if isinstance(ready, SourceLaunch) else _of_unit(ready, budget, folds)


def _of_source(ready: SourceLaunch, budget: Budget, folds: bool) -> Events:
    program = ready.program
    graph, start, spans, _ = program.machine
    machine = Accelerator(graph, start, ready.registers.copy(), _LONG_LOOPS)
    while not budget.is_spent(machine.steps):
        node = machine.node
        index = open_edge(graph[node], machine.registers) or 0
        move = machine.move(budget.max_steps, learns=folds)
        if isinstance(move, Pause):
            return source_result(ready, machine, move, budget)
        registers = machine.registers
        state = ready.value(registers) if program.output is None else dict(zip(ready.names, registers, strict=True))
        span = spans[node][index]
        if isinstance(move, Site):
            yield Fold(machine.steps, machine.last_turns, span, state)
        else:
            has_replies = program.notation != "fractran"
            yield Step(machine.steps, span.text, span, _reply(graph[node], index) if has_replies else None, state)
    return source_result(ready, machine, Pause.ASKED, budget)


def _reply(edges: tuple[Edge, ...], index: int) -> bool:
    is_zero_test = bool(edges[0].needs) and not edges[0].shifts
    return (index == 0) != is_zero_test


def _of_unit(ready: UnitLaunch, budget: Budget, folds: bool) -> Events:
    thread, explain = prepare(ready.sequence)
    run = FastRun(thread, ready.family, explain, _LONG_LOOPS)
    ((focus, service),) = ready.family.items()
    has_groups = service.unit.name in ("univ3", "univ2")
    covered = 0  # the step up to which the accelerator has already looked
    while (outcome := run.ending(budget)) is None:
        if budget.is_spent(run.steps):
            return unit_result(run.stopped(budget))
        if budget.max_steps is None and run.cycle_steps():
            return unit_result(run.diverged(Notice(Pause.REPEATS.value)))
        span = ready.sequence.span_at(thread.origins[run.node])
        if folds and run.steps >= covered and (entered := run.enter()):
            lifting, machine = entered
            move = machine.move(budget.max_steps, learns=True)
            covered = machine.steps
            if move in (Pause.ENDLESS, Pause.REPEATS):
                return unit_result(run.diverged(Notice(move.value)))
            if isinstance(move, Site):
                run.leave(lifting, machine)
                yield Fold(run.steps, machine.last_turns, span, run.states[focus])
                continue
        group = group_at(thread, run.node, service.unit.name) if has_groups else None
        for place in range(1, group.steps + 1 if group else 2):
            if run.steps == budget.max_steps:
                break
            position = thread.origins[run.node]
            reply = run.step()
            instruction, span = str(ready.sequence.instructions[position]), ready.sequence.span_at(position)
            yield Step(run.steps, instruction, span, reply, run.states[focus], group, place)
    return unit_result(outcome)
