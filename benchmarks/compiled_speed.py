"""Compiled programs, run from their files, beside their sources."""

from collections.abc import Iterator, Sequence
from math import factorial
from pathlib import Path

import generated
from measuring import LOOPS, RMC, SAMPLES, check, median, once, rough, table
from pglb.numbers.integers import from_decimal

_X, _Y = 10**100 - 1, 10**99 + 7


def report(folder: Path, universal: Path | None) -> None:
    table(["work", "unit", "steps", "seconds", "MB", "× the source's time"], _rows(folder, universal))


def _rows(folder: Path, universal: Path | None) -> Iterator[list[str]]:
    both = ["univ3", "univ2"]
    (many := folder / "many.rm").write_text(generated.many_registers(14))
    cases: list[tuple[str, Path, Sequence[int], int, list[str]]] = [
        ("3 + 4", SAMPLES / "add.rm", [3, 4], 7, ["univ3"]),
        ("add, 100 digits", SAMPLES / "add.rm", [_X, _Y], _X + _Y, both),
        ("mul, 100 digits", SAMPLES / "mul.rm", [_X, _Y], _X * _Y, both),
        ("square, 100 digits", SAMPLES / "square.rm", [_X], _X * _X, both),
        ("factorial of 200", SAMPLES / "factorial.rm", [200], factorial(200), ["univ3"]),
        ("14 live registers", many, [300], 2 * sum(range(301, 315)) - 301, ["univ3"]),
        ("1000th prime", LOOPS / "nth_prime_by_hand.rm", [1000], 7919, ["univ", "univ3"]),
    ]
    if universal:
        cases.append(("universal machine, adding", universal, generated.adding(7, 5), 12, ["univ3"]))
    for name, source, inputs, value, units in cases:
        direct = median(RMC, "run", source, *inputs)
        registers = ["--args", "R1,R2"] if source == universal else []
        for unit in units:
            once(RMC, "compile", source, *registers, "--target", unit, "-o", compiled := folder / "compiled.pglb")
            run = median(RMC, "run", compiled, *inputs, "--json")
            steps = from_decimal(run.report["steps"])
            check(direct.output == f"T {value}\n" and run.report["value"] == str(value), name)
            if (source.stem, unit) == ("square", "univ3"):
                check(steps == 70 * _X * _X + 88 * _X + 39, "the steps of square")
            yield [name, unit, rough(steps), *map(rough, (run.seconds, run.megabytes, run.seconds / direct.seconds))]


def report_scaling(folder: Path) -> None:
    figures = []
    for size in (10_000, 100_000):
        (source := folder / "long.rm").write_text(generated.long_source(size))
        compiling = median(RMC, "compile", source, "-o", folder / "long.pglb")
        loading = median(RMC, "run", folder / "long.pglb", "--max-steps", 100, "--json")
        check(loading.report["steps"] == "100", "the long source")
        figures.append([*compiling[:2], *loading[:2]])
    figures.append([large / small for small, large in zip(*figures, strict=True)])
    rows = ([name, *map(rough, row)] for name, row in zip(["10,000", "100,000", "ratio"], figures, strict=True))
    table(["source instructions", "compile, seconds", "MB", "load, seconds", "MB"], rows)
