"""rmc trace."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import programs
import rmc
from pglb.engines.budget import Budget
from places import SAMPLES
from rmc.running.launch import launch
from rmc.running.runner import run_launched
from rmc.tracing.events import Events


def rows(ran):
    return [" ".join(line.split()) for line in ran.out.splitlines()[1:]]


def test_a_source(cli, saved):
    assert rows(cli("trace", saved("p.rm", "-r0.decr; !f\nr2.incr"), 2)) == [
        "1 -r0.decr p.rm:1 T r0=1 r2=0",
        "2 r2.incr p.rm:2 T r0=1 r2=1",
        "T 1",
    ]


def test_groups_are_named_and_can_be_folded(cli, saved):
    cli("compile", saved("p.rm", "r1.incr"), "-o", "p.pglb")
    assert rows(cli("trace", "p.pglb", 3))[3] == "4 f.g2 [M5 r1:succ] p.pglb:3 r1.incr T 2^8 * 3"
    assert rows(cli("trace", "p.pglb", 3, "--fold"))[1] == "9 M5 r1:succ (7 steps) p.pglb:3 r1.incr T 2^3 * 3"


@pytest.mark.parametrize("more", [[], ["--unit", "univ3", "--fold"], ["--unit", "univ2", "--fold"]])
def test_long_loops_fold(cli, more):
    lines = rows(cli("trace", SAMPLES / "square.rm", "10^30", *more))
    assert any("loop × 9999" in line for line in lines)
    assert len(lines) < 200
    assert lines[-1] == f"T {10**60}"


def test_unroll_shows_every_step(cli):
    assert len(rows(cli("trace", SAMPLES / "add.rm", 100, 0, "--unroll"))) == 202 + 1


@given(programs.structured_rml(["r0", "r2", "r3"], 2), st.sampled_from([None, "univ", "univ3"]), st.integers(0, 3000))
def test_a_traced_run_ends_as_a_plain_one(block, unit, limit):
    program = rmc.parse(programs.structured_text(block))
    seen = []
    traced = run_launched(launch(program, [20], unit, None), Budget(limit), viewer=Events(seen.append, folds=True))
    assert traced.to_json() == rmc.run(program, 20, unit=unit, max_steps=limit).to_json()
    assert (seen[-1].number if seen else 0) == traced.steps


COUNTS_A_TOWER_DOWN = """f.r1:succ^30
-f.r1:pred; #10
-f.r0:pred; #4; f.r2:succ; f.r4:succ; \\#4
-f.r4:pred; \\#8; f.r0:succ; \\#3
+f.r3:iszero; #3; f.exp2; \\#44
f.fact5; !t"""


@pytest.mark.parametrize("command", ["run", "trace"])
def test_a_stand_in_is_never_printed_as_a_number(cli, saved, command):
    ran = cli(command, saved("tower.pglb", COUNTS_A_TOWER_DOWN), "--state", "2^20*7^9^9^9")
    assert ran.code == 3
    assert "too large to write out" in ran.err
    assert "2^65536" not in ran.out
