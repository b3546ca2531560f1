"""Whatever ends before its timeout gives the same bytes, whatever the clock does, with machine code or without."""

import time
from contextlib import ExitStack
from unittest.mock import patch

import pytest

import rmc
from pglb.accelerator.jit import tiers
from pglb.engines import budget
from pglb.engines.budget import Budget
from places import ROOT, SAMPLES
from rmc.running.launch import launch
from rmc.running.runner import run_launched

RUNS = {
    "perfect": ((ROOT / "benchmarks/loops/perfect.rm").read_text(), [8128], "univ3", None),
    "machine code": ((SAMPLES / "primegame.frac").read_text(), [], None, 10**13),
    "an invariant": ("[1/15, 44/21, 9/11, 5/2, 294/5]", [], None, None),
    "a later invariant": ("[7/15, 22/3, 81/77, 5/11, 33/2]", [], None, None),
    "growth": ((SAMPLES / "endless/doubling.rm").read_text(), [], "univ3", None),
    "a cycle": ("input x; while x < 10^6 { x := (x * x + 1) % 11 }", [2], None, None),
}


def machines():
    """Each patches the clock, and perhaps takes machine code away."""
    for speed, is_native in [(1, True), (0.25, False), (8, True)]:
        with ExitStack() as patches:
            patches.enter_context(patch.object(budget, "monotonic", lambda speed=speed: time.monotonic() * speed))
            patches.enter_context(patch.object(tiers, "has_native_tier", lambda is_native=is_native: is_native))
            yield


@pytest.mark.parametrize("name", RUNS)
def test_runs(name):
    text, inputs, unit, limit = RUNS[name]
    seen, spared = set(), []
    for _ in machines():
        result = run_launched(launch(rmc.parse(text), inputs, unit, None), allowed := Budget(limit, 10**6))
        seen.add((result.to_json(), result.certificate, result.reply != "D" and allowed.meter.spent))
        spared.append(allowed.meter.spared)
    assert len(seen) == 1
    assert name != "machine code" or (spared[0] > 0 == spared[1])


def test_verdicts():
    left, right = (rmc.parse(f"input a, b; output x; {body}") for body in ("x := a * b", "loop b { x += a }"))
    assert len({rmc.verify(left, right, timeout=10**6).to_json() for _ in machines()}) == 1
