"""Leading the proof along a path that a run has taken, with a guess for each count.

The path says which inner loops ran, and the real registers say how often. In `t := x; while +t.decr { ... }` the inner
loop's bound is x - 1 - k, so its count is guessed to be x. The proof vets each guess.
"""

from collections.abc import Iterable, Sequence
from math import inf

from pglb.accelerator.moves import Arc, Arcs, Move, Site, first_arc
from pglb.accelerator.proof.conditions import ITERATIONS, Bound, strongest
from pglb.accelerator.proof.iteration import Iteration
from pglb.accelerator.proof.summary import Summary, find_counts
from pglb.accelerator.search.counts import guess_count
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import Polynomial, Substitution, Values, constant, variable
from pglb.tuning import TUNING


class Replay:
    """Builds an `Iteration` on symbols, while it makes the same moves on real registers.

    A count that is no polynomial becomes a variable. With `unpairs`, what it leaves over becomes another.
    So a register that is unpaired on the way is known as the pair of two variables, whatever code unpairs it.
    With `fixes_divisors`, a divisor that is a variable is fixed to its present value.
    """

    def __init__(
        self, registers: Sequence[int], peaks: Sequence[int], unpairs: bool, fixes_divisors: bool = False
    ) -> None:
        self._fixes_divisors = fixes_divisors
        self.iteration = Iteration(registers, peaks, keeps_squares=unpairs)
        self.registers = list(registers)
        self._roots: set[int] = set()  # the variables made for counts, if `unpairs` is set
        self._replaced: dict[int, Polynomial] = {}  # variables that others have taken the place of

    def follow(self, path: Iterable[Move], arcs: Arcs) -> None:
        """Make the path's moves. An inner loop that made no iteration is taken too, with a count that is 0 here.

        The proof then also covers the states in which that loop does run.
        """
        node, depth = -1, 0  # of the loop that was just taken; node -1 after an edge
        for move in path:
            arc = first_arc(move)
            least = move.depth if isinstance(move, Site) else 0
            for site in () if arc.chooses_by_flags else arcs.sites_at(arc.node):
                if least < site.depth < (depth if node == arc.node else inf) and self._is_idle(site):
                    self.repeat(site.loop.summary())
                    node, depth = arc.node, site.depth
            if isinstance(move, Arc):
                self._take(move)
                node = -1
            else:
                self.repeat(move.loop.summary())
                node, depth = arc.node, move.depth

    def _take(self, arc: Arc) -> None:
        iteration, passed_over = self.iteration, arc.edges[: arc.index]
        emptied = [
            r for edge in passed_over for r, _ in edge.needs if iteration.keeps_squares and not self.registers[r]
        ]
        for register in emptied:
            # A small number that was counted down step by step. Left as a variable, it would hide the pairs after it.
            names = iteration.value(register).variables()
            if names and all(iteration.sample[name] <= TUNING.small_number for name in names):
                self.fix(names)
        iteration.take(arc.edge, passed_over)
        arc.edge.take(self.registers)

    def _is_idle(self, site: Site) -> bool:
        """Whether the site's loop applies here with exactly 0 iterations, and is worth taking so."""
        if site.depth > 1 and not self.iteration.keeps_squares:  # its count would be one more variable
            return False
        loop = site.loop.summary()
        if (values := loop.enter(self.registers)) is None or loop.tightest(values)[0] != 0:
            return False
        values[ITERATIONS] = -1
        return all(limit.at(values) >= 0 for limit in loop.limits)

    def repeat(self, loop: Summary) -> None:
        """Take an inner loop, with a guess for each count. Raise TooComplexError if it does not apply here."""
        iteration = self.iteration
        if (values := loop.enter(self.registers)) is None:
            raise TooComplexError
        counts: dict[int, Polynomial] = {}
        for name, bound in (*loop.counts, (ITERATIONS, loop.tightest(values)[1])):
            symbols = {register: iteration.value(register) for register in loop.inputs} | counts
            parts = tuple(map(Substitution(symbols, iteration.keeps_squares), bound))
            if self._fixes_divisors and len(parts) == 2 and (divisor := parts[1].variables()):
                put = self.fix(divisor)
                parts, counts = tuple(map(put, parts)), {other: put(count) for other, count in counts.items()}
            counts[name] = guess_count(parts, iteration.sample) or self._root(parts)
            if named := self._name_remainder(counts[name]):
                counts = {other: named(count) for other, count in counts.items()}
        iteration.repeat(loop, counts)
        loop.skip(self.registers)
        for register in loop.updates:
            self._name_remainder(iteration.value(register))

    def _root(self, bound: Bound) -> Polynomial:
        """Make a new variable for a count that has no polynomial guess."""
        root = self.iteration.introduce(bound)
        self._roots |= root.variables() if self.iteration.keeps_squares else set()
        return root

    def _name_remainder(self, value: Polynomial) -> Substitution | None:
        """If the value is like z - T(c) for a root c, name it r, and replace z with T(c) + r. Return that, or None."""
        if (
            not self._roots
            or self._roots.isdisjoint(value.variables())
            or all(f > 0 for m, f in value.terms.items() if m)
        ):
            return None
        for monomial, factor in value.terms.items():
            if len(monomial) == 1 and factor == value.denominator and isinstance(name := monomial[0], int):
                rest = value - variable(name)
                if name not in rest.variables():
                    return self._replace({name: self.iteration.introduce((value - 1, constant(-1))) - rest})
        return None

    def fix(self, names: Iterable[int]) -> Substitution:
        """Narrow the iteration to where these variables have their sample values, and return that substitution."""
        return self._replace({name: constant(int(self.iteration.sample[name])) for name in names})

    def _replace(self, values: dict[int, Polynomial]) -> Substitution:
        self.iteration.specialise(values)
        put = Substitution(values)
        self._replaced = {name: put(old) for name, old in self._replaced.items()} | values
        self._roots -= values.keys()
        return put

    def following(self) -> dict[int, Polynomial]:
        """Guess the value, at the start of the next iteration, of each variable that changes."""
        iteration = self.iteration
        iteration.flush()
        if pinned := _pinned(iteration.guards):
            self._replace(pinned)
        values, after = dict(iteration.state), Values(enumerate(self.registers))
        find_counts(iteration.counts, after)
        for name, bound in iteration.counts:
            guess = guess_count(tuple(map(Substitution(values, iteration.keeps_squares), bound)), iteration.sample)
            values[name] = guess or (self._replaced.get(name) or variable(name)) + int(
                after[name] - iteration.sample[name]
            )
        return {name: new for name, new in values.items() if name not in self._replaced and new != variable(name)}


def _pinned(guards: list[Polynomial]) -> dict[int, Polynomial]:
    """The variables that the guards fix to one value, as they do with flags."""
    lows, highs = {}, {}
    for guard in strongest(guards):
        if len(guard.variables()) == 1 == guard.degree() and not guard.triangles():
            (name,) = guard.variables()
            if guard.terms[name,] > 0:
                lows[name] = -guard.terms.get((), 0)
            else:
                highs[name] = guard.terms.get((), 0)
    return {name: constant(high) for name, high in highs.items() if high == lows.get(name, 0)}
