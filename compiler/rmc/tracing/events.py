"""A run, watched move by move."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pglb.accelerator.interpreter import Accelerator, Observed, Tracing
from pglb.engines.fast import FastRun
from pglb.engines.groups import Group
from pglb.engines.lifting import Lifting
from pglb.engines.literal import LiteralRun, Observer
from pglb.engines.turing import TapeObserver
from pglb.graphs.graph import Edge
from pglb.graphs.stepper import Stepper
from pglb.numbers.factored import Natural, show
from pglb.sequences.instructions import Basic
from pglb.text.source import Span
from pglb.tuning import OBSERVING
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
    position: int | None = None  # in a sequence

    def is_inside_group(self) -> bool:
        return self.group is not None and self.place_in_group < self.group.steps


class Fold(NamedTuple):
    """Iterations of a loop, taken at once. `number` is that of their last step."""

    number: int
    iterations: int
    span: Span | None
    state: Shown
    spans: Sequence[Span | None]  # of all the loop
    position: int | None = None
    positions: Sequence[int] = ()

    def statement(self) -> Span | None:
        """The one statement of the user's that the whole loop lies in, if there is one."""
        statements = {span.outermost for span in self.spans if span}
        return statements.pop() if len(statements) == 1 else None


Event = Step | Fold


class Frames(int):
    """A stack of calls, as it last stood between two statements."""

    text = ""


def text_of(number: Natural) -> str:
    return number.text if isinstance(number, Frames) else show(number)


class Events:
    """Turns what an engine tells of its moves into steps and folds, and hands each to `show`.

    With `whole_groups`, the steps inside a group may be left out, which is far quicker.
    """

    def __init__(self, show: Callable[[Event], None], folds: bool, whole_groups: bool = False) -> None:
        self._show, self._folds, self._whole_groups = show, folds, whole_groups

    def of_source(self, ready: SourceLaunch) -> Tracing:
        program = ready.program
        basics = [step for step in program.sequence.instructions if isinstance(step, Basic)] if program.sequence else []

        frames = dict.fromkeys(program.stacks, Frames(0))

        def observe(machine: Stepper, move: Observed) -> None:
            registers = dict(zip(ready.registers, machine.registers, strict=True))
            for register, read in program.stacks.items():
                number, places = registers.pop(register), program.machine.spans[machine.node : machine.node + 1]
                if places and (text := read(number, places[0][0])) is not None:
                    frames[register] = Frames(number)
                    frames[register].text = f"[{text}]"
                registers |= {"calls": frames[register]} if frames[register] and "calls" not in ready.registers else {}
            state = ready.value(registers) if program.output is None else registers
            span = program.machine.spans[move.node][move.edge]
            if move.iterations:
                spans = [program.machine.spans[node][0] for node in move.nodes]
                self._show(Fold(machine.steps, move.iterations, span, state, spans))
            else:
                reply = _reply(machine.graph[move.node], move.edge) if program.has_replies else None
                self._show(Step(machine.steps, str(basics[move.node]) if basics else span.text, span, reply, state))

        return Tracing(observe, self._folds)

    def of_turing(self, ready: TuringLaunch) -> TapeObserver:
        assert ready.program.turing
        spans = ready.program.turing.spans

        def observe(steps: int, state: int, symbol: int, tape: Tape) -> None:
            span = spans[state][symbol]
            self._show(Step(steps, f"{chr(ord('A') + state)}{symbol} {span.text}", span, None, tape))

        return observe

    def of_unit(self, ready: UnitLaunch) -> Observer:
        return _UnitObserver(ready, self._show, self._folds, self._whole_groups)


def _reply(edges: tuple[Edge, ...], index: int) -> bool:
    is_zero_test = bool(edges[0].needs) and not edges[0].shifts
    return (index == 0) != is_zero_test


class _UnitObserver:
    def __init__(self, ready: UnitLaunch, show: Callable[[Event], None], folds: bool, whole_groups: bool) -> None:
        self._sequence, self._focus = ready.sequence, ready.focus
        self._show, self._folds, self._whole_groups = show, folds, whole_groups
        self._group: Group | None = None
        self._began = 0  # the step before the group's first

    def stepped(self, run: LiteralRun, node: int, reply: bool, steps: int) -> None:
        if self._group is None or run.steps - steps == self._began + self._group.steps:
            group = run.group_at(node)
            self._group, self._began = group if group and group.steps > 1 else None, run.steps - steps
        position = run.thread.origins[node]
        instruction, span = str(self._sequence.instructions[position]), self._sequence.span_at(position)
        state = run.states[self._focus]
        self._show(Step(run.steps, instruction, span, reply, state, self._group, run.steps - self._began, position))

    def may_lift(self, machine: Stepper) -> bool:
        return True

    def engine(self, run: LiteralRun, lifting: Lifting, node: int, registers: list[int]) -> Stepper:
        assert isinstance(run, FastRun)
        return Accelerator(
            lifting.graph, node, registers, OBSERVING, Tracing(partial(self._moved, run, lifting), self._folds)
        )

    def _moved(self, run: FastRun, lifting: Lifting, machine: Stepper, move: Observed) -> None:
        if move.iterations:
            run.catch_up(lifting, machine)
            self._group = None
            head, *positions = (run.thread.origins[lifting.states[node]] for node in (move.node, *move.nodes))
            span, spans = self._sequence.span_at(head), [*map(self._sequence.span_at, positions)]
            self._show(Fold(run.steps, move.iterations, span, run.states[self._focus], spans, head, positions))
        elif self._whole_groups:
            group = run.group_at(node := lifting.states[move.node])
            if group and run.steps + group.steps == machine.steps:  # an edge may also stand for two groups
                run.catch_up(lifting, machine)
                self._group = None
                self.stepped(run, node, _reply(machine.graph[move.node], move.edge), group.steps)
        while run.steps < machine.steps:  # the states inside an edge are not the graph's
            run.step()
