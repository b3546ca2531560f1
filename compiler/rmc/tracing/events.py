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

Shown = Natural | dict[str, int] | Tape  # a machine's state: its one number, its registers, or its tape


class Step(NamedTuple):
    """One step of a run, with the state after it. Steps are numbered from 1."""

    number: int
    instruction: str
    span: Span | None
    reply: bool | None  # None in a notation that has no replies
    state: Shown
    group: Group | None = None
    place_in_group: int = 0  # from 1
    position: int | None = None  # in a sequence

    def is_inside_group(self) -> bool:
        """Whether the step is part of a group, and not its last."""
        return self.group is not None and self.place_in_group < self.group.steps


class Fold(NamedTuple):
    """Iterations of a loop, taken at once. `number` is that of their last step."""

    number: int
    iterations: int
    span: Span | None
    state: Shown
    spans: Sequence[Span | None]  # the places of the whole loop, where `span` is that of its head
    position: int | None = None  # the head's, in a sequence
    positions: Sequence[int] = ()  # the whole loop's

    def statement(self) -> Span | None:
        """The one statement of the user's that the whole loop lies in, if there is one."""
        statements = {span.outermost for span in self.spans if span}
        return statements.pop() if len(statements) == 1 else None


Event = Step | Fold


class Frames(int):
    """The number in a call stack's register, with its frames as `text`."""

    text = ""


def text_of(number: Natural) -> str:
    return number.text if isinstance(number, Frames) else show(number)


class Events:
    """Turns what an engine tells of its moves into steps and folds, and hands each to `show`.

    Loops become folds only if `folds` is set. With `whole_groups`, all but the last step of a group may be left out,
    which is far quicker. That step then stands for the group, and has the `instruction` and `position` of its first.
    """

    def __init__(self, show: Callable[[Event], None], folds: bool, whole_groups: bool = False) -> None:
        self._show, self._folds, self._whole_groups = show, folds, whole_groups

    def of_source(self, ready: SourceLaunch) -> Tracing:
        program = ready.program
        # In RML, node i of the graph is the i-th basic instruction.
        basics = [step for step in program.sequence.instructions if isinstance(step, Basic)] if program.sequence else []
        # Each call stack as it last stood with no frame half written.
        frames = dict.fromkeys(program.stacks, Frames(0))

        def observe(machine: Stepper, move: Observed) -> None:
            registers = dict(zip(ready.registers, machine.registers, strict=True))
            for register, read in program.stacks.items():
                number = registers.pop(register)
                has_next = machine.node < len(program.machine.spans)  # a node that ends the run has no place
                text = read(number, program.machine.spans[machine.node][0]) if has_next else None
                if text is not None:
                    frames[register] = Frames(number)
                    frames[register].text = f"[{text}]"
                if frames[register] and "calls" not in ready.registers:
                    registers["calls"] = frames[register]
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
    """Return the reply that an edge of a node stands for. The first edge is T, except in `iszero`, where it is F."""
    is_zero_test = bool(edges[0].needs) and not edges[0].shifts
    return index != 0 if is_zero_test else index == 0


class _UnitObserver:
    """The `Observer` of a run on a unit. It makes events of the literal steps and of the accelerator's moves."""

    def __init__(self, ready: UnitLaunch, show: Callable[[Event], None], folds: bool, whole_groups: bool) -> None:
        self._sequence, self._focus = ready.sequence, ready.focus
        self._show, self._folds, self._whole_groups = show, folds, whole_groups
        self._group: Group | None = None  # the group that is under way, unless it has just one step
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
        """Bring the run up to the accelerator, which has just made a move, and show the events on the way."""
        if move.iterations:
            run.catch_up(lifting, machine)
            self._group = None
            head, *positions = (run.thread.origins[lifting.states[node]] for node in (move.node, *move.nodes))
            span, spans = self._sequence.span_at(head), [*map(self._sequence.span_at, positions)]
            self._show(Fold(run.steps, move.iterations, span, run.states[self._focus], spans, head, positions))
        elif self._whole_groups:
            node = lifting.states[move.node]
            group = run.group_at(node)
            if group and run.steps + group.steps == machine.steps:  # an edge may also stand for two groups
                run.catch_up(lifting, machine)
                self._group = None
                self.stepped(run, node, _reply(machine.graph[move.node], move.edge), group.steps)
        while run.steps < machine.steps:  # the graph has no states inside an edge, so its steps are taken singly
            run.step()
