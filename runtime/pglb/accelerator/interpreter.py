"""Running a counter graph fast: interpret, learn loops from the path taken, and compile what stays hot.

The run goes in phases. The interpreter makes moves, and lets the learner study them, until it has gone for a while with
nothing learnt. Then compiled code runs for a stretch, which grows for as long as the phases stay quiet. Phases and
stretches are measured in work, so a run goes the same way each time, and the same with machine code as without.

To *leap* is to take many iterations of a proved loop in one move. *Fuel* is the steps that the limit still allows.
"""

from collections import Counter
from collections.abc import Callable, Collection
from typing import NamedTuple

from pglb.accelerator.jit.tiers import Tiers
from pglb.accelerator.moves import Arc, Arcs, Site
from pglb.accelerator.search.learner import Learner
from pglb.graphs.graph import Graph
from pglb.graphs.stepper import Pause, Stepper, Watch
from pglb.numbers.effort import Meter, weighted
from pglb.numbers.integers import check_bits, fitted, safe_moves
from pglb.tuning import TUNING, Tuning


class Observed(NamedTuple):
    """A move from `node` that began with its edge number `edge`: that edge alone, or some iterations of a loop."""

    node: int
    edge: int
    iterations: int
    nodes: Collection[int] = ()  # of that loop


class Tracing(NamedTuple):
    """How a run is watched: `observe` is called after each move, and loops are learnt only if `folds` is set."""

    observe: Callable[[Stepper, Observed], None]
    folds: bool


class Accelerator(Stepper):
    """Reaches the same states, at the same step counts, as the stepper."""

    def __init__(
        self, graph: Graph, node: int, registers: list[int], tuning: Tuning = TUNING, tracing: Tracing | None = None
    ) -> None:
        super().__init__(graph, node, registers)
        self.moves = 0  # made by the interpreter, and not by compiled code
        self.meter = Meter(self._poll)
        self.arcs = Arcs(graph)
        self.learner = Learner(self.arcs, registers, tuning)
        self.tiers = Tiers(self.arcs, tuning)
        self.tiers.started(node, registers)
        self.last_site: Site | None = None  # the loop that was last taken, or found to be endless
        self._tuning, self._tracing = tuning, tracing
        self._watch: Watch = lambda steps: False
        self._is_asked = False
        self._slow_loop: int | None = None
        self._last_iterations = self._phases = self._quiet_phases = 0
        self._unmetered = 0  # work on trying loops in this window of moves, not yet on the meter
        self._saved: tuple[int, list[int], int] = (-1, [], 0)  # node, registers, steps; node -1 if none
        self._saved_since = self._renew_at = 0

    def place(self, node: int, registers: list[int], steps: int) -> None:
        """Go on from another state, with all that has been learnt."""
        if (node, registers, steps) != (self.node, self.registers, self.steps):
            self._forget_path()
        if (node, registers) != (self.node, self.registers):
            self.tiers.started(node, registers)
        super().place(node, registers, steps)

    def run(self, limit: int | None, watch: Watch) -> Pause:
        self._watch, self._is_asked = watch, False
        try:
            with self.meter:
                return self._alternate(limit)
        except InterruptedError:
            return Pause.ASKED

    def _alternate(self, limit: int | None) -> Pause:
        """Interpret and run compiled code by turns, until there is a reason to pause."""
        tuning = self._tuning
        while True:
            self._phases += 1
            # Now and then a phase is long, so that a loop or a cycle of any length is seen in the end. n & -n is the
            # largest power of two that divides n, so the extra moves go as 0, 1, 0, 3, 0, 1, 0, 7, ...
            extra, began = 2 * tuning.profiling_moves * ((self._phases & -self._phases) - 1), self.meter.spent
            if pause := self._profile(extra, limit):
                return pause
            if self._has_learnt_growth():
                continue
            self.learner.forget(keep=tuning.quiet_moves(len(self.arcs)) + extra + tuning.longest_window)
            if not self._tracing and (pause := self._run_compiled(limit, self.meter.spent - began)):
                return pause

    def _has_learnt_growth(self) -> bool:
        """Try to learn the slow loop as a recurrence, if the numbers are long. Say whether a loop was attached."""
        is_long = max(self.registers, default=0).bit_length() > self._tuning.geometric_bits
        if not is_long or (self._tracing and not self._tracing.folds) or (head := self.slow_loop()) is None:
            return False
        return self.learner.study_growth(head, self.node, tuple(self.registers), self.moves)

    def slow_loop(self) -> int | None:
        """The likely head of the loop that holds the run up: the lowest node that comes twice in the history."""
        visits = Counter(move.order[0] for move in self.learner.history)
        self._slow_loop = min((node for node, count in visits.items() if count > 1), default=self._slow_loop)
        return self._slow_loop

    def _profile(self, extra: int, limit: int | None) -> Pause | None:
        """Interpret and study by windows, until nothing has been learnt for `quiet_moves` and `extra` more moves."""
        tuning = self._tuning
        window, last_lesson = tuning.window, self.moves
        while self.moves - last_lesson < tuning.quiet_moves(len(self.arcs)) + extra:
            self._fit_numbers()
            if pause := self._interpret(safe_moves(self.registers, window), limit):
                return pause
            self._poll()
            if (not self._tracing or self._tracing.folds) and self.learner.study(tuple(self.registers), self.moves):
                window, last_lesson = tuning.window, self.moves
            else:
                window = min(window + window // 4 + 1, tuning.longest_window)
            self._renew_saved_state()
        return None

    def _run_compiled(self, limit: int | None, phase_work: int) -> Pause | None:
        """Give compiled code a turn, which is longer for each phase in a row that has found it up to date."""
        self.tiers.refresh(self, self.learner.history, phase_work)
        self._quiet_phases = self._quiet_phases + 1 if self.tiers.is_current else 0
        share = min(self._quiet_phases + 2, self._tuning.compiled_share) * self.tiers.speed_up()
        goal, tries = self.meter.spent + share * min(phase_work, self._tuning.poll_work), self._tuning.quiet_moves(0)
        while self.tiers.python and self.meter.spent < goal and tries:
            if safe_moves(self.registers, len(self.registers)) < len(self.registers):
                break
            self._fit_numbers()
            if not self.tiers.can_enter(self):  # it may be in the middle of an operation
                tries -= 1
                if pause := self._interpret(1, limit):
                    return pause
            elif not self._run_batch(limit, goal - self.meter.spent):
                break
            self._poll()
        return None

    def _run_batch(self, limit: int | None, work: int) -> bool:
        """Run one batch of compiled code, and say whether another is worth it. It records no moves in the history."""
        steps = self.steps
        try:
            return self.tiers.run(self, limit, work, self._watch)
        finally:
            if self.steps != steps:
                self.slow_loop()
                self._forget_path()

    def _forget_path(self) -> None:
        self.learner.forget()
        self._saved = (-1, [], 0)

    def _renew_saved_state(self) -> None:
        """Save the state for Brent's cycle test, if it is time to. Each is kept about twice as long as the last."""
        if self._saved[0] < 0:
            self._saved_since = self.moves
        elif self.moves < self._renew_at:
            return
        self._saved = self.node, self.registers.copy(), self.steps
        self._renew_at = 2 * self.moves - self._saved_since + 1

    def _fit_numbers(self) -> None:
        """Once the step count is long, check its length, and give each register the quicker type for its size."""
        if self.steps.bit_length() >= 64:
            check_bits(self.steps.bit_length(), "the step count")
            self.registers[:] = map(fitted, self.registers)

    def _interpret(self, most: int, limit: int | None) -> Pause | None:
        """Make up to so many moves. This is the hot loop of short runs, so the edge's methods are inlined."""
        arcs, registers, record = self.arcs, self.registers, self.learner.history.append
        node, steps = self.node, self.steps
        saved_node, saved_registers, saved_steps = self._saved
        tracing, large_leap = self._tracing, 1 << self._tuning.bits_per_work
        pause, made, first_bits, self._unmetered = None, 0, steps.bit_length(), 0
        while made < most:
            if node == saved_node and registers == saved_registers and steps > saved_steps:
                if limit is None:
                    pause, self.period = Pause.REPEATS, steps - saved_steps
                    break
                if not tracing:
                    steps = limit - (limit - steps) % (steps - saved_steps)  # skip all the full cycles
                self._saved, saved_node = (-1, [], 0), -1
            # Find the first open edge. The inner `else` runs if all needs are met, and the outer if no edge is open.
            for arc in arcs[node]:
                target, cost, needs, shifts, equal, copies = arc.edge
                for register, amount in needs:
                    if registers[register] < amount:
                        break
                else:
                    if equal is None or registers[equal[0]] == registers[equal[1]]:
                        break
            else:
                pause = Pause.ENDED
                break
            made += 1
            if arc.sites and (leap := self._leap(arc, steps, limit)) != 0:
                if leap is None:
                    pause = Pause.ENDLESS
                    break
                steps += leap
                if tracing:
                    self._report(tracing, self._observed_loop(arc), node, steps)
                if self._is_asked or (
                    leap > large_leap and leap.bit_length() > min(2 * first_bits, self._tuning.slow_bits)
                ):
                    break  # the numbers are large or growing fast: their size must be looked at, and the run polled
                continue
            if limit is not None and steps + cost > limit:
                pause = Pause.LIMIT
                break
            for register, amount in shifts:
                registers[register] += amount
            if copies:
                for register, source in copies:
                    registers[register] = 0 if source is None else registers[source]
            record(arc)
            node = target
            steps += cost
            if tracing:
                self._report(tracing, Observed(arc.node, arc.index, 0), node, steps)
        self.node, self.steps = node, steps
        self.moves += made
        self.meter.add(made + weighted(self._unmetered, steps.bit_length()))
        return pause

    def _poll(self, more_steps: int = 0) -> None:
        """Raise InterruptedError if the watcher asks to pause. `more_steps` are those of a move still under way."""
        if self._is_asked or self._watch(self.steps + more_steps):
            self._is_asked = True
            raise InterruptedError

    def _observed_loop(self, arc: Arc) -> Observed:
        assert self.last_site
        return Observed(arc.node, arc.index, self._last_iterations, self.last_site.nodes)

    def _report(self, tracing: Tracing, move: Observed, node: int, steps: int) -> None:
        self.node, self.steps = node, steps
        tracing.observe(self, move)

    def _leap(self, arc: Arc, steps: int, limit: int | None) -> int | None:
        """Apply the first loop at the arc that fits. Return its steps, 0 if none fits, or None if it never ends."""
        self.node, self.steps, fuel = arc.node, steps, None if limit is None else limit - steps
        for site in arc.sites:
            loop = site.loop
            iterations = loop.plan(self.registers)
            self._unmetered += loop.price
            site.credit -= loop.price
            if iterations is None and fuel is None:
                self.last_site = site
                return None
            if iterations is None or iterations >= site.fewest_iterations:
                spent = self.meter.spent
                iterations, steps = loop.apply(self.registers, iterations, fuel, self._poll)
                site.credit -= self.meter.spent - spent
                if iterations:
                    # A nest that never gets past one iteration saves little, and hides its loop from the search.
                    saved = (iterations - (site.depth > 2)) * site.worth + loop.price * (site.depth < 3)
                    site.credit = min(site.credit + saved, self._tuning.long_run)
                    site.uses, site.iterations = site.uses + 1, site.iterations + iterations
                    if site.credit < 0:
                        arc.drop(site)
                    self.learner.history.append(site)
                    self.last_site, self._last_iterations = site, iterations
                    return steps
            if site.credit < 0:
                arc.drop(site)
        return 0
