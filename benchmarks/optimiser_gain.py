"""The Univ3 steps that -O saves, and the time that compiling takes."""

import re
import subprocess
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from math import log10
from pathlib import Path
from random import Random
from statistics import mean
from typing import Any

import gmpy2

import generated
from library_calls import chain_of_calls
from measuring import RMC, SAMPLES, check, median, once, rough, table

_SIZE = 50
_CHAINS = 40
_COPIES = 'include "std"; input n; output d; copy(n, a); copy(a, b); copy(b, c); copy(c, d)'
_COPIES_BY_HAND = "-r0.decr; !t; r2.incr; \\#3"
# Both loops shuttle: the diagonal between r1 and r2 while the inputs are unpaired, and then b between r0 and r1.
_PRODUCT_BY_HAND = """// rmc: inputs=2
input r0
even: while +r0.decr { if -r1.decr { r2.incr; goto odd }; r2.incr }
while +r1.decr { r3.incr }; while +r2.decr { r0.incr }; goto times
odd: while +r0.decr { if -r2.decr { r1.incr; goto even }; r1.incr }
while +r2.decr { r3.incr }; while +r1.decr { r0.incr }
times: -r3.decr; !t; while +r0.decr { r1.incr; r2.incr }; -r3.decr; !t; while +r1.decr { r0.incr; r2.incr }; goto times
"""


def report(folder: Path) -> None:
    def gain(source: Path, *inputs: int) -> float:
        old, new = (_run(folder, [RMC, "compile", *flags, source], inputs) for flags in ([], ["-O"]))
        check(old["value"] == new["value"], source.name)
        return log10(int(old["steps"])) - log10(int(new["steps"]))

    gains = {}
    for path in sorted(SAMPLES.glob("*.rm")):
        count = len(re.findall(r"\w+", "".join(re.findall("^input (.*)", path.read_text(), re.MULTILINE)))) or 1
        gains[path.stem] = gain(path, *([2, 3] if path.stem == "ackermann" else [_SIZE] * count))
    gains["samples, geometric mean"] = mean(gains.values())
    chains = []
    for seed in range(_CHAINS):
        (source := folder / "chain.rm").write_text(chain_of_calls(seed, 8, 6))
        chains.append(gain(source, 30))
    chains.sort()
    gains |= {
        "chains, geometric mean": mean(chains),
        "chains, median": chains[_CHAINS // 2],
        "chains, least": chains[0],
    }
    table(["program", "times fewer steps"], ([name, rough(10**power)] for name, power in gains.items()))
    pairs = [
        ("copying 1000 through four registers in turn", _COPIES, _COPIES_BY_HAND, [1000]),
        ("multiplying 50 by 50", "input a, b; output s; s := a * b", _PRODUCT_BY_HAND, [50, 50]),
    ]
    table(["program", "steps with -O", "by hand"], (_beside_hand(folder, *pair) for pair in pairs))


def _run(folder: Path, command: Sequence[object], inputs: Sequence[int]) -> Any:
    subprocess.run([*map(str, command), "-o", folder / "out.pglb"], check=True, capture_output=True)
    return once(RMC, "run", folder / "out.pglb", *inputs, "--json").report


def _beside_hand(folder: Path, name: str, source: str, by_hand: str, inputs: list[int]) -> list[str]:
    reports = []
    for text, flags in ((source, ["-O"]), (by_hand, [])):
        (file := folder / "source.rm").write_text(text)
        reports.append(_run(folder, [RMC, "compile", file, *flags], inputs))
    check(reports[0]["value"] == reports[1]["value"], name)
    return [name, *(report["steps"] for report in reports)]


def report_compile_times(folder: Path) -> None:
    primes = list(accumulate(range(1000), lambda prime, _: int(gmpy2.next_prime(prime)), initial=2))

    def fractions(order: Callable[[list[str]], list[str]], scale: int) -> tuple[str, list[object]]:
        chain = generated.chain_of_fractions(primes[: 100 * scale + 1]).split()
        return " ".join(order(chain)), ["--args", 2, "--result", primes[100 * scale]]

    def branching(scale: int) -> tuple[str, list[object]]:
        random, some = Random(0), primes[: 10 * scale + 1]
        made = [f"{later * random.choice(some[at + 1 :])}/{some[at]}" for at, later in enumerate(some[1:])]
        return " ".join(random.sample(made, len(made))), ["--args", 2, "--result", some[-1]]

    works: dict[str, Callable[[int], tuple[str, list[object]]]] = {
        "200 and 2,000 library calls, -O": lambda scale: (chain_of_calls(1, 200 * scale, 12), ["-O"]),
        "200 and 2,000 Minsky lines, -O": lambda scale: (
            generated.minsky_machine(200 * scale),
            ["-O", "--args", "1,2,3,4,5"],
        ),
        "100 and 1,000 fractions": partial(fractions, lambda chain: chain),
        "the same, shuffled": partial(fractions, lambda chain: Random(0).sample(chain, len(chain))),
        "the same, last first": partial(fractions, lambda chain: chain[::-1]),
        "10 and 100 fractions that each make two primes": branching,
    }
    rows = []
    for name, work in works.items():
        runs = []
        for text, flags in map(work, (1, 10)):
            (source := folder / "source").write_text(text)
            runs.append(median(RMC, "compile", source, *flags, "-o", folder / "out.pglb"))
        (short, small, _), (long, large, _) = runs
        rows.append([name, *map(rough, (short, long, long / short, small, large, large / small))])
    table(["source", "seconds", "seconds, ten times", "ratio", "MB", "MB, ten times", "ratio"], rows)
