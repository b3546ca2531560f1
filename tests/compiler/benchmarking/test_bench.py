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
    assert {line.split()[0] for line in ran.out.splitlines()[1:-2] if line} >= {"3", "10", "1000"}
    assert ">= marks a lower bound" in ran.out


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
    assert (ran.code, ran.out) == (1, "")
    assert "source and univ disagree on input 2" in ran.err
