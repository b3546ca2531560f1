"""RML's assignments, expressions and conditions, against Python's arithmetic."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import expressions
import rmc

randoms = st.randoms(use_true_random=True)
FORMS = [(None, False), *((target, flag) for target in ("rml", "univ", "univ3", "univ2") for flag in (False, True))]


def check(text, values, random, expected):
    program = rmc.parse(f"input a, b, c; output a; {text}")
    assert rmc.run(program, *values.values()).registers == values | {"a": expected}
    target, optimise = random.choice(FORMS[1:])
    assert rmc.run(rmc.compile(program, target, optimise=optimise), *values.values()).value == expected


@given(randoms)
@settings(max_examples=60)
def test_assignments(random):
    values = {name: random.randrange(7) for name in "abc"}
    text, value = expressions.expression(random, "abc", 2)
    operator = random.choice([":=", ":=", "+=", "-="])
    expected = {":=": value(values), "+=": values["a"] + value(values), "-=": max(values["a"] - value(values), 0)}
    check(f"a {operator} {text}", values, random, expected[operator])


@given(randoms)
@settings(max_examples=60)
def test_conditions(random):
    values = {name: random.randrange(4) for name in "abc"}
    text, holds = expressions.condition(random, "abc", 2)
    check(f"if {text} {{ a := 8 }} else {{ a := 9 }}", values, random, 8 if holds(values) else 9)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("r2 := 2^3^2 - 10 - 1 + 7 / 0 + 7 % 0 + 0^0 + 1_000", 1509),
        ("r2 := r0^0 + 2^r0 + r0^r0", 1 + 32 + 5**5),
        ("r2 := 10^100 + r0", 10**100 + 5),
        ("loop r0 + 1 { r0 += 1; r2 += 2 }", 12),
        ("loop (3) { loop 9 { r2 += 1; break }; continue; r2 := 0 }", 3),
        ("while (r0 != 0) { r0 -= 1; if (r0 % 2 == 0) { continue }; r2 += r0 }", 4),
        ("while +r0.decr { if r0 < 3 { break }; r2.incr }", 2),
        ("if not r0.iszero and +r0.decr { r2 := r0 }", 4),
        ('include "std"; mul(r0 + 1, 10, r2); clear((r2)); move(r0 * 1, r2); r2 += r0', 70),
        ("macro twice(x, y) { x := y + y }; twice(r0, r0); r2 := r0", 10),
        ("macro m(n) { loop n { r2 += 1 } }; loop 2 { m(3) }", 6),
        ("#2; r2 := 10^9; -r0.iszero; r2 += 100; +r0.iszero; r2 += 1000", 100),
        ("loop := 2; break += loop; not := 3; and := not + 1; if not and == or { r2 := break * and }", 8),
        ("macro loop(not) { not.incr }; loop(r2); goto break; r2.incr; break: continue.incr", 1),
        ("while := 4; if r0 ≥ while { r2 := 2³ }", 8),
    ],
)
@pytest.mark.parametrize("unit", [None, "univ3"])
def test_meaning(text, value, unit):
    assert rmc.run(rmc.parse(text), 5, unit=unit).value == value


def test_a_constant_takes_code_in_proportion_to_its_digits():
    short, long = (len(rmc.compile(rmc.parse(f"r2 := 10^{digits}"), "rml").sequence) for digits in (100, 1000))
    assert 9 * short < long < 11 * short < 22_000


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("x := 9^9^9^9", "p:1:6: error: this constant is longer than the limit"),
        ("x := " + "(" * 5000 + "1" + ")" * 5000, "nested deeper"),
        ("x := " + "a^" * 5000 + "a", "nested deeper"),
        ("x := 1 +", "p:1:9: error: unexpected end of line"),
        ("x := a < b", "p:1:6: error: this is a condition, where a number is needed"),
        ("if x + 1 { }", "p:1:4: error: this is a number, where a condition is needed"),
        ("if a < b < c { }", "cannot be chained"),
        ("x := 1; break", "p:1:9: error: 'break' can stand only inside a loop"),
        ("x := 1; if x = 1 { }", "p:1:14: error: unexpected '='; write := to assign, and == to compare"),
    ],
    ids=lambda text: text[:20],
)
def test_errors(text, error):
    with pytest.raises(rmc.InputError) as raised:
        rmc.parse(text, "p")
    assert error in str(raised.value)


@pytest.mark.parametrize(
    ("statement", "warns"),
    [
        ("m := n // 2", True),
        *((f"m {operator}= n // 2", True) for operator in "+-*/%"),
        ("m += (n + 1)//n + 1; n := 0", True),
        ("m := n // twice n", False),
        ("m := n    // 2", False),
        ("m := n; // 2", False),
        ("m.incr // 2", False),
    ],
)
def test_a_comment_that_looks_like_a_division(statement, warns):
    assert any("to divide" in w.message for w in rmc.parse(f"input n; output m\n{statement}").warnings) == warns


def test_args_that_replace_an_input_line():
    text = "input r0, r3; r2 := r0 + r3"
    assert [w.message for w in rmc.parse(text, args="r3").warnings] == ["--args replaces this line, so r0 starts at 0"]
    assert not rmc.parse(text, args="r3,r0").warnings


def test_reply_d_shows_a_value_that_is_in_a_temporary():
    notes = rmc.run(rmc.parse("input n; loop n { #0 }"), 5).notes()
    assert notes[-1].message.endswith("=4, part-way through a statement")
