"""Loops that have a polynomial form, as sources and on Univ3."""

import subprocess
from math import comb, inf
from pathlib import Path
from statistics import median as middle

import nested_loops
from measuring import LOOPS, RMC, Measured, check, median, once, rough, table
from pglb.numbers.integers import to_decimal

_N = 10**20
_PROGRAMS = 100
_VALUES = {
    "sum_of_cubes": comb(_N + 1, 2) ** 2,
    "square_root": 10**10,
    "six_counters": 21 * _N,
    "multiples_of_seven": _N // 7,
    "chained_sums": comb(_N + 6, 7),
}


def report(folder: Path) -> None:
    table(["n = 10^20", "as source, seconds", "on Univ3, seconds", "MB"], map(_named_row, _VALUES))
    headings = ["100 generated programs", "in 2 s", "in 5 s", "median seconds", "within 3 × the source", "most MB"]
    sources = [folder / f"{seed}.rm" for seed in range(_PROGRAMS)]
    for seed, source in enumerate(sources):
        source.write_text(nested_loops.generate(seed).text)
    direct = [_generated(seed, source) for seed, source in enumerate(sources)]
    compiled = [source.with_suffix(".pglb") for source in sources]
    for source, file in zip(sources, compiled, strict=True):
        subprocess.run([RMC, "compile", source, "-o", file], check=True, capture_output=True)
    on_unit = list(map(_generated, range(_PROGRAMS), compiled))
    table(headings, [_generated_row("as sources", direct, direct), _generated_row("on Univ3", on_unit, direct)])


def _named_row(name: str) -> list[str]:
    runs = [median(RMC, "run", LOOPS / f"{name}.rm", _N, "--json", *more) for more in ([], ["--unit", "univ3"])]
    check(all(run.report["value"] == str(_VALUES[name]) for run in runs), name)
    return [name.replace("_", " "), *(rough(run.seconds) for run in runs), rough(runs[1].megabytes)]


def _generated(seed: int, file: Path) -> Measured:
    run = once(RMC, "run", file, _N, "--json", "--timeout", 5)
    if run.report["reply"] is None:
        return run._replace(seconds=inf)
    check(run.report["value"] == to_decimal(nested_loops.generate(seed).value(_N)), f"generated program {seed}")
    return run


def _generated_row(name: str, runs: list[Measured], direct: list[Measured]) -> list[object]:
    seconds = [run.seconds for run in runs]
    near = sum(run.seconds <= 3 * source.seconds for run, source in zip(runs, direct, strict=True))
    within = [sum(time <= most for time in seconds) for most in (2, 5)]
    return [name, *within, rough(middle(seconds)), near, rough(max(run.megabytes for run in runs))]
