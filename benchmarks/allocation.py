"""How many steps ordinary programs take once they are compiled, and whether `verify` proves the compile."""

from collections.abc import Sequence
from math import log
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from measuring import RMC, check, once, table
from ordinary_programs import Example, long_and_short, textbook
from pglb.numbers.integers import from_decimal, pair_all

_GENERATED = 50
_VERIFY_SECONDS = 3


class Row(NamedTuple):
    name: str
    exponents: list[float]  # without -O, and with it
    gain: float  # steps without -O, for each step with it
    proofs: list[float]  # the seconds of each that came in time


def report(folder: Path) -> None:
    families = {
        "textbook": [_measure(example, folder) for example in textbook()],
        "generated": [_measure(long_and_short(seed), folder) for seed in range(_GENERATED)],
    }
    headings = [
        "exponent, geometric mean",
        "the worst",
        "with -O",
        "its worst",
        "-O's gain, geometric mean",
        "its least",
    ]
    table(["family", *headings, "proved in 3 s", "slowest proof, seconds"], map(_summary, families, families.values()))
    highest = sorted(families["textbook"], key=lambda row: -row.exponents[0])[:6]
    table(["textbook program", "exponent"], ([row.name, f"{row.exponents[0]:.2f}"] for row in highest))


def _measure(example: Example, folder: Path) -> Row:
    (source := folder / "source.rm").write_text(example.text)
    expected, compiled = once(RMC, "run", source, *example.inputs, "--json").report, folder / "out.pglb"
    floor = max(int(from_decimal(expected["steps"])), int(pair_all(example.inputs)))
    steps, proofs = [], []
    for flags in ([], ["-O"]):
        once(RMC, "compile", source, *flags, "-o", compiled)
        found = once(RMC, "run", compiled, *example.inputs, "--json").report
        check(found["value"] == expected["value"], example.name)
        steps.append(int(from_decimal(found["steps"])))
        verified = once(RMC, "verify", source, compiled, "--timeout", _VERIFY_SECONDS)
        proofs += [verified.seconds] * (verified.output.startswith("proved") and verified.seconds <= _VERIFY_SECONDS)
    return Row(example.name, [log(count) / log(floor) for count in steps], steps[0] / steps[1], proofs)


def _summary(family: str, rows: Sequence[Row]) -> list[str]:
    plain, optimised = ([row.exponents[column] for row in rows] for column in (0, 1))
    gains, proofs = [row.gain for row in rows], [seconds for row in rows for seconds in row.proofs]
    return [
        f"{len(rows)} {family}",
        f"{geometric_mean(plain):.2f}",
        f"{max(plain):.2f}",
        f"{geometric_mean(optimised):.2f}",
        f"{max(optimised):.2f}",
        f"{geometric_mean(gains):.2f}",
        f"{min(gains):.2f}",
        f"{len(proofs)} of {2 * len(rows)}",
        f"{max(proofs):.1f}",
    ]
