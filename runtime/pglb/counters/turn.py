"""One turn of a path, executed on symbols.

The real registers run alongside, but only to choose between cases. Each choice is recorded as a guard.
"""

from collections.abc import Sequence
from math import lcm

from pglb.counters.graph import Edge
from pglb.counters.moves import Arc, Move
from pglb.counters.polynomial import Polynomial, constant, total, variable
from pglb.counters.stride import as_summary
from pglb.counters.summary import TURNS, Bound, Summary


class Turn:
    """If `guards` are at least 0 and `wholes` are integers, the path runs and leaves `state`."""

    def __init__(self, path: Sequence[Move], registers: Sequence[int], peaks: Sequence[int]) -> None:
        self.state: dict[int, Polynomial] = {}
        self.guards: list[Polynomial] = []
        self.wholes: list[Polynomial] = []
        self.held: list[tuple[int, Bound]] = []
        self.before = dict(enumerate(registers))
        self.after = list(registers)
        self._peaks = peaks
        self._costs: list[Polynomial] = []
        self._edge_costs = 0
        # Edges only shift, so their effects gather as integers until a polynomial is needed.
        self._shifts: dict[int, int] = {}
        self._lows: dict[int, int] = {}
        self._highs: dict[int, int] = {}
        for move in path:
            if isinstance(move, Arc):
                self._take(move)
            else:
                self._repeat(as_summary(move.loop))
        self._settle()
        self.cost = total(self._costs) + self._edge_costs

    def _value(self, register: int) -> Polynomial:
        return self.state.get(register) or variable(register)

    def _settle(self) -> None:
        self.guards += [self._value(register) - low for register, low in self._lows.items()]
        self.guards += [-self._value(register) + high for register, high in self._highs.items()]
        self.state |= {register: self._value(register) + by for register, by in self._shifts.items() if by}
        self._shifts, self._lows, self._highs = {}, {}, {}

    def _take(self, arc: Arc) -> None:
        edge = arc.edge
        for other in arc.passed_over:
            self._keep_closed(other)
        for register, amount in edge.needs:
            low = amount - self._shifts.get(register, 0)
            self._lows[register] = max(low, self._lows.get(register, low))
        if edge.equal:
            gap = self._gap(*edge.equal)
            self.guards += [gap, -gap]
        for register, amount in edge.shifts:
            self._shifts[register] = self._shifts.get(register, 0) + amount
        for register, source in edge.copies:
            self._settle()
            self.state[register] = constant(0) if source is None else self._value(source)
        edge.take(self.after)
        self._edge_costs += edge.cost

    def _gap(self, left: int, right: int) -> Polynomial:
        self._settle()
        return self._value(left) - self._value(right)

    def _keep_closed(self, edge: Edge) -> None:
        unmet = [(register, amount) for register, amount in edge.needs if self.after[register] < amount]
        if unmet:
            register, amount = min(unmet, key=lambda need: self._peaks[need[0]])
            high = amount - 1 - self._shifts.get(register, 0)
            self._highs[register] = min(high, self._highs.get(register, high))
        else:
            assert edge.equal
            smaller, larger = sorted(edge.equal, key=self.after.__getitem__)
            self.guards.append(self._gap(larger, smaller) - 1)

    def _repeat(self, inner: Summary) -> None:
        self._settle()
        values = inner.enter(self.after)
        assert values is not None
        turns, tightest = inner.tightest(values)
        assert turns
        symbols = {register: self.state[register] for register in inner.inputs if register in self.state}
        for name, bound in inner.held:
            symbols[name] = self._count(bound, symbols, values, values[name])
        count = self._count(tightest, symbols, values, turns)
        self.guards += [guard.substitute(symbols) for guard in inner.guards]
        self.wholes += [whole.substitute(symbols) for whole in inner.wholes]
        last_turn = count - 1
        for bound in inner.bounds:
            at_last_turn = bound[-1].substitute(symbols)
            for coefficient in reversed(bound[:-1]):
                at_last_turn = at_last_turn * last_turn + coefficient.substitute(symbols)
            self.guards.append(at_last_turn)
        self.guards.append(last_turn)
        symbols[TURNS] = count
        self.state |= {register: update.substitute(symbols) for register, update in inner.updates.items()}
        self._costs.append(inner.cost.substitute(symbols))
        inner.apply(self.after, turns, None)

    def _count(self, bound: Bound, symbols: dict[int, Polynomial], values: dict[int, int], count: int) -> Polynomial:
        """A symbol for the count that a bound gives. Any natural number will do: the guards vet it."""
        parts = tuple(part.substitute(symbols) for part in bound)
        if len(parts) == 2 and parts[1].is_constant() and (step := -parts[1].at({})) > 0:
            # x // d is the polynomial (x - r) / d, among the states that share the remainder r.
            quotient = (parts[0] - int(bound[0].at(values) % step)) / step + 1
            self.wholes.append(quotient)
            self.guards.append(quotient)
            return quotient
        name = TURNS - 1 - len(self.held)
        scale = lcm(*[part.denominator for part in parts])
        self.held.append((name, tuple(part * scale for part in parts)))
        self.before[name] = count
        return variable(name)
