"""Counting where a run's steps go, at the engine's full speed of summary.

An edge's cost becomes one long number, with a digit for each count and its true cost on top. Whatever sums the costs
of a loop then sums all the counts too. In base 1000, with two keys, an edge of 3 steps that counts once for the first
key would have the *weight* 3_000_001. Here a digit has `_width` bits, and `top` is the bit where the true cost begins.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import cache, partial

from pglb.accelerator.interpreter import Accelerator
from pglb.engines.groups import derived_at
from pglb.engines.lifting import Lifting
from pglb.engines.literal import LiteralRun
from pglb.graphs.graph import Graph
from pglb.graphs.stepper import Pause, Stepper, Watch
from pglb.numbers.integers import big
from pglb.tuning import TUNING

Keys = tuple[Hashable, ...]


class Tally(Counter[Hashable]):
    """Counts by key. Each method of Univ that is performed counts for its name.

    `key_of` gives a step's key, or None, from the position of its instruction, or from its node and edge.
    """

    def __init__(self, key_of: Callable[..., Hashable | None]) -> None:
        super().__init__()
        self.key_of = key_of


class Tallying(Stepper):
    """Runs an engine on the weighted graph, and adds the counts to the tally.

    `keys_of` gives an edge's keys. No key may come more often than the edge has steps, so the steps bound every count.
    """

    def __init__(
        self,
        engine: Callable[[Graph, int, list[int]], Stepper],
        start: Stepper,
        keys_of: Callable[[int, int], Iterable[Hashable | None]],
        tally: Tally,
    ) -> None:
        super().__init__(start.graph, start.node, start.registers)
        self._engine, self._keys_of, self._tally = engine, keys_of, tally
        self._width = TUNING.word_bits
        self._keys: list[list[Keys]] = []  # by node, and by edge
        self._digits: dict[Hashable, int] = {}
        self._inner: Stepper | None = None

    def run(self, limit: int | None, watch: Watch) -> Pause:
        """Run in stretches, each until its steps half fill a digit. Rerun one that may have overflowed."""
        while True:
            if self._inner is None or len(self._inner.graph) != len(self.graph):  # a lifted graph grows
                self._inner = self._engine(self._weighted(), self.node, self.registers.copy())
            top, inner = self._width * len(self._digits), self._inner
            inner.place(self.node, self.registers.copy(), 0)
            most = None if limit is None else (limit - self.steps + 1 << top) - 1
            pause = inner.run(most, partial(self._ask, watch, top))
            if (length := (inner.steps >> top).bit_length()) <= self._width:
                self._keep(inner, top)
                if pause is not Pause.ASKED or length <= self._width // 2 or watch(self.steps):
                    return pause
            self._width, self._inner = 4 * length, None
            if limit is None and self._width > TUNING.bits_per_work and self._count_by_differences(watch):
                return Pause.ENDED

    def _keep(self, inner: Stepper, top: int) -> None:
        """Add a stretch's counts to the tally, and go on from the state that it has reached."""
        counts, mask = big(inner.steps), (1 << self._width) - 1
        for key, digit in self._digits.items():
            self._tally[key] += int(counts >> self._width * digit & mask)
        self.place(inner.node, inner.registers, self.steps + (inner.steps >> top))
        self.period = inner.period >> top

    def _count_by_differences(self, watch: Watch) -> bool:
        """Run to the end once plainly, and once for each key with its steps counted twice. False if one does not end.

        Each count is the difference in steps. This avoids long weights, which would make a geometric loop quadratic.
        """
        ends = []
        for key in (None, *self._digits):
            graph = self._costing(lambda cost, keys, key=key: cost + (key is not None) * keys.count(key))
            ends.append(self._engine(graph, self.node, self.registers.copy()))
            if ends[-1].run(None, lambda steps: watch(self.steps + steps)) is not Pause.ENDED:
                return False
        plain, *others = ends
        self._tally.update({key: int(end.steps - plain.steps) for key, end in zip(self._digits, others, strict=True)})
        self.node, self.registers, self.steps = plain.node, plain.registers, self.steps + plain.steps
        return True

    def _ask(self, watch: Watch, top: int, weight: int) -> bool:
        """Whether the inner engine should pause: its steps half fill a digit, or the watcher asks."""
        return bool(weight >> top + self._width // 2) or watch(self.steps + (weight >> top))

    def _weighted(self) -> Graph:
        self._keys = [[(*self._keys_of(node, i),) for i in range(len(edges))] for node, edges in enumerate(self.graph)]
        found = dict.fromkeys(key for of_node in self._keys for keys in of_node for key in keys if key is not None)
        self._digits = {key: digit for digit, key in enumerate(found)}

        @cache
        def weight(cost: int, keys: Keys) -> int:
            digits = [self._digits[key] for key in keys if key is not None]
            return (cost << self._width * len(found)) + sum(1 << self._width * digit for digit in digits)

        return self._costing(weight)

    def _costing(self, cost_of: Callable[..., int]) -> Graph:
        return [
            tuple(edge._replace(cost=cost_of(edge.cost, keys)) for edge, keys in zip(edges, of_node, strict=True))
            for edges, of_node in zip(self.graph, self._keys, strict=True)
        ]


class Tallier:
    """Observes a run of a thread for a tally."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._group: tuple[str, int] | None = None  # the method being performed, and the step that will complete it

    def stepped(self, run: LiteralRun, node: int, reply: bool, steps: int) -> None:
        if self._group is None and (group := run.group_at(node)):
            self._group = group.method, run.steps - steps + group.steps
        self._tally[self._tally.key_of(run.thread.origins[node])] += steps
        if self._group and run.steps >= self._group[1]:
            self._tally[self._group[0]] += 1
            self._group = None

    def may_lift(self, machine: Stepper) -> bool:
        return self._group is None  # the rest of a derivation may look like another method

    def engine(self, run: LiteralRun, lifting: Lifting, node: int, registers: list[int]) -> Stepper:
        start = Stepper(lifting.graph, node, registers)
        return Tallying(Accelerator, start, partial(self._keys, run, lifting), self._tally)

    def _keys(self, run: LiteralRun, lifting: Lifting, node: int, index: int) -> Iterable[Hashable | None]:
        """Yield the keys of a lifted edge: the method of each group in it, and the key of each of its steps."""
        state, left, thread = lifting.states[node], lifting.graph[node][index].cost, run.thread
        while left:
            group = run.group_at(state)
            yield group.method if group else None
            # A spelling runs straight, perhaps over several lines. A derivation may branch, but keeps to one.
            derivations = run.built_in[thread.actions[state].focus].derivations if group else ()
            is_spelt, at = not derived_at(thread, state, derivations), state
            for _ in range(steps := group.steps if group else 1):
                yield self._tally.key_of(thread.origins[at])
                at = thread.on_true[at] if is_spelt else at
            state, left = group.yes if group else at, left - steps
