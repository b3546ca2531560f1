"""`rmc run --loops`, and the reason that `explain` gives."""

import json
import re
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import programs
import rmc
from floors import at_least, saw
from pglb.engines.budget import Budget
from pglb.graphs.graph import open_edge
from pglb.graphs.loops import empty_registers
from places import SAMPLES
from rmc.explaining.loops import loops_of
from rmc.running.launch import launch


@pytest.fixture
def loops(cli, saved):
    def rows(text, *arguments):
        return json.loads(cli("run", saved("p.rm", text), *arguments, "--loops", "--json").out)["loops"]

    return rows


def test_a_closed_form_in_the_programs_own_names(loops):
    (row,) = loops("input n, i; output s\nwhile i > 0 { s += n; i -= 1 }", 7, "10^20")
    assert (row["line"], row["iterations"]) == (2, str(10**20))
    assert row["summary"] == "after k iterations: i - k, s + n k"


@pytest.mark.parametrize("flags", [[], ["--unit", "univ3"], ["--unit", "univ", "-O"]])
def test_iterations_inside_a_summary_are_counted(loops, flags):
    rows = loops("input n; output s\nwhile i < n { j := 0\n while j < i { s += j; j += 1 }\n i += 1 }", 10**6, *flags)
    assert {row["line"]: int(row["iterations"]) for row in rows} == {2: 10**6, 3: 10**6 * (10**6 - 1) // 2}


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("a := a * a", "a is squared in each iteration"),
        ("a := 3 * a + 1", "a is multiplied by 3 in each iteration"),
        ("b += 1; a += m % b", "it divides by b, which changes"),
        ("a := (a * 17 + 5) % m", "it divides a, which changes, by m"),
        ("t := a + b; b := a; a := t", "are made from each other"),
    ],
)
def test_reasons(loops, cli, body, reason):
    first, *_ = loops(f"input n, m; output a; a := 2\nloop n {{ {body} }}", 9, 1000)
    assert (first["line"], first["iterations"], reason in first["reason"]) == (2, "9", True)
    assert reason in cli("explain", "p.rm", "--timeout", 600).err.splitlines()[0]


def test_the_loop_with_no_summary_comes_first(loops):
    rows = loops("input n; output a; a := 2\nloop n { b += 1 }\nloop 5 { a := a * a }", "10^9")
    assert [(row["line"], "reason" in row) for row in rows] == [(3, True), (2, False)]


def test_a_stopped_run_and_other_notations(cli, saved):
    game = json.loads(cli("run", SAMPLES / "primegame.frac", "--max-steps", 10**6, "--loops", "--json").out)
    assert any("r2 - k" in row.get("summary", "") for row in game["loops"])
    cli("compile", SAMPLES / "add.rm", "-o", "add.pglb")
    assert "after k iterations" in cli("run", "add.pglb", 50, 60, "--loops").out
    assert "no loop went round" in cli("run", SAMPLES / "add.rm", 0, 0, "--loops").out


def test_optimising_needs_a_source_and_a_unit(cli):
    plain, quick = (cli("run", SAMPLES / "mul.rm", 9, 9, "--unit", "univ3", "--json", *o).out for o in ([], ["-O"]))
    assert int(json.loads(quick)["steps"]) < int(json.loads(plain)["steps"])
    assert cli("trace", SAMPLES / "add.rm", 1, 1, "--unit", "univ", "-O").out.endswith("T 2\n")
    assert "needs --unit" in cli("run", SAMPLES / "mul.rm", 9, 9, "-O").err


@at_least(checked=25)
@given(st.lists(st.tuples(*[st.sampled_from("abcn")] * 3), min_size=1, max_size=3), st.integers(2, 9))
def test_a_closed_form_is_what_the_loop_does(updates, iterations):
    body = "; ".join(f"{x} += {y} * {z}" if y != z else f"{x} += {y} + 1" for x, y, z in updates if x != "n")
    program, start = rmc.parse(f"input a, b, c, n, i\nwhile i > 0 {{ {body}\n i -= 1 }}"), (2, 3, 5, 7, iterations)
    result = rmc.run(program, *start)
    row = next(
        row for row in loops_of(launch(program, start, None, None), result, Budget(), None).rows if row.line == 2
    )
    for part in row.text.removeprefix("after k iterations: ").split(", ") if row.text.startswith("after") else ():
        formula = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", part).replace("^", "**").replace("/", "//")
        assert eval(formula, dict(zip("abcni", start, strict=True), k=iterations)) == result.registers[part[0]]
        saw("checked")


@at_least(empty=30)
@given(programs.structured_rml(list("abcd")), st.integers(0, 5), st.integers(0, 5))
def test_registers_that_are_called_empty_are(block, a, b):
    program = rmc.parse(f"input a, b\n{programs.structured_text(block)}")
    graph, node = program.machine[:2]
    registers = [Counter(a=a, b=b)[name] for name in program.registers]
    empty = empty_registers(graph, node, [r for r, name in enumerate(program.registers) if name not in "ab"])
    for _ in range(200):
        assert not any(registers[register] for register in empty[node])
        if (index := open_edge(graph[node], registers)) is None:
            break
        graph[node][index].take(registers)
        node = graph[node][index].target
    saw("empty", len(empty[node]))


@pytest.mark.parametrize(
    "body",
    [
        "s += 1; if s > 10 { s := 0 }",
        "if 2 * i < a { s += 1 }; i += 1",
        "if i * i < a { s += 1 }; i += 1",
        "if a + 1 < i { s += 1 }",
        "s -= 12",
        "if a == i { s += 1 }; i += 1",
        "if i % 3 != 1 { s += i } else { s += a }; i += 1",
    ],
)
def test_each_case_holds_wherever_it_is_said_to(loops, body):
    text = f"input n, a, i, s\nloop n {{ {body} }}"
    summary, program, checked = loops(text, 20, 0, 0, 0)[0]["summary"], rmc.parse(text), 0
    summary = re.sub(
        r"(?<=[\w)]) (?=[(]|[a-z]\b)(?<!and )(?<!or )(?<!as )(?<!where )",
        "*",
        summary.removeprefix("after k iterations: "),
    )
    summary = summary.replace("^", "**")
    if closed := re.fullmatch(r"(\w)(.*), for as long as (.*)", summary):
        summary = f"where {closed[3]}: {closed[1]} := {closed[1]}{closed[2]}"
    for state in ({"a": a, "i": i, "s": s, "k": 1} for a in range(9) for i in range(7) for s in (0, 9, 10, 11, 12)):
        after = rmc.run(program, 1, *list(state.values())[:3], engine="literal").registers
        for condition, changes in (case.removeprefix("where ").split(": ", 1) for case in summary.split("; ")):
            if eval(condition, {}, state):
                claimed = {name: eval(new, {}, state) for name, new in re.findall(r"(\w) := ([^,]*)", changes)}
                assert all((state | claimed)[name] == after[name] for name in "ais"), (summary, state)
                checked += 1
    assert checked > 30
