"""A path, executed on symbols.

After the edge `x >= 1: x += -1` the guards are [x - 1] and the state is {x: x - 1}. Taking x iterations of a loop that
adds 2 to y then makes that {x: 0, y: y + 2(x - 1)}. This is symbolic execution, with loops taken by their summaries.
"""

from collections.abc import Mapping, Sequence

from pglb.accelerator.proof.conditions import ITERATIONS, Bound, strongest
from pglb.accelerator.proof.paths import Narrowed, Repeated, Taken
from pglb.accelerator.proof.roots import allowed_iterations
from pglb.accelerator.proof.series import Series
from pglb.accelerator.proof.stretch import Stretch
from pglb.accelerator.proof.summary import Summary
from pglb.graphs.graph import Edge
from pglb.numbers.integers import lcm
from pglb.numbers.polynomial import Polynomial, Substitution, Values, constant, total, variable


class Iteration:
    """A claim about all natural values of the variables. Where `guards` are at least 0 and `divisibility` are integers,
    the path leads from the registers `start` to the registers `state`, in the steps of `costs` and `series`.

    A register that is not listed is its own variable. `sample` holds one value for each variable. It only chooses
    between cases, and each choice becomes a guard.
    """

    def __init__(self, registers: Sequence[int], peaks: Sequence[int], keeps_squares: bool = False) -> None:
        self.start: dict[int, Polynomial] = {}
        self.state: dict[int, Polynomial] = {}
        self.guards: list[Polynomial] = []
        self.divisibility: list[Polynomial] = []
        self.costs: list[Polynomial] = []
        self.series: list[tuple[Series, dict[int, Polynomial]]] = []  # further costs, each with its variables
        self.counts: list[tuple[int, Bound]] = []  # how a run may find each further variable
        self.path: list[Taken | Repeated | Narrowed] = []  # for the check that the loop is in the graph
        self.sample = Values(enumerate(registers))
        self.keeps_squares = keeps_squares  # see `Substitution`
        self._peaks = peaks
        self._stretch = Stretch()
        self.moves = constant(0)  # at most the steps: 1 if an edge was taken, and else the inner loops' iterations

    def value(self, register: int) -> Polynomial:
        self.flush()
        return self.state.get(register) or variable(register)

    def flush(self) -> None:
        """Bring the pending edges into the claim. Until then they gather in a `Stretch`, which is cheaper."""
        if not (stretch := self._stretch).cost:  # every edge takes a step, so none is pending
            return
        self._stretch = Stretch()
        highs = stretch.highs(lambda register: self.value(register).at(self.sample), self._peaks)
        self.guards += [self.value(register) - low for register, low in stretch.lows.items() if low > 0]
        self.guards += [-self.value(register) + high for register, high in highs.items()]
        self.state |= {register: self.value(register) + by for register, by in stretch.shifts.items() if by}
        self.costs.append(constant(stretch.cost))
        self.moves = constant(1)

    def take(self, edge: Edge, passed_over: Sequence[Edge]) -> None:
        """Extend the claim by an edge, with guards that keep the earlier edges of its node closed."""
        self.path.append(Taken((*passed_over, edge)))
        for left, right in (other.equal for other in passed_over if other.equal):
            gap = self.value(left) - self.value(right)
            self.guards.append((gap if gap.at(self.sample) > 0 else -gap) - 1)
        if edge.equal:
            self.require_equal(*map(self.value, edge.equal))
        self._stretch.take(edge, [other for other in passed_over if not other.equal])
        for register, source in edge.copies:
            self.flush()
            self.state[register] = constant(0) if source is None else self.value(source)

    def repeat(self, loop: Summary, counts: Mapping[int, Polynomial]) -> None:
        """Extend the claim by counts[ITERATIONS] iterations of a loop. Any guesses will do, since guards vet them."""
        self.flush()
        symbols = {name: self.value(name) if name >= 0 else counts[name] for name in loop.variables}
        # A certificate also needs the values of those that only serve to find the counts.
        self.path.append(Repeated(loop, {name: self.value(name) for name in loop.inputs} | {**counts, **symbols}))
        in_registers = [symbol for name, symbol in symbols.items() if name >= 0]
        for name, symbol in symbols.items():
            if name < 0 and symbol not in in_registers:
                self.require_natural(symbol)
        put = Substitution(symbols, self.keeps_squares)
        self.guards += map(put, loop.guards)
        self.divisibility += map(put, loop.divisibility)
        # Each limit falls from iteration to iteration, so the last iteration decides.
        self.guards += map(
            Substitution(symbols | {ITERATIONS: symbols[ITERATIONS] - 1}, self.keeps_squares), loop.limits
        )
        self.state |= {register: put(update) for register, update in loop.updates.items()}
        self.moves = self.moves if self.moves == constant(1) else self.moves + symbols[ITERATIONS]
        if isinstance(loop.cost, Series):
            self.series.append((loop.cost, symbols))
        else:
            self.costs.append(put(loop.cost))

    def introduce(self, bound: Bound) -> Polynomial:
        """Add a variable and return it. A run sets it to the number of iterations that the bound allows."""
        name = ITERATIONS - 1 - len(self.counts)
        scale = lcm(*[part.denominator for part in bound])
        self.counts.append((name, whole := tuple(part * scale for part in bound)))
        self.sample[name] = allowed_iterations([part.at(self.sample) for part in whole], None)
        return variable(name)

    def specialise(self, values: Mapping[int, Polynomial]) -> None:
        """Narrow the claim to where these variables have these values."""
        self.flush()
        self.path.append(Narrowed(values))
        put, own = Substitution(values), {name: variable(name) for name in values if name >= 0}
        self.start, self.state = ({r: put(old) for r, old in (own | part).items()} for part in (self.start, self.state))
        self.guards = list(map(put, strongest(self.guards)))
        self.divisibility, self.costs, self.moves = (
            list(map(put, self.divisibility)),
            [put(total(self.costs))],
            put(self.moves),
        )
        self.series = [(series, {name: put(old) for name, old in symbols.items()}) for series, symbols in self.series]
        for value in values.values():
            self.require_natural(value)

    def require_natural(self, number: Polynomial) -> None:
        self.guards.append(number)
        if number.denominator != 1:
            self.divisibility.append(number.fraction())

    def require_equal(self, left: Polynomial, right: Polynomial) -> None:
        if left != right:
            self.guards += [left - right, right - left]
