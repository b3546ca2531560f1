"""A *walk*: running a subject on symbols, for as long as all the inputs of a region take the same path.

This is symbolic execution. At `if +x.decr` with x = a + 1 the walk goes on. With x = a it stops, and gives the question
a - 1 >= 0, by which its caller splits the region. A loop is taken by its summary, with a polynomial for its count.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from pglb.accelerator.proof.conditions import ITERATIONS, Bound, simplified, strongest
from pglb.accelerator.proof.iteration import Iteration
from pglb.accelerator.proof.summary import Summary
from pglb.accelerator.search.counts import guess_count
from pglb.graphs.graph import leading_to, open_edge, targets_of
from pglb.numbers.effort import TooComplexError, count
from pglb.numbers.polynomial import Polynomial, Substitution, Values, constant, total
from pglb.symbolic.region import Region
from pglb.symbolic.scout import Scout
from pglb.symbolic.signs import is_always_whole, plain
from pglb.symbolic.subject import End, Subject
from pglb.tuning import TUNING


class Progress(NamedTuple):
    """Where a walk stands. Its polynomials are in the region's variables."""

    node: int
    registers: tuple[Polynomial, ...]
    steps: Polynomial | None  # None: they are not counted
    edges: int = 0  # taken one by one. Unlike a loop, which may run 0 times, each is sure progress

    def into(self, part: Region) -> Progress:
        """Rewrite the state in the variables of a part that was just split from its region."""
        registers = part.carried(self.registers)
        return Progress(self.node, registers, self.steps and part.carried([self.steps])[0], self.edges)


class Question(NamedTuple):
    """What must be known to go on. `split` gives parts of the region in which more is known."""

    about: Polynomial
    split: Callable[[], list[Region]]
    is_residue: bool = False  # whether it asks for a quotient or remainder, which commits to no branch of the program


class Paused(NamedTuple):
    """The walk has been round a loop many times, with nothing to ask."""


# The run never replies, and has no step count. Test for it with `is`, since a deadlock's End can be equal to it.
ENDLESS = End("D", steps=-1)

Stop = End | Question | Paused


class Walker:
    """Walks one subject. A move is chosen at a sample, and made only if the region implies its conditions.

    A *deep* walk, whose `width` is None, takes any loop that has a summary, and may ask a question for it. A *narrow*
    one takes only loops on at most `width` registers, and only where nothing needs asking.
    """

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._scouts = {is_deep: Scout(subject.graph, len(subject.registers), is_deep) for is_deep in (False, True)}
        self._can_end = leading_to(targets_of(subject.graph), subject.ends)
        self._can_reply = leading_to(
            targets_of(subject.graph), [node for node, end in subject.ends.items() if end.reply != "D"]
        )

    def advance(
        self, walk: Progress, region: Region, width: int | None, trail: list[Progress] | None = None
    ) -> tuple[Progress, Stop]:
        """Walk as far as possible, and return the state there and why it stopped. `trail` gets each state at a test."""
        visits: Counter[int] = Counter()
        is_deep = width is None
        scout, graph = self._scouts[is_deep], self.subject.graph
        while graph[node := walk.node]:
            # Where steps are counted, a walk goes on to a deadlock, since that has an exact count.
            if node not in (self._can_end if walk.steps else self._can_reply):
                return walk, ENDLESS
            if len(graph[node]) > 1:
                count(len(walk.registers))
                visits[node] += 1
                if visits[node] > TUNING.patience * len(graph[node]):
                    return walk, Paused()
                if trail is not None:
                    trail.append(walk)
            move = self._by_loop(walk, region, width) or self._by_edge(walk, region)
            # A question, or a node that keeps coming round, may mean a loop that is not known yet.
            is_held_up = isinstance(move, Question) or visits[node] % 8 == 3
            if is_held_up and scout.explore(node, walk.registers, region.samples if is_deep else region.samples[:1]):
                move = self._by_loop(walk, region, width) or move
            if not isinstance(move, Progress):
                return walk, move
            walk = move
        return walk, self.subject.ends[walk.node]

    def _by_edge(self, walk: Progress, region: Region) -> Progress | Question:
        """Take the edge that is open at a sample, or return a question if the region may hold other outcomes."""
        edges, iteration = self.subject.graph[walk.node], _iteration_at(walk, region.samples[0])
        index = open_edge(edges, _At(walk.registers, iteration.sample))
        assert index is not None
        iteration.take(edges[index], edges[:index])
        return _question(iteration, region) or _after(walk, iteration, edges[index].target, edges=1)

    def _by_loop(self, walk: Progress, region: Region, width: int | None) -> Progress | Stop | None:
        """Take the outermost known loop that applies here, or return None. An outer loop's question comes first."""
        asked, is_deep = None, width is None
        for site in self._scouts[is_deep].sites_at(walk.node, width):
            assert site.arc.node == walk.node, "the scout has offered a loop from another place"
            loop = site.loop.summary()
            samples = region.samples if is_deep else region.samples[:1]
            moves = (self._repeat(walk, loop, region, sample) for sample in samples)
            move: Progress | Stop | None = next((move for move in moves if move is not None), None)
            if move and not isinstance(move, Question):
                return asked or move
            if is_deep:
                asked = asked or move
        return asked

    def _repeat(self, walk: Progress, loop: Summary, region: Region, sample: Values) -> Progress | Stop | None:
        """Take a loop up to the bound that ends it at the sample, or ask what that needs. None: it does not apply."""
        if (values := loop.enter(_At(walk.registers, sample))) is None:
            return None
        allowed, tightest = loop.tightest(values)
        if allowed == 0:
            return None
        symbols = {register: walk.registers[register] for register in loop.inputs}
        iteration = _iteration_at(walk, sample)
        try:
            for name, bound in (*loop.counts, (ITERATIONS, tightest)):
                # A loop with no bound never ends, and one iteration is enough to check its conditions.
                put = Substitution(symbols, keeps_squares=True)
                iterations = _count(tuple(map(put, bound)), region, sample) if bound else constant(1)
                if not isinstance(iterations, Polynomial):
                    return iterations
                symbols[name] = iterations
            iteration.repeat(loop, symbols)
            question = _question(iteration, region)
        except TooComplexError:
            return None
        return question or (_after(walk, iteration, walk.node) if loop.bounds else ENDLESS)


class _At(Sequence[int]):
    """The registers at one sample, worked out as they are asked for."""

    def __init__(self, registers: Sequence[Polynomial], sample: Values) -> None:
        self._registers, self._sample = registers, sample

    def __getitem__(self, register: Any) -> Any:
        return self._registers[register].at(self._sample)

    def __len__(self) -> int:
        return len(self._registers)


def _iteration_at(walk: Progress, sample: Values) -> Iteration:
    """Start an empty path at the walk's registers. The accelerator's proof gathers each move's conditions in it."""
    iteration = Iteration([], [not register.is_constant() for register in walk.registers], keeps_squares=True)
    iteration.state, iteration.sample = dict(enumerate(walk.registers)), sample
    return iteration


def _after(walk: Progress, iteration: Iteration, node: int, edges: int = 0) -> Progress:
    steps = walk.steps and total(
        [walk.steps, *iteration.costs, *(series.closed(entry) for series, entry in iteration.series)]
    )
    # A triangle that is subtracted may cancel against a square, which shows once it is multiplied out.
    registers = (
        plain(x) if x is not old and any(x.terms.get((square,), 0) < 0 for square in x.triangles()) else x
        for x, old in zip(iteration.state.values(), walk.registers, strict=True)
    )
    return Progress(node, tuple(registers), steps, walk.edges + edges)


def _question(iteration: Iteration, region: Region) -> Question | None:
    """Return a question about the first of the move's conditions that the region does not imply, if any."""
    iteration.flush()
    for whole in iteration.divisibility:
        if not is_always_whole(whole):
            fraction = whole.fraction().multiplied_out().fraction()
            if fraction.is_constant() or fraction.denominator > TUNING.most_residues:
                raise TooComplexError
            split = partial(region.by_residue, min(fraction.variables()), fraction.denominator)
            return Question(whole, split, is_residue=True)
    return _first_unproved(strongest(iteration.guards), region)


def _first_unproved(guards: Iterable[Polynomial], region: Region) -> Question | None:
    for guard in guards:
        if not region.implies(guard):
            simpler = simplified(guard, region.samples[0])
            return Question(guard, partial(region.split, guard if simpler.is_constant() else simpler))
    return None


def _count(bound: Bound, region: Region, sample: Values) -> Polynomial | Question | None:
    """Guess how many iterations a bound allows, or ask what that needs. None means that there is no guess."""
    if len(bound) != 2 or all(part.is_constant() for part in bound):
        return guess_count(bound, sample)
    offset, slope = bound  # offset + slope·k >= 0 holds for the first (offset - slope) // -slope values of k
    dividend, divisor = offset - slope, -slope
    if divisor.at(sample) <= 0:
        return None
    if found := _first_unproved([divisor - 1], region) or region.quotient(dividend, divisor):
        return found
    if not divisor.is_constant() and (near := region.nearby_quotient(dividend, divisor, sample)):
        remainder = dividend - near * divisor
        return _first_unproved([remainder, divisor - remainder - 1], region) or near
    return _first_unproved([dividend], region) or _dividing(dividend, divisor, region)


def _dividing(dividend: Polynomial, divisor: Polynomial, region: Region) -> Question:
    """Ask for a variable for the quotient, or for a product over a small constant, for a variable's remainder.

    The quotient of a product could not be built into the variables, but their remainders can.
    """
    if divisor.is_constant() and dividend.degree() > 1 and divisor.at({}) <= TUNING.most_residues:
        fraction = ((dividend - dividend.offset()) / divisor.at({})).fraction().multiplied_out().fraction()
        if names := fraction.variables():
            return Question(dividend, partial(region.by_residue, min(names), fraction.denominator), is_residue=True)
    return Question(dividend, partial(region.divided, dividend, divisor), is_residue=True)
