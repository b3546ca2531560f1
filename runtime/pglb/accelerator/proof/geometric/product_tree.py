"""The product of the maps of many iterations, by halves.

This is binary splitting. Multiplying n matrices in a row makes a long number n times. Multiplying each half first keeps
the factors of equal length, which is where fast multiplication gains.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from itertools import chain, product
from math import inf, prod
from typing import Any

from pglb.accelerator.proof.conditions import ITERATIONS, NEXT_ITERATION
from pglb.numbers.effort import count
from pglb.numbers.integers import big, divexact, lcm
from pglb.numbers.polynomial import Factor, Monomial, Polynomial
from pglb.tuning import TUNING

Matrix = tuple[int, ...]  # the entries that can be other than 0, times a denominator, which is the first of them
# A step gives each variable after one iteration: linear in the variables, and any polynomial in ITERATIONS.
Step = Mapping[int, Polynomial]


class ProductTree:
    """Runs blocks of iterations, each of which takes the first of the `steps` whose `divisibility` are integers.

    The last j digits of the variables in base `modulus` decide the next j iterations, so each half of a product is
    found from digits alone. Halves that recur are kept. Where no digits matter, that is repeated squaring.

    The matrices work on a vector of *coordinates*: 1, perhaps powers of the iteration's number, and the variables.
    *Places* are the (row, column) at which a product can be other than 0.
    """

    def __init__(self, steps: Sequence[Step], divisibility: Sequence[Sequence[Polynomial]], table_size: int) -> None:
        terms = [term for part in chain(*divisibility, *(step.values() for step in steps)) for term in part.terms]
        # The matrices vary if the iteration's number multiplies a variable.
        self._varies = any(ITERATIONS in term and term[-1] != ITERATIONS for term in terms)
        # Powers of the iteration's number that are only added are coordinates, which keeps the matrices constant.
        degree = 0 if self._varies else max(term.count(ITERATIONS) for term in [(), *terms])
        self._coordinates: list[Monomial] = [(ITERATIONS,) * power for power in range(degree + 1)]
        self._coordinates += [(name,) for name in steps[0]]
        images = [
            [Polynomial({at: 1}).substitute({**step, **NEXT_ITERATION}) for at in self._coordinates] for step in steps
        ]
        places = _closure(
            len(self._coordinates),
            {(i, j) for image in images for i, row in enumerate(image) for j in self._entries(row)},
        )
        tested = {j for whole in chain(*divisibility) for j in self._entries(whole)}
        self._deciding = sorted({j for i, j in places if i in tested} - {0})  # the coordinates whose digits matter
        self.modulus = lcm(
            *(part.denominator for part in chain(*divisibility, *([im[i] for i in self._deciding] for im in images)))
        )
        self._cases = [self._case(image, tests, places) for image, tests in zip(images, divisibility, strict=True)]
        self._multiply, self._apply, self._next_digits = _arithmetic(places, self._deciding)
        digits_per_iteration = len(self._deciding) * (self.modulus - 1).bit_length()
        # Products of up to so many iterations are cached. Longer ones are split at a multiple of `_unit`.
        self._table_iterations = (
            0
            if self._varies
            else (table_size.bit_length() - 1) // digits_per_iteration
            if digits_per_iteration
            else inf
        )
        self._unit = 1 if self._table_iterations in (0, inf) else int(self._table_iterations)
        self._table: dict[tuple[int, tuple[int, ...]], tuple[Matrix, int]] = {}
        self._power = cache(lambda iterations: big(self.modulus) ** iterations)

    def advance(self, values: Mapping[int, int], first: int, iterations: int) -> tuple[dict[int, int], int]:
        """Run so many iterations from number `first`, or fewer if no step fits. Give the values, and how many ran."""
        known: dict[Factor, int] = {ITERATIONS: first}
        known.update(values.items())
        vector = [big(prod([known[name] for name in at])) for at in self._coordinates]
        digits = tuple([vector[i] % self._power(iterations) for i in self._deciding])
        matrix, taken = self._product(digits, first, iterations)
        after = self._apply(matrix, vector) if taken else vector
        return dict(zip(values, after[len(after) - len(values) :], strict=True)), taken

    def always_has_a_step(self, most_trials: int) -> bool:
        """Whether some step fits all remainders. False too if that cannot be checked within so many trials."""
        if (self._varies and self.modulus > 1) or self.modulus ** len(self._deciding) > most_trials:
            return False
        return all(
            self._one_iteration(digits, 0)[1] for digits in product(range(self.modulus), repeat=len(self._deciding))
        )

    def _product(self, digits: tuple[int, ...], k: int, iterations: int) -> tuple[Matrix, int]:
        """The matrix of so many iterations from number k, and how many it covers, which is fewer if no step fits."""
        is_kept = iterations <= self._table_iterations
        if is_kept and (known := self._table.get((iterations, digits))):
            return known
        if iterations == 1:
            found = self._one_iteration(digits, k)
        elif self._varies and self.modulus == 1 and iterations <= TUNING.window:
            found = (
                reduce(self._multiply, map(self._cases[0], map(big, range(k + iterations - 1, k - 1, -1)))),
                iterations,
            )
        else:
            unit = self._unit
            half = unit << ((iterations - 1) // unit).bit_length() - 1 if iterations > unit else iterations // 2
            low = self._power(half)
            found = early, taken = self._product(tuple([x % low for x in digits]), k, half)
            if taken == half:
                rest = self._next_digits(early, digits, self._power(iterations - half))
                late, more = self._product(rest, k + half, iterations - half)
                found = self._multiply(late, early) if more else early, half + more
        count(len(self._coordinates), max(found[0], default=0).bit_length() if iterations > TUNING.first_block else 0)
        if is_kept:
            self._table[iterations, digits] = found
        return found

    def _one_iteration(self, digits: tuple[int, ...], k: int) -> tuple[Matrix, int]:
        for case in self._cases:
            if matrix := case(big(k), *digits):
                return matrix, 1
        return (), 0

    def _entries(self, row: Polynomial) -> dict[int, Polynomial]:
        """The coefficient of each coordinate in the row's numerator, as a polynomial in ITERATIONS."""
        entries: dict[int, dict[Monomial, int]] = defaultdict(dict)
        for term, factor in row.terms.items():
            power = term.count(ITERATIONS) if self._varies else 0
            entries[self._coordinates.index(term[power:])][term[:power]] = factor
        return {at: Polynomial(terms) for at, terms in entries.items()}

    def _case(self, image: list[Polynomial], divisibility: Sequence[Polynomial], places: list[tuple[int, int]]) -> Any:
        """A function from the iteration's number and digits to this step's matrix, or to None if it does not fit."""
        denominator = lcm(*(row.denominator for row in image))
        rows = [self._entries(row * denominator) for row in image]
        entries = [_in_k(rows[i][j]) if j in rows[i] else "0" for i, j in places]
        sums = [
            " + ".join(f"{_in_k(f)} * {f'x{j}' if j else 1}" for j, f in self._entries(w).items()) for w in divisibility
        ]
        tests = [f"({total}) % {whole.denominator:#x}" for total, whole in zip(sums, divisibility, strict=True)]
        return _function(
            ["k", *(f"x{j}" for j in self._deciding)], [], f"None if any({_listed(tests)}) else {_listed(entries)}"
        )


def _closure(size: int, places: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """The places at which a product of matrices can have an entry, if each has its entries at these places."""
    places |= {(i, i) for i in range(size)}
    while more := {(i, k) for i, j in places for same, k in places if j == same} - places:
        places |= more
    return sorted(places)


def _arithmetic(places: list[tuple[int, int]], deciding: list[int]) -> tuple[Any, Any, Any]:
    """Generate three functions for these places: matrix times matrix, times vector, and times digits modulo m."""
    size = range(places[-1][0] + 1)
    a, b = (f"{_listed(f'{name}{i}_{j}' for i, j in places)} = {name}" for name in "ab")
    products = (" + ".join(f"a{i}_{j} * b{j}_{k}" for j in size if {(i, j), (j, k)} <= set(places)) for i, k in places)
    rows = [
        "divexact(" + " + ".join(f"a{i}_{j}" + f" * x{j}" * bool(j) for row, j in places if row == i) + ", a0_0)"
        for i in size
    ]
    return (
        _function(["a", "b"], [a, b], _listed(products)),
        _function(["a", "x"], [a, f"{_listed(f'x{j}' for j in size)} = x"], _listed(rows)),
        _function(
            ["a", "x", "m"],
            [a, f"{_listed(f'x{j}' for j in deciding)} = x"],
            _listed(f"{rows[i]} % m" for i in deciding),
        ),
    )


def _in_k(entry: Polynomial) -> str:
    """Write the entry as Python in k. Adding `zero` makes its value one of GMP's integers."""
    return "(" + " + ".join(f"{factor:#x}" + " * k" * len(term) for term, factor in entry.terms.items()) + " + zero)"


def _listed(parts: Iterable[str]) -> str:
    return "(" + "".join(f"{part}, " for part in parts) + ")"


def _function(parameters: list[str], lines: list[str], result: str) -> Any:
    """Compile a Python function. Only numbers and names that are made in this file reach its text."""
    scope = {"divexact": divexact, "zero": big(0)}
    exec("\n ".join([f"def function({', '.join(parameters)}):", *lines, f"return {result}"]), scope)
    return scope["function"]
