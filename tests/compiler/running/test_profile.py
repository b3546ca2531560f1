"""Profiles, against a count of every step."""

import json
from collections import Counter
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import interpreters
import programs
import rmc
from floors import at_least, saw
from pglb.engines import tally
from pglb.tuning import Tuning
from pglb.units.univ import METHODS
from places import ROOT, SAMPLES
from rmc import tuning


def by_line(result):
    assert sum(row.steps for row in result.profile.rows) == result.steps
    return {row.line or row.part: row.steps for row in result.profile.rows}


def plain_counts(lines, start, limit):
    """Of a Minsky machine, by its line from 1."""
    registers, at, counts = Counter(start), 0, Counter()
    while at < len(lines) and lines[at] and counts.total() < limit:
        counts[at + 1] += 1
        register, *targets = lines[at]
        at = targets[not interpreters.counter_method(registers, register, "incr" if len(targets) == 1 else "decr")]
    return counts


@given(programs.minsky(), st.integers(0, 900), st.integers(0, 5000), st.sampled_from(["fast", "literal"]))
def test_a_source_s_lines(lines, n, limit, engine):
    program = rmc.parse(programs.minsky_text(lines), notation="minsky")
    with patch.object(tally, "TUNING", Tuning(word_bits=4)), patch.object(tuning, "PROFILED_LINES", 4):
        result = rmc.run(program, n, max_steps=limit, engine=engine, profile=True)
    assert by_line(result) == plain_counts(lines, {1: n}, limit)
    assert result.registers == rmc.run(program, n, max_steps=limit).registers


@at_least(ended=5)
@given(programs.structured_rml(["r0", "r2", "r3"], 2), st.integers(0, 40), st.integers(0, 4000))
def test_nested_loops_on_units(block, n, limit):
    """Plain RML goes to Univ instruction by instruction, and the literal engine counts those one at a time."""
    program = rmc.parse(programs.structured_text(block).replace("; ", "\n").replace("{ ", "{\n"))
    on_univ = rmc.run(program, n, unit="univ", max_steps=limit, profile=True)
    literal = rmc.run(program, n, unit="univ", max_steps=limit, profile=True, engine="literal")
    assert on_univ.profile == literal.profile
    own = {line: steps for line, steps in by_line(on_univ).items() if isinstance(line, int)}
    assert own == by_line(rmc.run(program, n, max_steps=sum(own.values()), profile=True))
    if on_univ.reply in ("T", "F"):
        on_univ3 = rmc.run(program, n, unit="univ3", profile=True)
        assert on_univ3.profile.methods == on_univ.profile.methods
        assert by_line(on_univ3).keys() == by_line(on_univ).keys()
        saw("ended", own and on_univ3.profile.methods)


@pytest.mark.parametrize("unit", [None, "univ3", "univ2"])
@pytest.mark.parametrize("name", ["sum_of_cubes", "six_counters", "square_root", "multiples_of_seven"])
def test_rows_add_up_at_any_size(name, unit):
    program = rmc.load(ROOT / f"benchmarks/loops/{name}.rm")
    result = rmc.run(program, 10**20, unit=unit, profile=True)
    assert (str(result), sum(by_line(result).values())) == (
        str(plain := rmc.run(program, 10**20, unit=unit)),
        plain.steps,
    )
    if unit == "univ3":
        spelt = {method: 2 + index for index, method in enumerate(METHODS)}
        assert sum(spelt[method] * times for method, times in result.profile.methods.items()) == result.steps


def test_a_macro_counts_at_its_outermost_call(cli, saved):
    saved("lib.rm", 'include "std"\nmacro twice(x, y) {\nadd(x, y)\nadd(x, y)\n}')
    saved("p.rm", 'include "lib.rm"\ninput a, b\noutput s\ntwice(a, s)\ns.incr')
    n = 10**20
    rows = json.loads(cli("run", "p.rm", n, 0, "--profile", "--json").out)["profile"]
    assert rows == [{"file": "p.rm", "line": 4, "steps": str(10 * n + 4)}, {"file": "p.rm", "line": 5, "steps": "1"}]
    report = json.loads(cli("run", "p.rm", n, 0, "--profile", "--json", "--unit", "univ3").out)
    assert [row["line"] or row["part"] for row in report["profile"]] == [4, 5, "input", "unpairing", "reply"]
    assert report["methods"]["exp2"] == "1"
    assert "100.0%  p.rm:4  twice(a, s)" in cli("run", "p.rm", n, 0, "--profile").out


@pytest.mark.parametrize("unit", [None, "univ3"])
def test_a_run_for_each_count_agrees_with_one_run_for_all(unit):
    program, counted = rmc.load(SAMPLES / "fibonacci.rm"), tally.Tallying._count_by_differences
    with patch.object(tally.Tallying, "_count_by_differences", autospec=True, side_effect=counted) as spy:
        whole = rmc.run(program, 7000, unit=unit, profile=True)
    assert spy.called
    assert whole.profile == rmc.run(program, 7000, unit=unit, max_steps=whole.steps, profile=True).profile


def inside(branch):
    assert not branch.inside or sum(inner.row.steps for inner in branch.inside) == branch.row.steps
    return {inner.column or inner.row.line or inner.row.part: inner.row.steps for inner in branch.inside}


def test_packing_is_charged_to_the_lines_that_cause_it():
    program = rmc.load(ROOT / "benchmarks/textbook/modinv.rm")
    (packing,) = [b for b in rmc.run(program, 5, 7, unit="univ3", profile=True).profile.tree if b.row.part == "packing"]
    assert {6, 7} <= inside(packing).keys() <= {4, 5, 6, 7}  # the loop's lines, where the most values are live


@given(programs.fractran, st.integers(1, 10**6), st.integers(0, 3000))
def test_each_fraction_is_counted(fractions, start, limit):
    texts, counts, number = [f"{above}/{below}" for above, below in fractions], Counter(), start
    while counts.total() < limit and (fits := [i for i, (p, q) in enumerate(fractions) if number * p % q == 0]):
        counts[1 + sum(len(text) + 1 for text in texts[: fits[0]])] += 1
        number = number * fractions[fits[0]][0] // fractions[fits[0]][1]
    profile = rmc.run(rmc.parse(" ".join([*texts, "1/1000003"])), start, max_steps=limit, profile=True).profile
    assert (inside(profile.tree[0]) if profile.tree else {}) == counts


def test_looking_inside_macros_and_functions(cli, saved):
    saved("p.rm", "input n\nmacro both(x) {\nx.incr^2\nx.incr^3\n}\nmacro outer(x) {\nboth(x)\nx.decr\n}\nouter(n)")
    (row,) = json.loads(cli("run", "p.rm", "--inside", "--json").out)["profile"]
    assert (row["line"], [(inner["line"], inner["steps"]) for inner in row["inside"]]) == (10, [(7, "5"), (8, "1")])
    assert "3   50.0%  · · p.rm:4  x.incr^3" in cli("run", "p.rm", "--inside").out
    for unit in (None, "univ3"):
        tree = rmc.run(rmc.load(SAMPLES / "ackermann.rm"), 2, 2, unit=unit, inside=True).profile.tree
        assert inside(tree[0]).keys() == {5, 6, 7, 8, "other"}


def test_other_kinds_of_run(cli, saved):
    assert by_line(rmc.run(rmc.parse("1RB1LB\n1LA1RZ"), profile=True)) == {1: 3, 2: 3}
    assert by_line(rmc.run(rmc.load(SAMPLES / "endless/doubling.rm"), profile=True))
    assert by_line(rmc.run(rmc.load(SAMPLES / "fibonacci.rm"), 20_000, profile=True))
    ran = cli(
        "run",
        saved("p.pglb", "-f.decr; !t\ng.incr\n\\#3"),
        "--service",
        "f=counter:9",
        "--service",
        "g=counter:0",
        "--profile",
        "--json",
    )
    assert [row["steps"] for row in json.loads(ran.out)["profile"]] == ["10", "9"]
