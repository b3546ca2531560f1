"""A loop summary: when a path repeats, how often, and what all its iterations do together.

For `while +c.decr { add(f, t) }`, where `add` moves f to a spare s and back, and k is the number of iterations:

    guards   -s >= 0             on entry, the spare is empty
    bounds   c - 1 - k >= 0      iteration k may run, so there are c of them
    updates  c: c - k, t: t + k·f
    cost     k·(5f + 3)

The literature calls this loop acceleration, or a loop summary. induction.py derives one.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from pglb import limits
from pglb.accelerator.proof.conditions import ITERATIONS, Bound
from pglb.accelerator.proof.paths import Path
from pglb.accelerator.proof.roots import allowed_iterations, first_negative, value_at
from pglb.accelerator.proof.series import Series
from pglb.numbers.integers import check_bits, check_total_bits
from pglb.numbers.polynomial import Polynomial, Values, constant, total, variable
from pglb.numbers.summation import as_powers


@dataclass(frozen=True, eq=False)
class Summary:
    """If the guards and divisibility hold on entry, the path runs any number of times that all the bounds allow."""

    # Variables that are no polynomial of the registers, such as x // y or the halves of a pair. They are worked
    # out on entry, and the guards vet them, so soundness does not rest on their values.
    counts: tuple[tuple[int, Bound], ...]
    guards: tuple[Polynomial, ...]  # each at least 0
    divisibility: tuple[Polynomial, ...]  # each an integer
    bounds: tuple[Bound, ...]  # by rising degree
    updates: dict[int, Polynomial]  # each register that changes, after ITERATIONS iterations
    cost: Polynomial | Series  # the steps of all those iterations
    path: Path
    forms: Mapping[int, Polynomial] = field(default_factory=dict)  # of the iteration's variables, for a certificate

    is_polynomial = True

    @property
    def paths(self) -> Sequence[Path]:
        return [self.path]

    @cached_property
    def price(self) -> int:
        return 1 + self.size // 2

    def summary(self) -> Summary:
        return self

    @cached_property
    def polynomials(self) -> list[Polynomial]:
        """All the summary's polynomials, except those in `counts` and in a cost that is a series."""
        costs = [self.cost] if isinstance(self.cost, Polynomial) else []
        return [*self.guards, *self.divisibility, *self.updates.values(), *costs, *chain(*self.bounds)]

    @cached_property
    def limits(self) -> list[Polynomial]:
        """The bounds, as polynomials in ITERATIONS."""
        return [
            total(part * Polynomial({(ITERATIONS,) * power: 1}) for power, part in enumerate(b)) for b in self.bounds
        ]

    @cached_property
    def size(self) -> int:
        return sum(len(part.terms) for part in chain(self.polynomials, *dict(self.counts).values()))

    @cached_property
    def variables(self) -> set[int]:
        """The variables that the claim is about. Counts that serve only to find others are left out."""
        return self.cost.variables().union({ITERATIONS}, *[part.variables() for part in self.polynomials])

    @cached_property
    def inputs(self) -> list[int]:
        """The registers that the summary reads."""
        names = self.variables.union(*[part.variables() for _, bound in self.counts for part in bound])
        return sorted(name for name in names if name >= 0)

    @cached_property
    def _staged_guards(self) -> tuple[list[Polynomial], list[Polynomial]]:
        return staged(self.guards)

    @cached_property
    def _degree(self) -> int:
        return max(part.degree() for part in self.polynomials or [constant(0)])

    def enter(self, registers: Sequence[int] | Mapping[int, int]) -> Values | None:
        """The values of the variables if the entry conditions hold, and else None."""
        values = Values({name: registers[name] for name in self.inputs})
        early, late = self._staged_guards
        for guard in early:
            if guard.at(values) < 0:
                return None
        find_counts(self.counts, values)
        if any(guard.at(values) < 0 for guard in late):
            return None
        return None if any(w.numerator().at(values) % w.denominator for w in self.divisibility) else values

    def tightest(self, values: Values) -> tuple[int | None, Bound]:
        """How many iterations can run, and the bound that says so. (None, ()) if the loop never ends."""
        iterations: int | None = None
        tightest: Bound = ()
        for bound in self.bounds:
            allowed = allowed_iterations([part.at(values) for part in bound], iterations)
            if iterations is None or allowed < iterations:
                iterations, tightest = allowed, bound
        return iterations, tightest

    def plan(self, registers: Sequence[int]) -> int | None:
        values = self.enter(registers)
        return 0 if values is None else self.tightest(values)[0]

    def skip(self, registers: list[int]) -> bool:
        if (values := self.enter(registers)) is None or (iterations := self.tightest(values)[0]) is None:
            return False
        self._update(registers, values, iterations)
        return True

    def apply(
        self, registers: list[int], iterations: int | None, fuel: int | None, poll: object = None
    ) -> tuple[int, int]:
        values = self.enter(registers)
        assert values is not None
        if isinstance(self.cost, Series):
            variables = {name: values[name] for name in self.variables - {ITERATIONS}}
            powers, denominator = as_powers(self.cost.differences(variables, iterations))
        else:
            self._check_size(values, (iterations or 0) * (fuel is None), [self.cost])
            powers, denominator = [part.at(values) for part in self._cost_powers], self.cost.denominator
        if fuel is not None:
            # The fuel that is left after k iterations, as a polynomial. Take the last k at which it is not negative.
            spare = [fuel * denominator - powers[0], *(-power for power in powers[1:])]
            if not iterations or iterations > fuel or value_at(spare, iterations) < 0:
                iterations = first_negative(spare, min(iterations or fuel + 1, fuel + 1)) - 1
        if not iterations:
            return 0, 0
        self._update(registers, values, iterations)
        return iterations, value_at(powers, iterations) // denominator

    @cached_property
    def _cost_powers(self) -> list[Polynomial]:
        assert isinstance(self.cost, Polynomial)
        return self.cost.numerator().coefficients(ITERATIONS)

    def _check_size(self, values: Values, iterations: int, parts: Iterable[Polynomial]) -> None:
        """Raise TooLargeError before making a term that is twice as long as any number may be."""
        longest = max([iterations, *values.values()]).bit_length()
        if longest * self._degree > limits.NUMBER_BITS:
            lengths = {name: value.bit_length() for name, value in values.items()} | {
                ITERATIONS: iterations.bit_length()
            }
            terms = (term for part in parts for term in part.terms)
            check_bits(
                max((sum(lengths.get(name, 0) for name in term) for term in terms), default=0) // 2, "the step count"
            )

    def _update(self, registers: list[int], values: Values, iterations: int) -> None:
        self._check_size(values, iterations, self.updates.values())
        values[ITERATIONS], length = iterations, 0
        for register, update in self.updates.items():
            registers[register] = update.at(values)
            check_total_bits(length := length + registers[register].bit_length())


def find_counts(counts: Iterable[tuple[int, Bound]], values: Values) -> None:
    """Set each count in `values`, in order, to the number of iterations that its bound allows."""
    for name, bound in counts:
        values[name] = allowed_iterations([part.at(values) for part in bound], None)


def staged(guards: Sequence[Polynomial]) -> tuple[list[Polynomial], list[Polynomial]]:
    """Split the guards into those on registers alone, which can turn a state away cheaply, and those on counts."""
    early = [guard for guard in guards if min(guard.variables(), default=0) >= 0]
    return sorted(early, key=lambda guard: len(guard.terms)), [guard for guard in guards if guard not in early]


def linear_summary(
    lows: Iterable[tuple[int, int, int]],
    highs: Iterable[tuple[int, int, int]],
    shifts: Iterable[tuple[int, int]],
    cost: int,
    path: Path,
) -> Summary:
    """Summarise a stride. Each low or high is a register, its limit when an iteration starts, and its shift."""
    rooms = [(variable(register) - low, shift) for register, low, shift in lows]
    rooms += [(-variable(register) + high, -shift) for register, high, shift in highs]
    iterations = variable(ITERATIONS)
    return Summary(
        guards=tuple(room for room, slope in rooms if slope >= 0),
        divisibility=(),
        counts=(),
        bounds=tuple((room, constant(slope)) for room, slope in rooms if slope < 0),
        updates={register: variable(register) + iterations * shift for register, shift in shifts},
        cost=iterations * cost,
        path=path,
    )
