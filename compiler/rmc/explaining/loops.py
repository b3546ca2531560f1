"""`rmc run --loops`: how often each loop went round, and whether the engine could take it at one stroke.

The run is made again with a tally on each loop's back edges, so the counts are exact, also inside a summary.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from math import inf

from pglb.accelerator.interpreter import Accelerator
from pglb.accelerator.moves import Site
from pglb.arithmetic.raising import Raiser
from pglb.engines.budget import Budget
from pglb.engines.tally import Tally, Tallying
from pglb.errors import Notice, TooLargeError
from pglb.graphs.graph import Graph
from pglb.graphs.loops import WrittenLoop, written_loops
from pglb.graphs.stepper import Pause, Stepper
from pglb.numbers.factored import multiply_out, show
from pglb.numbers.integers import fitted
from pglb.numbers.polynomial import Values, constant, variable
from pglb.symbolic.effects import Opened
from pglb.symbolic.subject import Subject, of_machine, of_sequence
from pglb.text.source import Span
from pglb.tuning import TUNING
from rmc import tuning
from rmc.explaining.diagnosis import BY_CASES, CLOSED, GEOMETRIC, OPEN, Diagnosis, after_k, diagnose, shown_name
from rmc.notations.rml.statements import STANDARD
from rmc.program import REGISTERS
from rmc.running.launch import Launch, SourceLaunch, UnitLaunch
from rmc.running.profile import LoopRow, Loops
from rmc.running.result import Result
from rmc.running.runner import run_launched

_WORTH_A_SEARCH = TUNING.longest_window  # iterations. Fewer may pass before the engine has found a loop at all


class ProgramLoops:
    """The loops of a program as it is written. One that lies within a statement, as a product's do, is *minor*."""

    def __init__(self, subject: Subject, names: Sequence[str], seconds: float | None = None) -> None:
        self.subject, self._names, self._seconds = subject, names, seconds
        self._raiser = Raiser(subject.graph)
        self.place, self.diagnosis = cache(self._place), cache(self._diagnosis)
        self.loops = written_loops(subject.graph, subject.start, self._is_inner)

    def _place(self, node: int) -> Span | None:
        """Return a node's innermost place that the user wrote, and so not one in the standard library."""
        if not isinstance(span := self.subject.place(node), Span):
            return None
        return next((at for at in (span, *reversed(span.calls)) if at.source.name != STANDARD), span)._replace(calls=())

    def is_minor(self, nodes: frozenset[int]) -> bool:
        return len(set(map(self.place, nodes))) == 1

    def _is_inner(self, head: int, nodes: frozenset[int]) -> bool:
        return self.is_minor(nodes) or self._is_raised(head, nodes)

    def _diagnosis(self, loop: WrittenLoop) -> Diagnosis:
        nested = (other for other in self.loops if other.nodes < loop.nodes)
        for inner in (other for other in nested if not self._is_raised(other.head, other.nodes)):
            if self.diagnosis(inner).kind in (OPEN, GEOMETRIC):
                where = f" at line {place.line}" if (place := self.place(inner.head)) else ""
                return Diagnosis(OPEN, f"the loop{where} inside it has no polynomial closed form")
        budget = Budget(timeout=self._seconds, work=TUNING.long_run)
        return diagnose(Opened(self.subject, loop), self._names, budget)

    def _is_raised(self, head: int, nodes: frozenset[int]) -> bool:
        """Whether the loop is part of what the raiser reads as one operation, such as a move or a division."""
        return any(nodes <= found.nodes for found in self._raiser.operations_at(head))

    def first_open(self) -> Notice | None:
        """Return why the program has no formula: the cause and place of the smallest loop with no closed form."""
        for loop in self.loops:
            if self._is_raised(loop.head, loop.nodes):
                continue
            if (found := self.diagnosis(loop)).kind in (OPEN, GEOMETRIC):
                return Notice(found.text, self.place(loop.head))
        return None


def loops_of(ready: Launch, result: Result, asked: Budget, timeout: float | None) -> Loops:
    """Return the table of loops for a run that has been made. `asked` is the budget that it had.

    If a source was compiled for the run, the loops are counted on the source.
    """
    source = ready.source if isinstance(ready, UnitLaunch) and ready.source else ready
    is_same = source is ready and isinstance(ready, SourceLaunch)  # whether both runs count steps alike
    has_known_end = result.status == "halted" or (is_same and result.steps == asked.max_steps)
    work = inf if has_known_end else tuning.LOOPS_WORK
    try:
        last_step = result.steps if is_same else None
        if source is not ready and result.reply == "D":
            deciding_work = TUNING.patience * work  # for the source to come to its own reply D
            last_step = run_launched(source, Budget(timeout=timeout, work=deciding_work)).steps
        budget = Budget(last_step, timeout, work=work)
        if isinstance(source, SourceLaunch):
            rows, steps = _of_source(source, budget)
        elif isinstance(source, UnitLaunch) and source.server.definition and source.server.definition.universal:
            rows, steps = _of_sequence(source, budget)
        else:
            return Loops([], "--loops is for a register program, or a sequence for a universal unit; try --unit")
    except TooLargeError as error:
        return Loops([], f"the loops could not be counted: {error}")
    if source is not ready and isinstance(slow := result._slow_loop and result._slow_loop.span, Span):
        rows = [_as_compiled(row, slow) for row in rows]
    rows = sorted(rows, key=lambda row: (row.has_summary, -row.iterations))[: tuning.SHOWN_LOOPS]
    whose = ""
    if not is_same:
        whose = " of the register code" if source is ready else " of the source"
    is_cut = steps is not None and (result.reply == "D" or not is_same or steps != result.steps)
    return Loops(rows, f"the loops are those of the first {show(steps or 0)} steps{whose}" if is_cut else None)


def _as_compiled(row: LoopRow, slow: Span) -> LoopRow:
    """Correct a source loop's row, if it is the loop that was `slow` in the compiled run."""
    if not row.has_summary or (row.file, row.line) != (slow.outermost.source.name, slow.outermost.line):
        return row
    return row._replace(has_summary=False, text="the source's loop has a summary, but its compiled code got none")


def _of_source(ready: SourceLaunch, budget: Budget) -> tuple[list[LoopRow], int | None]:
    program, values = ready.program, list(ready.registers.values())
    if len(program.machine.graph) == 1 and len(program.machine.graph[0]) > 1:  # FRACTRAN: an edge for each fraction
        return _of_fractions(ready, budget)
    # A diagnosis asks only which registers start at 0, and never looks at the output.
    start = {name: constant(1 if name in (program.inputs or ready.registers) else 0) for name in ready.registers}
    if not start:
        return [], None
    subject = of_machine(program.machine, start, output=next(iter(start)))
    return _counted(ProgramLoops(subject, list(start)), program.machine.graph, values, budget)


def _of_sequence(ready: UnitLaunch, budget: Budget) -> tuple[list[LoopRow], int | None]:
    subject = of_sequence(ready.sequence, ready.focus, ready.server.known(), variable(0))
    state = Values({0: multiply_out(ready.server.state, "the state")})
    names = [*REGISTERS, *[".other"] * len(subject.registers)]
    return _counted(
        ProgramLoops(subject, names), subject.graph, [fitted(r.at(state)) for r in subject.registers], budget
    )


def _finished(machine: Stepper, budget: Budget) -> int | None:
    """Run the machine. Return the steps at which it was cut short, or None if it ended."""
    with budget.meter:
        return None if machine.run(budget.max_steps, budget.is_spent) is Pause.ENDED else int(machine.steps)


def _counted(
    structure: ProgramLoops, graph: Graph, registers: list[int], budget: Budget
) -> tuple[list[LoopRow], int | None]:
    """Run the graph with a tally on its back edges. Return the rows to show, and the steps if it was cut short."""
    engines: list[Accelerator] = []
    loop_of = {edge: loop for loop in structure.loops for edge in loop.back_edges}

    def engine(graph: Graph, node: int, registers: list[int]) -> Accelerator:
        engines.append(Accelerator(graph, node, registers))
        return engines[-1]

    start, counts = Stepper(graph, structure.subject.start, registers), Tally(lambda *edge: loop_of.get(edge))
    steps = _finished(Tallying(engine, start, lambda *edge: [loop_of.get(edge)], counts), budget)
    # A *site* is a summary that the engine has attached. Each belongs to the smallest loop that holds its nodes.
    sites: dict[WrittenLoop | None, list[Site]] = {}
    for site in (site for engine in engines for site in engine.arcs.attached):
        sites.setdefault(next((loop for loop in structure.loops if site.nodes <= loop.nodes), None), []).append(site)
    turned = [loop for loop in structure.loops if counts[loop]]
    # A minor loop is shown only if it was slow. If that leaves no loop, the outermost are shown.
    shown = [
        loop
        for loop in turned
        if not structure.is_minor(loop.nodes)
        or (counts[loop] > TUNING.small_number and not _lasts(sites.get(loop, [])))
        if not _is_part_of_arithmetic(structure, loop)
    ]
    shown = shown or [loop for loop in turned if not any(loop.nodes < other.nodes for other in turned)]
    shown.sort(key=lambda loop: (_lasts(sites.get(loop, [])), -counts[loop]))
    # The loops of one statement get one row, that of the first.
    firsts = {structure.place(loop.head) if structure.is_minor(loop.nodes) else loop: loop for loop in reversed(shown)}
    shown = [loop for loop in shown if loop in firsts.values()][: 2 * tuning.SHOWN_LOOPS]
    rows = (_row(structure, loop, int(counts[loop]), sites.get(loop, [])) for loop in shown)
    return list(rows), steps


def _is_part_of_arithmetic(structure: ProgramLoops, loop: WrittenLoop) -> bool:
    return structure.is_minor(loop.nodes) and structure.diagnosis(loop).kind in (CLOSED, BY_CASES)


def _lasts(sites: list[Site]) -> bool:
    """Whether a polynomial summary has taken many iterations at a time."""
    polynomial = [site for site in sites if site.loop.is_polynomial]
    uses, iterations = sum(site.uses for site in polynomial), sum(site.iterations for site in polynomial)
    return iterations > TUNING.fewest_counted_iterations * uses


def _row(structure: ProgramLoops, loop: WrittenLoop, iterations: int, sites: list[Site]) -> LoopRow:
    """Make a loop's row. The diagnosis says what could be done, and the sites what the engine did."""
    kind, text = structure.diagnosis(loop)
    uses, leapt = sum(site.uses for site in sites), sum(site.iterations for site in sites)
    # A *leap* is one use of a summary. An inner loop is entered many times, but an outermost one should need few leaps.
    is_inner = any(loop.nodes < other.nodes for other in structure.loops)
    is_leapt = leapt > uses if is_inner else 2 * leapt > iterations and uses < TUNING.patience
    if kind in (CLOSED, BY_CASES):
        has_summary = is_leapt or iterations < _WORTH_A_SEARCH
        lead = "the search missed its closed form," if kind == CLOSED else "the search found no period in its cases;"
        lead = f"its summaries last for only {leapt // uses} iterations at a time;" if leapt > uses else lead
        text = text if has_summary else f"{lead} {text}"
    elif has_summary := any(site.iterations and not site.loop.is_polynomial for site in sites):
        text += ", so blocks of iterations are taken as powers of a matrix"
    elif has_summary := is_leapt and not is_inner and _lasts(sites):
        text = "a few long stretches, each with a closed form of its own"
    elif kind == GEOMETRIC:
        text += ", so no polynomial gives its values"
    return _row_at(structure.place(loop.head), iterations, has_summary, text)


def _row_at(place: Span | None, iterations: int, has_summary: bool, text: str) -> LoopRow:
    return LoopRow(place.source.name if place else "", place.line if place else None, iterations, has_summary, text)


def _of_fractions(ready: SourceLaunch, budget: Budget) -> tuple[list[LoopRow], int | None]:
    """Return rows for the loops that the search finds, as FRACTRAN has no written ones. Compiling would hide counts."""
    machine = ready.program.machine
    run = Accelerator(machine.graph, machine.start, [*ready.registers.values()], TUNING._replace(compile_price=inf))
    steps, names = _finished(run, budget), [*map(shown_name, ready.registers)]

    def rows() -> Iterator[LoopRow]:
        single = run.moves - sum(site.uses for site in run.arcs.attached)
        if single > _WORTH_A_SEARCH:
            yield _row_at(machine.spans[0][0], single, False, "so many fractions were taken singly, outside any loop")
        for site in (site for site in run.arcs.attached if site.iterations):
            summary = site.loop.summary() if site.loop.is_polynomial else None
            text = "the exponents change geometrically, and were taken in blocks, as matrix powers"
            if summary and summary.counts:
                text = f"a nest of {site.depth} loops, with a closed form in quotients of the exponents"
            elif summary:
                text = after_k({r: new.multiplied_out() for r, new in summary.updates.items()}, names, {})
            yield _row_at(machine.spans[0][site.arc.index], int(site.iterations), True, text)

    return list(rows()), steps
