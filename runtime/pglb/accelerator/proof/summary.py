"""A loop summary: when a path repeats, how often, and what all its turns do together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from pglb.accelerator.proof.roots import allowed_turns, first_negative
from pglb.numbers.integers import check_bits, check_total_bits
from pglb.numbers.polynomial import Polynomial, total

# A variable is a register's value on entry (its index), the number of turns, or a further count (below TURNS).
TURNS = -1

# Integer coefficients c0, c1, ...: turn k may run if c0 + c1·k + ... >= 0. It falls with k, for as long
# as the bounds of lower degree hold. The last coefficient is not zero.
Bound = tuple[Polynomial, ...]


@dataclass(frozen=True, eq=False)
class Summary:
    """If the entry conditions hold, the path runs for any number of turns that all the bounds allow."""

    # Variables that are no polynomial of the registers, such as x // y. They are worked out on entry, and
    # the guards vet them, so soundness does not rest on their values.
    counts: tuple[tuple[int, Bound], ...]
    guards: tuple[Polynomial, ...]  # each at least 0
    wholes: tuple[Polynomial, ...]  # each an integer
    bounds: tuple[Bound, ...]  # by rising degree
    updates: dict[int, Polynomial]
    cost: Polynomial

    @property
    def polynomials(self) -> list[Polynomial]:
        coefficients = [part for bound in (*self.bounds, *dict(self.counts).values()) for part in bound]
        return [*self.guards, *self.wholes, *self.updates.values(), self.cost, *coefficients]

    @cached_property
    def limits(self) -> list[Polynomial]:
        """The bounds, as polynomials in TURNS."""
        return [total(part * Polynomial({(TURNS,) * power: 1}) for power, part in enumerate(b)) for b in self.bounds]

    @cached_property
    def size(self) -> int:
        return sum(len(part.terms) for part in self.polynomials)

    @cached_property
    def inputs(self) -> tuple[int, ...]:
        return tuple(sorted({name for part in self.polynomials for name in part.variables() if name >= 0}))

    @cached_property
    def _staged_guards(self) -> tuple[list[Polynomial], list[Polynomial]]:
        return staged(self.guards)

    @cached_property
    def _degree(self) -> int:
        return self.cost.degree()

    def enter(self, registers: Sequence[int] | Mapping[int, int]) -> dict[int, int] | None:
        """The values of the variables, if the entry conditions hold."""
        values = {name: registers[name] for name in self.inputs}
        early, late = self._staged_guards
        for guard in early:
            if guard.at(values) < 0:
                return None
        longest = max([value.bit_length() for value in values.values()], default=0)
        check_bits(longest * self._degree // 2, "the step count")
        for name, bound in self.counts:
            values[name] = allowed_turns([part.at(values) for part in bound], None)
        if any(guard.at(values) < 0 for guard in late):
            return None
        return None if any(w.numerator().at(values) % w.denominator for w in self.wholes) else values

    def tightest(self, values: dict[int, int]) -> tuple[int | None, Bound]:
        """How many turns can run, None for no end, and the bound that says so."""
        turns: int | None = None
        tightest: Bound = ()
        for bound in self.bounds:
            allowed = allowed_turns([part.at(values) for part in bound], turns)
            if turns is None or allowed < turns:
                turns, tightest = allowed, bound
        return turns, tightest

    def plan(self, registers: Sequence[int]) -> int | None:
        values = self.enter(registers)
        return 0 if values is None else self.tightest(values)[0]

    def apply(self, registers: list[int], turns: int | None, fuel: int | None) -> tuple[int, int]:
        """Run as many of the planned turns as the fuel pays for. Gives the turns and their steps."""
        values = self.enter(registers)
        assert values is not None
        if fuel is not None and (turns is None or self.cost.at(values | {TURNS: turns}) > fuel):
            spare = [-part.at(values) for part in self.cost.numerator().coefficients(TURNS)]
            spare[0] += fuel * self.cost.denominator
            turns = first_negative(spare, fuel + 1 if turns is None else turns) - 1
        if not turns:
            return 0, 0
        values[TURNS] = turns
        length = 0
        for register, update in self.updates.items():
            registers[register] = update.at(values)
            check_total_bits(length := length + registers[register].bit_length())
        return turns, self.cost.at(values)


def staged(guards: Sequence[Polynomial]) -> tuple[list[Polynomial], list[Polynomial]]:
    """Those on registers alone, which can turn a state away cheaply, and the others."""
    early = [guard for guard in guards if min(guard.variables(), default=0) >= 0]
    return sorted(early, key=lambda guard: len(guard.terms)), [guard for guard in guards if guard not in early]
