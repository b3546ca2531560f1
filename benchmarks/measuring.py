"""Timing whole processes, and printing tables."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from pglb.numbers.integers import to_decimal

SAMPLES = Path(__file__).parent.parent / "samples"
LOOPS = Path(__file__).parent / "loops"
RMC = Path(sys.executable).with_name("rmc")

_QUICK_SECONDS = 3
# A child's peak memory starts at its parent's, so a process that has imported nothing stands between.
_LAUNCHER = """import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
os.write(int(sys.argv[1]), f"{time.perf_counter() - began} {usage.ru_maxrss}".encode())
sys.exit(os.waitstatus_to_exitcode(status))"""


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def report(self) -> Any:
        return json.loads(self.output)


def once(*command: object) -> Measured:
    reading, writing = os.pipe()
    launch = [sys.executable, "-S", "-c", _LAUNCHER, str(writing), *map(str, command)]
    done = subprocess.run(launch, capture_output=True, text=True, pass_fds=[writing])
    os.close(writing)
    with open(reading) as figures:
        seconds, peak = map(float, figures.read().split())
    check(done.returncode in (0, 3) or done.stdout == "D\n", f"{command} failed: {done.stderr}")
    return Measured(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout)


def median(*command: object) -> Measured:
    """The middle of five runs, or the one run of a command that takes seconds."""
    began = perf_counter()
    runs = [once(*command)]
    if perf_counter() - began < _QUICK_SECONDS:
        runs += [once(*command) for _ in range(4)]
    return sorted(runs)[len(runs) // 2]


def check(holds: bool, complaint: str) -> None:
    if not holds:
        sys.exit(f"wrong result: {complaint}")


def rough(number: float | Fraction) -> str:
    """Two or three digits of a number that may outgrow a float."""
    if number < 1000:
        return f"{float(number):.{2 if number < 10 else 0}f}"
    digits = to_decimal(int(number))
    return f"{digits[0]}.{digits[1]}e{len(digits) - 1}"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("|", " | ".join(headings), "|\n|", " | ".join("---" for _ in headings), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
