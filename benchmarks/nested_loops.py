"""Random programs of nested counted loops, whose value is a polynomial in their input n."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from math import comb, prod
from random import Random
from typing import NamedTuple

_DEPTH = 3


class Add(NamedTuple):
    """Variable `to` gains the product of `factors`: none, one or two earlier variables. Variable 0 is n."""

    to: int
    factors: tuple[int, ...]


class Repeat(NamedTuple):
    """n iterations of the body."""

    body: list[Add | Repeat]


class Generated(NamedTuple):
    variables: int
    body: list[Add | Repeat]

    @property
    def text(self) -> str:
        total = [f"add(x{index}, sum)" for index in range(1, self.variables + 1)]
        return "\n".join(['include "std"', "input n", "output sum", *_lines(self.body, 1), *total, ""])

    def value(self, n: int) -> int:
        """By a plain interpreter on small inputs, and Newton's interpolation from those."""
        differences = [self._interpreted(small) for small in range(self._degree() + 2)]
        result = 0
        for order in range(len(differences) - 1):
            result += differences[0] * comb(n, order)
            differences = [later - earlier for earlier, later in pairwise(differences)]
        assert differences == [0], "the degree was too low"
        return result

    def _interpreted(self, n: int) -> int:
        values = [n] + [0] * self.variables

        def run(block: list[Add | Repeat]) -> None:
            for statement in block:
                if isinstance(statement, Add):
                    values[statement.to] += prod(values[factor] for factor in statement.factors)
                else:
                    for _ in range(n):
                        run(statement.body)

        run(self.body)
        return sum(values[1:])

    def _degree(self) -> int:
        degrees = [1] + [0] * self.variables
        for statement, depth in sorted(_additions(self.body, 0)):
            degree = depth + sum(degrees[factor] for factor in statement.factors)
            degrees[statement.to] = max(degrees[statement.to], degree)
        return max(degrees)


def generate(seed: int) -> Generated:
    random = Random(seed)
    variables = random.randint(4, 7)

    def addition() -> Add:
        to = random.randint(1, variables)
        return Add(to, tuple(random.randrange(to) for _ in range(random.randrange(3))))

    def block(depth: int) -> list[Add | Repeat]:
        count = random.randint(1, 3)
        return [
            Repeat(block(depth + 1)) if depth < _DEPTH and random.random() < 0.4 else addition() for _ in range(count)
        ]

    while True:
        program = Generated(variables, [Repeat(block(1))])
        if any(depth == _DEPTH for _, depth in _additions(program.body, 0)):
            return program


def _additions(block: list[Add | Repeat], depth: int) -> Iterator[tuple[Add, int]]:
    for statement in block:
        yield from [(statement, depth)] if isinstance(statement, Add) else _additions(statement.body, depth + 1)


def _lines(block: list[Add | Repeat], depth: int) -> Iterator[str]:
    for statement in block:
        if isinstance(statement, Repeat):
            yield f"copy(n, c{depth}); while +c{depth}.decr {{"
            yield from (f"  {line}" for line in _lines(statement.body, depth + 1))
            yield "}"
            continue
        to, *factors = (f"x{index}" if index else "n" for index in (statement.to, *statement.factors))
        if len(factors) == 2:
            yield f"mul({factors[0]}, {factors[1]}, t); add(t, {to})"
        else:
            yield f"add({factors[0]}, {to})" if factors else f"{to}.incr"
