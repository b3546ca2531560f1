"""A run, watched move by move."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pglb.accelerator.interpreter import Observed, Tracing
from pglb.engines.fast import FastRun, Observer
from pglb.engines.lifting import Group, group_at
from pglb.engines.turing import TapeObserver
from pglb.machine.graph import Edge
from pglb.machine.stepper import Stepper
from pglb.numbers.factored import Natural
from pglb.text.source import Span
from pglb.units.tape import Tape
from rmc.running.launch import SourceLaunch, TuringLaunch, UnitLaunch

Shown = Natural | dict[str, int] | Tape


class Step(NamedTuple):
    number: int
    instruction: str
    span: Span | None
    reply: bool | None  # None in a notation that has no replies
    state: Shown
    group: Group | None = None
    place_in_group: int = 0  # from 1


class Fold(NamedTuple):
    """Turns of a loop, taken at once. `number` is that of their last step."""

    number: int
    turns: int
    span: Span | None
    state: Shown


class Events:
    """Turns what an engine tells of its moves into steps and folds, and hands each to `show`."""

    def __init__(self, show: Callable[[Step | Fold], None], folds: bool) -> None:
        self._show = show
        self._folds = folds

    def of_source(self, ready: SourceLaunch) -> Tracing:
        program = ready.program

        def observe(machine: Stepper, move: Observed) -> None:
            registers = dict(zip(ready.registers, machine.registers, strict=True))
            state = ready.value(registers) if program.output is None else registers
            span = program.machine.spans[move.node][move.edge]
            if move.turns:
                self._show(Fold(machine.steps, move.turns, span, state))
            else:
                reply = _reply(machine.graph[move.node], move.edge) if program.has_replies else None
                self._show(Step(machine.steps, span.text, span, reply, state))

        return Tracing(observe, self._folds)

    def of_turing(self, ready: TuringLaunch) -> TapeObserver:
        assert ready.program.turing
        spans = ready.program.turing.spans

        def observe(steps: int, state: int, symbol: int, tape: Tape) -> None:
            span = spans[state][symbol]
            self._show(Step(steps, f"{chr(ord('A') + state)}{symbol} {span.text}", span, None, tape))

        return observe

    def of_unit(self, ready: UnitLaunch) -> Observer:
        return _UnitObserver(ready, self._show, self._folds)


def _reply(edges: tuple[Edge, ...], index: int) -> bool:
    is_zero_test = bool(edges[0].needs) and not edges[0].shifts
    return (index == 0) != is_zero_test


class _UnitObserver:
    def __init__(self, ready: UnitLaunch, show: Callable[[Step | Fold], None], folds: bool) -> None:
        self.folds = folds
        self._sequence, self._focus, service = ready
        self._universal = service.unit.definition and service.unit.definition.universal
        self._show = show
        self._group: Group | None = None
        self._place = 0

    def step(self, run: FastRun, node: int, reply: bool) -> None:
        if self._universal and (self._group is None or self._place == self._group.steps):
            group = group_at(run.thread, node, self._universal.spellings, run.operations[self._focus])
            self._group, self._place = group if group and group.steps > 1 else None, 0
        self._place += 1
        position = run.thread.origins[node]
        instruction, span = str(self._sequence.instructions[position]), self._sequence.span_at(position)
        self._show(Step(run.steps, instruction, span, reply, run.states[self._focus], self._group, self._place))

    def loop(self, run: FastRun, node: int, turns: int) -> None:
        self._show(Fold(run.steps, turns, self._sequence.span_at(run.thread.origins[node]), run.states[self._focus]))
