"""rmc trace."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import programs
import rmc
from floors import at_least, saw
from pglb.engines.budget import Budget
from pglb.numbers.factored import multiply_out, show_factored
from places import ROOT, SAMPLES
from rmc.running.launch import launch
from rmc.running.runner import run_launched
from rmc.tracing.events import Events, Fold
from rmc.tracing.lines import describe, reply_of


def rows(ran):
    return [" ".join(line.split()) for line in ran.out.splitlines()[1:]]


def data_of(page):
    return json.loads(re.search('type="application/json">(.*?)</script>', page)[1])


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


CALLS = 'include "std"\nmacro twice(x, y) {\nadd(x, y)\nadd(x, y)\n}\ntwice(r0, r2)\nr2.incr'


def test_a_step_names_the_user_s_own_line(cli, saved):
    assert rows(cli("trace", saved("p.rm", CALLS), 1))[0] == "1 -r0.decr p.rm:6 twice(r0, r2) > p.rm:3 T r0=0 r2=0"


def test_stepping_over_calls(cli, saved):
    assert rows(cli("trace", saved("p.rm", CALLS), 10**9, "--over")) == [
        "10000000004 10000000004 steps p.rm:6 twice(r0, r2) r0=1000000000 r2=2000000000",
        "10000000005 r2.incr p.rm:7 T r0=1000000000 r2=2000000001",
        "T 2000000001",
    ]
    assert sum("twice" in row for row in rows(cli("trace", "p.rm", 10**9, "--over", "--unit", "univ3"))) == 1


@pytest.mark.parametrize(
    "arguments",
    [
        [ROOT / "benchmarks/loops/six_counters.rm", "10^20", "--unit", "univ3"],
        [SAMPLES / "mul.rm", "10^20", "10^20", "--unroll"],
        [SAMPLES / "primegame.frac", "--max-steps", 10**6],
        [SAMPLES / "champion.turing", "--max-steps", 10**5],
        [ROOT / "tests/stored/divide.univ2.pglb", 17, 5],
    ],
    ids=["packed", "unrolled", "fractran", "turing", "compiled"],
)
def test_a_page_stays_small(cli, tmp_path, arguments):
    ran = cli("trace", *arguments, "--html", "p.html")
    page = (tmp_path / "p.html").read_text()
    data = data_of(page)
    assert (data["result"][:8], len(page.encode()) < 5_000_000) == (ran.out.strip()[:8], True)
    assert ("cut short" in page.partition("<script>")[0]) == (data["table"][data["frames"][-1][0]] != data["steps"])


@at_least(known=15)
@given(programs.structured_rml([*"abcdegh"], 2), st.sets(st.sampled_from("cdegh")))
def test_the_names_on_a_page_end_as_the_source_s_registers(block, filled):
    start = "".join(f"{name} := a + 1; " for name in sorted(filled))
    program = rmc.parse(f"input a; output b; {start}{programs.structured_text(block)}")
    if (plain := rmc.run(program, 1, max_steps=300)).reply in ("T", "F"):
        page = rmc.trace(program, 1, unit="univ", max_steps=20_000)
        data = data_of(page.html)
        names = dict(data["table"][key] for key in data["table"][data["frames"][-1][6]])
        if page.result.reply and data["table"][data["frames"][-1][0]] == data["steps"]:
            assert [name for name, x in names.items() if x not in ("?", str(plain.registers[name]))] == []
            saw("known", set(names.values()) - {"?", "0"})


def test_drawings_show_labels(cli, saved):
    assert 'label="again:\\na.decr"' in rmc.draw(rmc.parse("b.incr; again: -a.decr; !t; b.incr; goto again")).dot
    assert (
        'label="body:\\nR0.incr"'
        in cli("thread", saved("p", "top: R1- body end\nbody: R0+ top\nend: HALT"), "--format", "dot").out
    )


@pytest.mark.parametrize("is_file", [False, True])
def test_packing_is_one_move_of_a_page(is_file):
    compiled = rmc.compile(rmc.load(ROOT / "benchmarks/textbook/binomial.rm"))
    parts = {row.part: row.steps for row in rmc.run(compiled, 30, 12, profile=True).profile.rows}
    data = data_of(rmc.trace(rmc.parse(compiled.text) if is_file else compiled, 30, 12).html)
    moves = [data["table"][frame[1]] for frame in data["frames"]]
    for part in ("packing", "unpairing"):
        assert sum(int(move.split("(")[1].split()[0]) for move in moves if move.startswith(part)) == parts[part]
    assert data["table"][data["frames"][-1][0]] == data["steps"]


@at_least(skipped=30)
@given(programs.structured_rml(["r0", "r2", "r3"], 2), st.sampled_from(["univ3", "univ2"]), st.integers(0, 3000))
def test_whole_groups_show_what_their_last_steps_do(block, unit, limit):
    ready, shown = launch(rmc.parse(programs.structured_text(block)), [5], unit, None), []
    for whole_groups in (False, True):
        shown.append(seen := [])
        run_launched(ready, Budget(limit), viewer=Events(seen.append, True, whole_groups))
    every_step, groups = (
        [
            (event.number, describe(event, True), reply_of(event), show_factored(event.state), event.span)
            for event in events
        ]
        for events in ([e for e in seen if isinstance(e, Fold) or not e.is_inside_group()] for seen in shown)
    )
    assert groups == every_step
    saw("skipped", len(shown[1]) < len(shown[0]))


@at_least(skipped=30)
@given(programs.structured_rml(["r0", "r2", "r3"], 2), st.integers(0, 3000))
def test_whole_groups_agree_with_the_literal_engine(block, limit):
    ready, groups, steps = launch(rmc.parse(programs.structured_text(block)), [5], "univ2", None), [], []
    fast = run_launched(ready, Budget(limit), viewer=Events(groups.append, True, whole_groups=True))
    literal = run_launched(ready, Budget(fast.steps), "literal", Events(steps.append, False))
    assert literal.steps == fast.steps
    for event in groups:
        step = steps[event.number - 1]
        assert (step.number, step.state) == (event.number, multiply_out(event.state, "a state"))
        if not isinstance(event, Fold):
            assert (describe(step, True), step.reply, step.span) == (describe(event, True), event.reply, event.span)
    saw("skipped", len(groups) < len(steps))
