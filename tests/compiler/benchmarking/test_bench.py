"""rmc bench."""

import csv
import json
from collections import Counter, defaultdict
from itertools import combinations
from math import log10
from statistics import geometric_mean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pglb
import programs
import rmc
from floors import at_least, saw
from pglb.numbers.magnitude import magnitude
from pglb.sequences.instructions import Jump, Termination
from pglb.units.univ import METHODS
from places import SAMPLES
from rmc import tuning
from rmc.benchmarking import measuring
from rmc.benchmarking.plot import ticks
from rmc.benchmarking.sources import SUITE

SQUARE = SAMPLES / "square.rm"


def test_a_row_for_each_encoding(cli):
    rows = json.loads(cli("bench", SQUARE, "--input", 2, "--input", "10^20", "--json").out)["rows"]
    assert len(rows) == 14
    small, large = (row for row in rows if (row["target"], row["optimised"]) == ("univ3", False))
    assert (small["steps"], small["peak_is_exact"]) == (str(70 * 4 + 88 * 2 + 39), True)
    assert (large["peak_state"], large["peak_is_exact"]) == ("2^(2^(2.3e40))", False)
    assert small["cost"] == "70 r0^2 + 88 r0 + 39"
    assert large["literal_seconds"] == "too large"


def test_the_table_marks_bounds_and_picks_its_own_inputs(cli):
    rows = json.loads(cli("bench", SAMPLES / "even.rm", "--json").out)["rows"]
    assert {row["input"] for row in rows} == set(map(str, tuning.BENCH_SIZES))
    assert ">= marks a lower bound" in cli("bench", SAMPLES / "even.rm", "--input", "10^9").out


@pytest.mark.parametrize("form", [[], ["--csv"], ["--json"]])
def test_default_inputs_that_are_cut_short_say_so(cli, monkeypatch, form):
    monkeypatch.setattr(tuning, "BENCH_WORK", 1)
    ran = cli("bench", SQUARE, "--target", "univ", *form)
    assert "were cut short to save time: they stop at 3," in ran.out + ran.err


def test_a_folder_with_inputs_of_its_own(cli, saved):
    saved("f/a.rm", "// bench: 1, 2  10^3\ninput x, y; r2 := x + y")
    saved("f/b.urm", "# bench: fast\nS(1)")
    saved("f/notes.txt", "What is this?")
    saved("f/endless.rm", "// bench: 1\nwhile true { r2 += 1 }")
    ran = cli("bench", "f", "f/a.rm", "--target", "univ", "--json")
    report = json.loads(ran.out)
    runs = [(row["program"], row["input"]) for row in report["rows"] if row["target"] == "source"]
    assert runs[:3] == [("f/a.rm", "1,2"), ("f/a.rm", "1000,1000"), ("f/b.urm", "1")]
    assert "f/b.urm:1:9: warning: this is taken as a plain comment" in ran.err
    assert [note.split()[:4] for note in report["notes"]] == [
        ["f/notes.txt", "was", "left", "out:"],
        ["The", "ranking", "leaves", "out"],
    ]
    assert cli("bench", "f/notes.txt").code == cli("bench", "f/a.rm", "--input", "1,2,3").code == 2


@pytest.fixture(scope="module")
def suite():
    return rmc.bench(targets=["univ", "univ3"], timeout=600)


def test_the_ranking_is_by_the_geometric_mean(suite):
    assert len({row["program"] for row in suite.rows}) >= 10
    source = {(row["program"], row["input"]): int(row["steps"]) for row in suite.rows if row["target"] == "source"}
    ratios = defaultdict(list)
    for row in suite.rows:
        ratios[row["target"], row["optimised"]].append(int(row["steps"]) / source[row["program"], row["input"]])
    expected = sorted((geometric_mean(own), *target) for target, own in ratios.items())
    assert [(float(rank["overhead"]), rank["target"], rank["optimised"]) for rank in suite.ranking] == [
        (pytest.approx(mean, rel=1e-3), *target) for mean, *target in expected
    ]


def test_the_suite_has_a_program_that_packs():
    profile = rmc.run(rmc.load(f"{SUITE}/inverse.rm"), 3, 7, unit="univ", profile=True).profile
    assert "packing" in [row.part for row in profile.rows]


def test_no_swap_improves_the_written_order(suite):
    written = {}
    exec(suite.best_order(), written)
    runs = [row["methods"] for row in suite.rows if row["target"] == "univ"]

    def cost(order):
        return geometric_mean(sum(int(run[name]["times"]) * (i + 2) for i, name in enumerate(order)) for run in runs)

    best = written["ORDER"]
    for one, other in combinations(best, 2):
        assert cost(best) <= cost([{one: other, other: one}.get(name, name) for name in best]) * (1 + 1e-9)
    assert cost(best) < cost(METHODS)


def test_the_written_order_is_an_encoding_that_costs_what_it_says(cli):
    assert cli("bench", SQUARE, "--input", 30, "--best-order", "My order.py").code == 0
    report = json.loads(
        cli("bench", SQUARE, "--input", 30, "--target", "univ3", "--target", "My order.py", "--json").out
    )
    assert [rank["target"] for rank in report["ranking"] if not rank["optimised"]] == ["source", "my_order", "univ3"]
    assert cli("bench", SQUARE, "--target", "My order.py", "--input", 1, "--best-order", "My order.py").code == 2


def no_tests():
    """Its zero tests take one step or two."""
    kept = [method for method in METHODS if "iszero" not in method]
    derivations = {method: f"+f.{method}; !t; !f" for method in kept}
    derivations |= {f"r{i}:iszero": f"-f.r{i}:pred; !t; f.r{i}:succ; !f" for i in range(6)}
    return rmc.Encoding("no_tests", pglb.UNIV.restrict(kept), derivations)


def plain_walk(sequence, operations, state):
    """The position and the state before each step."""
    position = 0
    while not isinstance(step := sequence.instructions[position], Termination):
        if isinstance(step, Jump):
            position += step.offset
            continue
        yield position, state
        reply, state = operations[step.action.method](state)
        position += 1 + (reply == step.skips_on)


def compare_with_a_plain_count(program, n):
    encoding = no_tests()
    for row in rmc.bench(program, [n], targets=["univ", "univ2", encoding], timeout=600).rows[1:]:
        target = encoding if row["target"] == "no_tests" else row["target"]
        on_univ, code = (rmc.compile(program, to, optimise=row["optimised"]) for to in ("univ", target))
        methods = [getattr(step, "action", ("", ""))[1] for step in on_univ.sequence.instructions]
        times = Counter(methods[at] for at, _ in plain_walk(on_univ.sequence, pglb.UNIV.operations, n))
        walk = list(plain_walk(code.sequence, {**pglb.UNIV.operations, **pglb.UNIV2.operations}, n))
        steps = Counter(methods[code._line_at(at)] for at, _ in walk)
        assert row["methods"] == {name: {"times": str(times[name]), "steps": str(steps[name])} for name in METHODS}
        assert (steps.total(), row["peak_is_exact"]) == (int(row["steps"]), target is not encoding)
        assert float(row["univ_overhead"]) == pytest.approx(steps.total() / times.total(), rel=1e-3)
        assert row["peak_state"] == str(magnitude(max(state for _, state in walk)))


@pytest.mark.parametrize(("name", "n"), [("is-prime.rm", 7), ("factorial.rm", 3), ("triangle.rm", 4)])
def test_methods_and_peaks_of_samples(name, n):
    compare_with_a_plain_count(rmc.load(SAMPLES / name), n)


@at_least(compared=15)
@given(programs.structured_rml(["r0", "r2", "r3"], 2), st.integers(0, 4))
@settings(max_examples=30)
def test_methods_and_peaks_of_random_programs(block, n):
    program = rmc.parse(f"r2.incr; {programs.structured_text(block)}")  # so that -O leaves a step
    if rmc.run(program, n, engine="literal", max_steps=500).status == "halted":
        compare_with_a_plain_count(program, n)
        saw("compared")


def test_encodings_that_share_g1_have_peaks_of_one_kind(cli):
    ran = cli(
        "bench",
        SQUARE,
        "--input",
        50,
        "--target",
        "univ3",
        "--target",
        SAMPLES / "encodings/busiest_first.py",
        "--json",
    )
    _, univ3, _, reordered, _ = json.loads(ran.out)["rows"]
    assert univ3["peak_state"] == reordered["peak_state"]
    assert univ3["peak_state"].startswith("2^(2^")


@given(st.floats(-5, 500), st.floats(0, 1000))
def test_ticks_are_few_round_and_enclose_the_range(low, span):
    places = [power + log10(digit) for digit, power in ticks(low, low + span)]
    assert 2 <= len(set(places)) == len(places) <= 8
    assert places[0] - 1e-6 <= low <= low + span <= places[-1] + 1e-6


@pytest.mark.parametrize(("name", "start"), [("plot.svg", b"<?xml"), ("plot.png", b"\x89PNG")])
def test_csv_and_plots(cli, tmp_path, name, start):
    rows = list(
        csv.DictReader(cli("bench", SAMPLES / "add.rm", "--input", "1,2", "--csv", "--plot", name).out.splitlines())
    )
    assert {(row["input"], row["value"]) for row in rows} == {("1,2", "3")}
    assert (tmp_path / name).read_bytes().startswith(start)
    assert cli("bench", SQUARE, SAMPLES / "add.rm", "--input", "10^400", "--plot", f"suite-{name}").code == 0
    assert (tmp_path / f"suite-{name}").read_bytes().startswith(start)


def test_results_that_differ_are_an_error(cli, monkeypatch):
    wrong = rmc.load(SAMPLES / "even.rm")
    monkeypatch.setattr(measuring, "compile", lambda program, target, optimise: rmc.compile(wrong, target))
    ran = cli("bench", SQUARE, "--input", 2)
    assert ran.code == 1
    assert "source and univ disagree on input 2" in ran.err


def test_chosen_targets(cli):
    rows = rmc.bench(rmc.load(SQUARE), [2], targets=["univ2"]).rows
    assert [(row["target"], row["optimised"]) for row in rows] == [("source", False), ("univ2", False), ("univ2", True)]
    assert cli("bench", SQUARE, "--target", "univ,univ3", "--input", 1, "--csv").out.count("\n") == 6
    assert cli("bench", SQUARE, "--target", "tape").code == 2


@pytest.mark.parametrize("form", [[], ["--csv"], ["--json"]])
def test_ctrl_c_keeps_the_rows(cli, monkeypatch, form):
    def timed(code, *more, measured=measuring._timed):
        if getattr(code, "target", "") == "univ3":
            raise KeyboardInterrupt
        return measured(code, *more)

    monkeypatch.setattr(measuring, "_timed", timed)
    ran = cli("bench", SQUARE, *form)
    assert (ran.code, "univ" in ran.out, "univ3" in ran.out) == (3, True, False)


def test_a_leading_term_counts_halves_as_fractions():
    square = rmc.load(SAMPLES / "square.rm")
    cost = rmc.bench(square, [1], targets=["univ3"]).rows[-1]["cost"]
    steps = rmc.run(rmc.compile(square, optimise=True), 10**9).steps
    assert cost == f"{round(steps / 10**18)} r0^2 + ..."
