"""How much of a list of FRACTRAN programs is decided, and what the search costs a run that halts."""

import json
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter
from unittest.mock import patch

import rmc
from measuring import LOOPS, RMC, SAMPLES, check, once, rough, table
from pglb.deciding.sharing import Search

_SAMPLE, _SECONDS = 1000, 2


def _lines(path: Path) -> list[str]:
    return [line for line in path.read_text().splitlines() if line.strip()]


def _replies_d(run: rmc.Result | None) -> bool:
    return run is not None and run.reply == "D"


def _run(text: str) -> rmc.Result | None:
    try:
        return rmc.run(rmc.parse(text), timeout=_SECONDS)
    except rmc.TooLargeError:
        return None


def report(lists: Path, folder: Path) -> None:
    halting, undecided = _lines(lists / "size22_halting.list"), _lines(lists / "open.list")
    others = {line.partition("]")[0] + "]" for line in halting + undecided}
    samples = {
        name: Random(22).sample([line for line in _lines(lists / f"{name}.list") if line not in others], _SAMPLE)
        for name in ("size22_holdouts", "size22_hard")
    }
    headings = ["list", "programs", "D", "halted", "stopped", "mean seconds", "D by `run`", "its mean seconds"]
    everything = samples | {"size22_halting": halting, "open": undecided}
    table(headings, (_row(name, lines, folder, name in samples) for name, lines in everything.items()))


def _row(name: str, lines: list[str], folder: Path, is_endless: bool) -> list[object]:
    (path := folder / name).write_text("\n".join(lines))
    batch = once(RMC, "batch", path, "--timeout", _SECONDS, "--jobs", 1)
    statuses = [json.loads(row)["status"] for row in batch.output.splitlines()]
    check(("halted" if is_endless else "diverged") not in statuses, name)
    began = perf_counter()
    singly = sum(_replies_d(_run(line.partition("]")[0] + "]")) for line in lines)
    check(is_endless or not singly, name)
    counts = [statuses.count(status) for status in ("diverged", "halted", "stopped")]
    means = [f"{seconds / len(lines):.3f}" for seconds in (batch.seconds, perf_counter() - began)]
    return [f"`{name}`", len(lines), *counts, means[0], singly, means[1]]


def report_overhead() -> None:
    def seconds(file: Path, inputs: list[int], unit: str | None) -> float:
        program, began = rmc.load(file), perf_counter()
        check(rmc.run(program, *inputs, unit=unit).status == "halted", file.name)
        return perf_counter() - began

    def timed_work(search: Search, allowed: float) -> None:
        began = perf_counter()
        work(search, allowed)
        slices.append(perf_counter() - began)

    def row(file: Path, inputs: list[int], unit: str | None = None) -> list[str]:
        alone, shared = [], []
        slices.clear()
        for _ in range(15):
            with patch.object(Search, "take_share", lambda search: False):
                alone.append(seconds(file, inputs, unit))
            with patch.object(Search, "work_until", timed_work):
                shared.append(seconds(file, inputs, unit))
        name = f"{file.name} {', '.join(map(str, inputs))} {unit or ''}"
        share = sum(slices) / (sum(shared) - sum(slices))
        return [name.strip(), rough(median(alone)), f"{median(shared) / median(alone):.2f}", f"{share:.1%}"]

    work, slices = Search.work_until, list[float]()
    primes = LOOPS / "nth_prime_by_hand.rm"
    rows = [row(primes, [300]), row(primes, [20_000]), row(LOOPS / "ackermann_by_hand.rm", [3, 7])]
    rows += [row(SAMPLES / "fibonacci.rm", [10**7]), row(primes, [3000], "univ3")]
    table(
        ["a run that halts", "seconds with no search", "× that, with it", "time in the search, to time outside it"],
        rows,
    )
    doubling = [once(RMC, "run", SAMPLES / "endless/doubling.rm", *unit) for unit in ([], ["--unit", "univ3"])]
    check(all(run.output == "D\n" for run in doubling), "doubling")
    print(
        "doubling.rm gives D in {:.2f} s as a source, and {:.2f} s on Univ3\n".format(
            *(run.seconds for run in doubling)
        )
    )
