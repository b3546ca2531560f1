"""rmc explain: its formulas, evaluated against plain interpreters."""

import json
import re
from itertools import product
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings

import expressions
import hard_loops
import interpreters
import nested_loops
import programs
import rmc
from pglb.symbolic import merging
from places import SAMPLES


def predicted(explanation, inputs):
    """The reply, value and steps of the case that holds, or None if none does."""
    scope = dict(zip(explanation.inputs, inputs, strict=True))
    holding = [case for case in explanation.cases if eval(case.when, {}, scope)]
    assert len(holding) == 1 or (not holding and not explanation.complete)
    return (holding[0].reply, *(text and eval(text, {}, scope) for text in holding[0][2:])) if holding else None


def check(program, top=5, **options):
    explanation = rmc.explain(program, timeout=60, **options)
    assert explanation.complete, explanation.reason
    for inputs in [
        *product(range(top), repeat=len(explanation.inputs)),
        (10**9 + 7, 1009, 3)[: len(explanation.inputs)],
    ]:
        result = rmc.run(program, *inputs, unit=options.get("unit"))
        assert predicted(explanation, inputs) == (result.reply, result.value, result.steps)
    return explanation


@pytest.mark.parametrize(
    ("name", "cases"), {"add": 1, "monus": 2, "mul": 1, "square": 1, "even": 2, "divide": 2}.items()
)
@pytest.mark.parametrize("unit", [None, "univ", "univ3", "univ2"])
def test_samples(name, cases, unit):
    assert len(check(rmc.load(SAMPLES / f"{name}.rm"), unit=unit).cases) == cases


@pytest.mark.parametrize("seed", [*range(12), 14, 75, 86])
def test_generated_programs(seed):
    check(rmc.parse(nested_loops.generate(seed).text))


def test_packing_and_paired_inputs():
    text = "input a, b, c; output s; loop a { p += 1; q += b; r += 2; t += c }; s := p + q + r + t + b + c"
    check(rmc.compile(rmc.parse(text)).sequence, top=2)


@pytest.mark.parametrize("name", ["a path that changes", "triangular nest", "degree 12"])
def test_hard_loops(name):
    check(rmc.parse(hard_loops.POLYNOMIAL[name][0]), top=110)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("455/33 11/13 1/11 3/7 11/2 1/3", {"args": "2,3", "result": "5"}),
        ("J(3,2,5) S(1) S(3) J(1,1,1)", {"args": "1,2"}),
    ],
)
def test_other_notations(text, options):
    check(rmc.parse(text, **options))


def test_random_programs():
    compared = []

    @given(programs.structured_rml(["a", "b", "c"], 1) | programs.structured_rml(["a", "b", "c", "d"], 2))
    @settings(max_examples=30)
    def compare(block):
        explanation = rmc.explain(rmc.parse(f"input a, b; output c; {programs.structured_text(block)}"), timeout=2)
        for a, b in product([0, 1, 2, 3, 8], repeat=2):
            reply, registers, steps = interpreters.structured_rml(block, {"a": a, "b": b}, 3000)
            if (found := predicted(explanation, (a, b))) and reply:
                assert found == (reply, registers["c"], steps)
                compared.append(found)

    compare()
    assert len(compared) > 300


def test_random_expressions():
    random, compared = Random(0), 0
    for _ in range(30):
        text, value = expressions.expression(random, "ab", 2, "+-*/%")
        explanation = rmc.explain(rmc.parse(f"input a, b; r2 := {text}"), timeout=2)
        for a, b in product([0, 1, 2, 7, 100], repeat=2):
            if found := predicted(explanation, (a, b)):
                assert found[:2] == ("T", value({"a": a, "b": b}))
                compared += 1
    assert compared > 300


def test_cases_that_there_is_no_time_to_join_are_right_too():
    program = rmc.parse("input a, b; r2 := (a - b) + (b - a) + a % 3")
    joined = len(check(program).cases)
    with patch.object(merging, "_merged", side_effect=TimeoutError):
        assert len(check(program).cases) > joined


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("input n; while n > 0 { r2 += n; n -= 1 }", ["value  n (n + 1)/2"]),
        ("input a, b; r2 := a % b", ["when   b >= 1", "value  a % b", "when   b == 0", "value  a"]),
        ("input a, b; r2 := a - b", ["when   a >= b", "value  a - b", "when   a < b"]),
        ("input n; r2 := n / 10", ["value  n // 10"]),
        ("input n; if n == 3 { a: goto a }", ["when   n == 3", "reply  D"]),
    ],
)
def test_formulas_read_as_a_person_would_write_them(cli, saved, text, lines):
    assert set(lines) <= set(cli("explain", saved("p.rm", text)).out.splitlines())


@pytest.mark.parametrize("name", ["gcd.rm", "collatz.rm"])
def test_a_loop_with_no_closed_form_is_named(cli, name):
    ran = cli("explain", SAMPLES / name, "--json")
    report = json.loads(ran.out)
    assert (ran.code, report["complete"]) == (3, False)
    assert report["cases"]
    assert re.search(rf"no closed form was found for this loop at .*{name}:\d+", report["reason"])


@pytest.mark.parametrize(
    "body",
    [
        "if (a-5)/5 == 0 { l: o.incr; goto l }",
        "if a / b == 0 { l: o.incr; goto l }",
        "o := a*a/2",
        "o := (b*b) % 2",
        "o := (b*b) % (a+3)",
        "o := (a-1) % (b*b)",
    ],
)
def test_quotients_of_squares_and_of_numbers_that_may_be_zero_or_negative(body):
    program = rmc.parse(f"input a, b; output o; {body}")
    explanation = rmc.explain(program, timeout=60)
    for inputs in product(range(12), repeat=2):
        result, found = rmc.run(program, *inputs), predicted(explanation, inputs)
        assert found == (result.reply, result.value, None if result.reply == "D" else result.steps)
