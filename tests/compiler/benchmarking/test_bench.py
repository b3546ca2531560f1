"""rmc bench."""

import csv
import json

import pytest

import rmc
from places import SAMPLES
from rmc.benchmarking import measuring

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
    ran = cli("bench", SAMPLES / "even.rm")
    assert {line.split()[0] for line in ran.out.splitlines()[1:-2] if line} >= {"1", "3"}
    assert ">= marks a lower bound" in cli("bench", SAMPLES / "even.rm", "--input", "10^9").out


@pytest.mark.parametrize(("name", "start"), [("plot.svg", b"<?xml"), ("plot.png", b"\x89PNG")])
def test_csv_and_plots(cli, tmp_path, name, start):
    rows = list(
        csv.DictReader(cli("bench", SAMPLES / "add.rm", "--input", "1,2", "--csv", "--plot", name).out.splitlines())
    )
    assert {(row["input"], row["value"]) for row in rows} == {("1,2", "3")}
    assert (tmp_path / name).read_bytes().startswith(start)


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
    def row(target, *more, measured=measuring._row):
        if target == "univ3":
            raise KeyboardInterrupt
        return measured(target, *more)

    monkeypatch.setattr(measuring, "_row", row)
    ran = cli("bench", SQUARE, *form)
    assert (ran.code, "univ" in ran.out, "univ3" in ran.out) == (3, True, False)


def test_a_leading_term_counts_halves_as_fractions():
    square = rmc.load(SAMPLES / "square.rm")
    cost = rmc.bench(square, [1], targets=["univ3"]).rows[-1]["cost"]
    steps = rmc.run(rmc.compile(square, optimise=True), 10**9).steps
    assert cost == f"{round(steps / 10**18)} r0^2 + ..."
