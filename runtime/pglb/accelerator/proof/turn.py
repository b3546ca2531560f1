"""A path, executed on symbols."""

from collections.abc import Mapping, Sequence
from math import lcm

from pglb.accelerator.proof.roots import allowed_turns
from pglb.accelerator.proof.stretch import Stretch
from pglb.accelerator.proof.summary import TURNS, Bound, Summary
from pglb.machine.graph import Edge
from pglb.numbers.polynomial import Polynomial, constant, variable


class Turn:
    """A claim about all natural values of the variables. Where `guards` are at least 0 and `wholes` are integers,
    the path leads from the registers `start` to the registers `state`, in `cost` steps.

    A register that is not listed is its own variable. `sample` holds one value for each variable. It only chooses
    between cases, and each choice becomes a guard.
    """

    def __init__(self, registers: Sequence[int], peaks: Sequence[int]) -> None:
        self.start: dict[int, Polynomial] = {}
        self.state: dict[int, Polynomial] = {}
        self.guards: list[Polynomial] = []
        self.wholes: list[Polynomial] = []
        self.costs: list[Polynomial] = []
        self.counts: list[tuple[int, Bound]] = []  # how a run may find each further variable
        self.sample = dict(enumerate(registers))
        self._peaks = peaks
        self._stretch = Stretch()

    def value(self, register: int) -> Polynomial:
        self.flush()
        return self.state.get(register) or variable(register)

    def flush(self) -> None:
        """Bring the edges that have gathered into the claim."""
        if not (stretch := self._stretch).cost:
            return
        self._stretch = Stretch()
        highs = stretch.highs(lambda register: self.value(register).at(self.sample), self._peaks)
        self.guards += [self.value(register) - low for register, low in stretch.lows.items() if low > 0]
        self.guards += [-self.value(register) + high for register, high in highs.items()]
        self.state |= {register: self.value(register) + by for register, by in stretch.shifts.items() if by}
        self.costs.append(constant(stretch.cost))

    def take(self, edge: Edge, passed_over: Sequence[Edge]) -> None:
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
        """Take counts[TURNS] turns of a loop. The counts may be any guesses at all, since the guards vet them."""
        symbols = {register: self.value(register) for register in loop.inputs} | dict(counts)
        self.flush()
        for count in counts.values():
            self.require_natural(count)
        self.guards += [guard.substitute(symbols) for guard in loop.guards]
        self.wholes += [whole.substitute(symbols) for whole in loop.wholes]
        last_turn = symbols | {TURNS: counts[TURNS] - 1}
        self.guards += [limit.substitute(last_turn) for limit in loop.limits]  # each falls, so the last turn decides
        self.state |= {register: update.substitute(symbols) for register, update in loop.updates.items()}
        self.costs.append(loop.cost.substitute(symbols))

    def introduce(self, bound: Bound) -> Polynomial:
        """A further variable, which a run sets to the number of turns that the bound allows."""
        name = TURNS - 1 - len(self.counts)
        scale = lcm(*[part.denominator for part in bound])
        self.counts.append((name, whole := tuple(part * scale for part in bound)))
        self.sample[name] = allowed_turns([part.at(self.sample) for part in whole], None)
        return variable(name)

    def specialise(self, values: Mapping[int, Polynomial]) -> None:
        """Narrow the claim to where these variables have these values."""
        self.flush()
        own = {name: variable(name) for name in values if name >= 0}
        self.start = {register: old.substitute(values) for register, old in (own | self.start).items()}
        self.state = {register: old.substitute(values) for register, old in (own | self.state).items()}
        for parts in (self.guards, self.wholes, self.costs):
            parts[:] = [old.substitute(values) for old in parts]
        for value in values.values():
            self.require_natural(value)

    def require_natural(self, number: Polynomial) -> None:
        self.guards.append(number)
        if number.denominator != 1:
            self.wholes.append(number)

    def require_equal(self, left: Polynomial, right: Polynomial) -> None:
        if left != right:
            self.guards += [left - right, right - left]
