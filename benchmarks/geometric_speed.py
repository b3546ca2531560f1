"""Loops that grow geometrically, beside gmpy2 by hand."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import gmpy2

from measuring import LOOPS, RMC, SAMPLES, check, median, rough, table
from pglb.numbers.integers import big, to_decimal


class _Work(NamedTuple):
    name: str
    file: Path
    inputs: list[object]
    by_hand: Callable[[], int]


def _hydra(iterations: int) -> int:
    height, odd = big(3), 0
    for _ in range(iterations):
        odd += height & 1
        height += height >> 1
    return odd


def _hydra_by_halves(iterations: int) -> int:
    def advance(low: int, count: int) -> tuple[int, int]:
        if count <= 64:
            odd, low = 0, int(low)
            for _ in range(count):
                odd, low = odd + (low & 1), low + (low >> 1)
            return low, odd
        odd = 0
        for part in (count // 2, count - count // 2):
            after, more = advance(gmpy2.f_mod_2exp(low, part), part)
            low, odd = (low >> part) * big(3) ** part + after, odd + more
        return low, odd

    return advance(big(3), iterations)[1]


def _collatz(x: int) -> int:
    iterations = 0
    while x > 1:
        x, iterations = 3 * x + 1 if x & 1 else x >> 1, iterations + 1
    return iterations


def _works() -> Iterator[_Work]:
    for power in (6, 7):
        n = 10**power
        yield _Work(f"2^n, n = 10^{power}", LOOPS / "power_of_two.rm", [n], partial(pow, big(2), n))
        yield _Work(f"3^n, n = 10^{power}", SAMPLES / "power.rm", [3, n], partial(pow, big(3), n))
        yield _Work(f"Fibonacci, n = 10^{power}", SAMPLES / "fibonacci.rm", [n], partial(gmpy2.fib, n))
    for power in (5, 6):
        yield _Work(f"factorial of 10^{power}", SAMPLES / "factorial.rm", [10**power], partial(gmpy2.fac, 10**power))
    yield _Work("Hydra, 10^6 iterations", LOOPS / "hydra.rm", [10**6], partial(_hydra, 10**6))
    yield _Work("Hydra, 10^7 iterations", LOOPS / "hydra.rm", [10**7], partial(_hydra_by_halves, 10**7))
    start = big(2) ** 100_000 - 1
    yield _Work("Collatz from 2^100000 − 1", SAMPLES / "collatz.rm", ["2^100000-1"], partial(_collatz, start))


def report() -> None:
    headings = ["work", "gmpy2, seconds", "as source, seconds", "on Univ3, seconds", "× gmpy2's time", "MB"]
    table(headings, map(_row, _works()))


def _row(work: _Work) -> list[str]:
    began = perf_counter()
    digits = to_decimal(work.by_hand())
    by_hand = perf_counter() - began
    runs = [median(RMC, "run", work.file, *work.inputs, *more) for more in ([], ["--unit", "univ3"])]
    check(all(run.output == f"T {digits}\n" for run in runs), work.name)
    seconds = [run.seconds for run in runs]
    return [
        work.name,
        f"{by_hand:.3f}",
        *map(rough, (*seconds, max(seconds) / by_hand, max(run.megabytes for run in runs))),
    ]
