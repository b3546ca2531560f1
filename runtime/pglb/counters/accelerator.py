"""Running a counter graph fast: interpret, learn loops from the path taken, and compile what stays hot."""

from time import perf_counter

from pglb.counters.graph import Graph
from pglb.counters.learner import Learner
from pglb.counters.moves import Arc, Arcs, Site
from pglb.counters.stepper import Pause, Stepper, Watch
from pglb.counters.tiers import Tiers
from pglb.counters.tuning import Tuning
from pglb.numbers.integers import check_bits, fitted

_LONGEST_WINDOW = 2048
_SMALL = 2**2048
_SLOW_BITS = 2**18


class Accelerator(Stepper):
    """Reaches the same states, at the same step counts, as the stepper."""

    def __init__(self, graph: Graph, node: int, registers: list[int], tuning: Tuning | None = None) -> None:
        super().__init__(graph, node, registers)
        self.moves = 0  # interpreted: a measure of work that has no clock in it
        self.last_turns = 0
        self._tuning = tuning or Tuning()
        self._arcs = Arcs(graph)
        self.learner = Learner(registers, self._tuning)
        self.tiers = Tiers(self._arcs, self._tuning)
        self._stints = self._idle_stints = 0
        self._allowance = 0.0  # seconds
        self._saved: tuple[int, list[int], int] = (-1, [], 0)  # node, registers, steps
        self._saved_since = self._renew_at = 0

    def place(self, node: int, registers: list[int], steps: int) -> None:
        """Go on from another state, with all that has been learnt."""
        if (node, registers, steps) != (self.node, self.registers, self.steps):
            self._break_trail()
        self.node, self.registers, self.steps = node, registers, steps

    def run(self, limit: int | None, watch: Watch) -> Pause:
        while True:
            self._stints += 1
            # Now and then a stint is long, so that a loop or a cycle of any length is seen in the end.
            stint = self._tuning.stint << ((self._stints & -self._stints).bit_length() - 1) * 3 // 4
            window, unlearnt, began = self._tuning.window, 0, perf_counter()
            while unlearnt < stint:
                self._fit_numbers()
                before = self.moves
                if pause := self._interpret(window, limit):
                    return pause
                unlearnt += self.moves - before
                if watch(self.steps):
                    return Pause.ASKED
                if self.learner.study(self.registers, self.moves):
                    window, unlearnt = self._tuning.window, 0
                else:
                    window = min(window + window // 4 + 1, _LONGEST_WINDOW)
                self._renew_saved_state()
            self.learner.forget(keep=4 * len(self._arcs) + stint + _LONGEST_WINDOW)
            # Compiled code gets more of the time, the longer it has known every loop that the interpreter knows.
            self._idle_stints = self._idle_stints + 1 if self.tiers.knows(self.learner.learnt) else 1
            share = min(self._idle_stints, self._tuning.most_compiled_share)
            self._allowance += share * min(perf_counter() - began, self._tuning.batch)
            if self._run_compiled(limit, watch):
                return Pause.ASKED

    def _run_compiled(self, limit: int | None, watch: Watch) -> bool:
        """Run batches while they go well and the allowance lasts. Says whether the watcher asked to stop."""
        while self._allowance > 0:
            self._fit_numbers()
            self.tiers.refresh(self, self.learner)
            began, steps = perf_counter(), self.steps
            went_well = self.tiers.run(self, limit)
            seconds = perf_counter() - began
            self._allowance = self._allowance - seconds if went_well else 0
            self.learner.earn(seconds)
            if self.steps != steps:
                self._break_trail()
            if went_well and watch(self.steps):
                return True
        return False

    def move(self, limit: int | None, learns: bool) -> Pause | Arc | Site:
        """Make one move, for those who want to see each. A loop's count is left in `last_turns`."""
        self._fit_numbers()
        if self.moves % 4 == 0:
            if learns:
                self.learner.study(self.registers, self.moves + self._tuning.moves_before_nesting)
            self.learner.forget(keep=4 * len(self._arcs) + self._tuning.stint)
        self._renew_saved_state()
        return self._interpret(1, limit, skips_cycles=False) or self.learner.history[-1]

    def _break_trail(self) -> None:
        self.learner.forget()
        self._saved = (-1, [], 0)

    def _renew_saved_state(self) -> None:
        """Brent's cycle test, with the saved state kept for ever longer."""
        if self._saved[0] < 0:
            self._saved_since = self.moves
        elif self.moves < self._renew_at:
            return
        self._saved = self.node, self.registers.copy(), self.steps
        self._renew_at = 2 * self.moves - self._saved_since + 1

    def _fit_numbers(self) -> None:
        if self.steps.bit_length() >= 64:
            check_bits(self.steps.bit_length(), "the step count")
            self.registers[:] = map(fitted, self.registers)

    def _interpret(self, count: int, limit: int | None, skips_cycles: bool = True) -> Pause | None:
        """Make up to `count` moves. This is the hot loop of short runs, so the edge's methods are inlined."""
        arcs, registers, record = self._arcs, self.registers, self.learner.history.append
        node, steps = self.node, self.steps
        saved_node, saved_registers, saved_steps = self._saved
        pause, made = None, 0
        while made < count:
            if node == saved_node and registers == saved_registers and steps > saved_steps:
                if limit is None:
                    pause = Pause.REPEATS
                    break
                if skips_cycles:
                    steps = limit - (limit - steps) % (steps - saved_steps)
                self._saved, saved_node = (-1, [], 0), -1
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
            if arc.sites and (leap := self._leap(arc, None if limit is None else limit - steps)) != 0:
                if leap is None:
                    pause = Pause.ENDLESS
                    break
                steps += leap
                if leap > _SMALL and leap.bit_length() > min(2 * self.steps.bit_length(), _SLOW_BITS):
                    break  # the numbers are large or growing fast: let their size and the clock be looked at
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
        self.node, self.steps = node, steps
        self.moves += made
        return pause

    def _leap(self, arc: Arc, fuel: int | None) -> int | None:
        """Apply the first loop at the arc that fits. Gives its steps, or None if it never ends."""
        for site in arc.sites:
            turns = site.loop.plan(self.registers)
            if turns is None and fuel is None:
                return None
            if turns is None or turns >= (self._tuning.fewest_turns if site.depth == 1 else 2):
                turns, steps = site.loop.apply(self.registers, turns, fuel)
                if turns:
                    site.credit = min(site.credit + turns * site.length, 1_000_000)
                    self.learner.history.append(site)
                    self.last_turns = turns
                    return steps
            site.credit -= site.price
            if site.credit < 0:
                arc.sites = [other for other in arc.sites if other is not site]
        return 0
