"""The fast engine, beside the C stepper and the literal engine."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import generated
import rmc
from c_stepper import step_in_c
from measuring import LOOPS, RMC, SAMPLES, check, median, once, rough, table
from pglb.engines.budget import Budget
from rmc.running.launch import SourceLaunch, launch
from rmc.running.runner import run_launched

_C_STEPS = 4 * 10**9
_LITERAL_SECONDS = 1


class Workload(NamedTuple):
    name: str
    file: Path
    inputs: Sequence[str | int] = ()
    limit: int | None = None
    expected: dict[str, int] | None = None  # registers; without them, the C stepper must get to the end
    inputs_for_c: Sequence[str | int] | None = None  # where the real ones outgrow 64 bits


def workloads(folder: Path, universal: Path | None) -> Iterator[Workload]:
    primegame = SAMPLES / "primegame.frac"
    yield Workload("PRIMEGAME to 2^541", primegame, limit=213_945_763)
    yield Workload("PRIMEGAME to 2^7919", primegame, limit=665_728_089_948, expected={"2": 7919})
    yield Workload("PRIMEGAME to 2^104743", primegame, limit=1_539_669_807_660_924, expected={"2": 104743})
    yield Workload("1000th prime", LOOPS / "nth_prime_by_hand.rm", [1000], expected={"candidate": 7919})
    (odometer := folder / "odometer.rm").write_text(generated.odometer(30))
    yield Workload("odometer, 30 registers", odometer, limit=_C_STEPS)
    (multiplier := folder / "multiplier.frac").write_text(generated.MULTIPLIER)
    inputs, smaller = ["2^10^100*3^10^100"], ["2^10^6*3^10^6"]
    yield Workload("FRACTRAN, 10^100 × 10^100", multiplier, inputs, None, {"5": 10**200}, smaller)
    if universal:
        yield Workload("universal machine, adding", universal, generated.adding(7, 5), None, {"R0": 12}, [2**62, 2**10])


def report(folder: Path, universal: Path | None) -> None:
    headings = ["work", "steps", "seconds", "MB", "C stepper, seconds", "× C stepper", "× literal"]
    table(headings, (_row(workload, folder) for workload in workloads(folder, universal)))
    print("* from the rate over 4·10^9 steps, since the stepper cannot finish\n")


def _row(work: Workload, folder: Path) -> list[str]:
    command = [RMC, "run", work.file, *work.inputs, "--json", *(["--max-steps", work.limit] if work.limit else [])]
    fast = median(*command)
    steps = int(fast.report["steps"])
    registers = {name: int(value) for name, value in fast.report["registers"].items()}
    ready = launch(rmc.load(work.file), work.inputs_for_c or work.inputs, None, None)
    assert isinstance(ready, SourceLaunch)
    stepped = step_in_c(ready, min(steps, _C_STEPS), folder)
    if work.expected is None:
        check((stepped.steps, stepped.registers) == (steps, registers), work.name)
    else:
        check(work.expected.items() <= registers.items(), work.name)
    literal = once(*command, "--engine", "literal", "--timeout", _LITERAL_SECONDS)
    in_c = Fraction(stepped.seconds) * steps / stepped.steps
    literally = Fraction(_LITERAL_SECONDS * steps, int(literal.report["steps"]))
    return [
        work.name,
        rough(steps),
        rough(fast.seconds),
        f"{fast.megabytes:.0f}",
        rough(in_c) + "*" * (stepped.steps < steps),
        *(rough(baseline / Fraction(fast.seconds)) for baseline in (in_c, literally)),
    ]


def report_steadiness(folder: Path, universal: Path | None) -> None:
    def row(work: Workload, unit: str | None = None) -> list[str]:
        ready, seconds, counts = launch(rmc.load(work.file), work.inputs, unit, None), [], set()
        for _ in range(10):
            budget, began = Budget(work.limit), perf_counter()
            run_launched(ready, budget)
            seconds.append(perf_counter() - began)
            counts.add(budget.meter.spent)
        check(len(counts) == 1, work.name)
        middle = sorted(seconds)[5]
        return [work.name, f"{counts.pop():,}", f"{middle:.3f}", f"{max(seconds) / middle:.2f}"]

    perfect = Workload("is 33550336 perfect, on Univ3", LOOPS / "perfect.rm", [33550336])
    row(perfect)  # so that no row pays for imports
    rows = [row(perfect, "univ3"), *map(row, workloads(folder, universal))]
    table(["work", "units of work, in each of ten runs", "median seconds", "slowest ÷ median"], rows)


def report_memory() -> None:
    command = [RMC, "run", SAMPLES / "primegame.frac", "--max-steps", "10^99", "--timeout"]
    rows = [[seconds, f"{once(*command, seconds).megabytes:.0f}"] for seconds in (2, 8, 32)]
    table(["seconds of PRIMEGAME", "peak MB"], rows)
