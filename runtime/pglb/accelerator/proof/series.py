"""A cost that is kept as a sum over iterations, since through a tree of pairs its degree can pass a hundred."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pglb import limits
from pglb.accelerator.proof.conditions import ITERATIONS
from pglb.numbers.polynomial import Polynomial, Substitution, constant, total, variable
from pglb.numbers.summation import added, newton_series, newton_sum


class Series(NamedTuple):
    """Iteration k costs `per_iteration` and the `inner` sums, where each variable has the value of its form at k."""

    forms: Mapping[int, Polynomial]
    per_iteration: Polynomial
    inner: Sequence[tuple[Series, Mapping[int, Polynomial]]]  # each with the values of its variables and of ITERATIONS

    def differences(self, values: Mapping[int, int], iterations: int | None) -> list[int]:
        """The differences of an iteration's cost at iteration 0, as far as so many iterations need them."""
        entry = {name: constant(value) for name, value in values.items()}
        return added(self._sums(entry, [constant(limits.NUMBER_BITS if iterations is None else iterations)]))

    def _sums(self, entry: Mapping[int, Polynomial], counts: list[Polynomial]) -> Iterator[list[int]]:
        """Yield the differences of this loop's own cost, then of each inner loop's. `counts` ends with this loop's."""
        at_entry = Substitution({**entry, ITERATIONS: variable(len(counts) - 1)})
        leaves = {**entry, **{name: at_entry(form) for name, form in self.forms.items()}}
        yield newton_series(self.per_iteration, leaves, counts)
        in_iteration = Substitution(leaves)
        for series, symbols in self.inner:
            inner = {name: in_iteration(symbol) for name, symbol in symbols.items()}
            yield from series._sums(inner, [*counts, inner[ITERATIONS]])

    def closed(self, entry: Mapping[int, Polynomial], depth: int = 1) -> Polynomial:
        """The whole sum as one polynomial, given the value of each variable and of ITERATIONS in `entry`."""
        if all(value.is_constant() for value in entry.values()):
            values = {name: value.at({}) for name, value in entry.items()}
            return constant(newton_sum(self.differences(values, values[ITERATIONS]), values[ITERATIONS]))
        at_entry = Substitution({**entry, ITERATIONS: variable(-depth)})
        in_iteration = Substitution({**entry, **{name: at_entry(form) for name, form in self.forms.items()}})
        inner = [
            s.closed({name: in_iteration(x) for name, x in symbols.items()}, depth + 1) for s, symbols in self.inner
        ]
        return total([in_iteration(self.per_iteration), *inner]).summed(-depth).substitute({-depth: entry[ITERATIONS]})

    def variables(self) -> set[int]:
        parts = [
            self.per_iteration,
            *self.forms.values(),
            *(part for _, symbols in self.inner for part in symbols.values()),
        ]
        return set().union(*[part.variables() for part in parts]) - {ITERATIONS}
