"""verify --given."""

import json
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmc
from floors import at_least, saw
from places import SAMPLES
from rmc.verification import testing

SUBTRACTING = "input a, b; output q; while a >= b { a -= b; q += 1 }"
SIDES = st.sampled_from(["a", "b", "a + b", "2 * a", "a % 3", "a - b", "0", "2", "5"])
COMPARISONS = st.builds("{} {} {}".format, SIDES, st.sampled_from(["<", "<=", "==", "!=", ">"]), SIDES)
CONDITIONS = COMPARISONS | st.builds(
    "{} {} {}".format, COMPARISONS, st.sampled_from(["and", "or", "and not"]), COMPARISONS
)


def holds(condition, a, b):
    return eval(condition.replace("a - b", "max(a - b, 0)"), {"a": a, "b": b})


def test_a_division_is_right_where_the_divisor_is_positive(cli, saved):
    assert cli("verify", saved("p.rm", SUBTRACTING), "--spec", "a / b").code == 1
    ran = cli("verify", "p.rm", "--spec", "a / b", "--given", "b > 0")
    assert (ran.code, ran.out) == (0, "proved: the same reply and value for all inputs (a, b) with b > 0\n")
    cli("compile", "p.rm", "-O", "-o", "p.pglb")
    report = json.loads(cli("verify", "p.pglb", SAMPLES / "divide.rm", "--given", "x2 != 0", "--json").out)
    assert (report["verdict"], report["given"]) == ("proved", "x2 != 0")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["a < b and b < a"], "no input satisfies"),
        (["2^a == 3"], "no input was found"),
        (["c > 0"], "'c' is not an input"),
        (["b"], "a condition is needed"),
        (["+b.decr"], "compares them"),
        (["b > 0", "--input", "1,0"], "does not satisfy"),
    ],
)
def test_a_bad_condition(cli, saved, more, cause):
    ran = cli("verify", saved("p.rm", SUBTRACTING), "--spec", "a / b", "--given", *more)
    assert (ran.code, cause in ran.err) == (2, True)


def test_a_difference_is_small_and_satisfies_the_condition():
    program = rmc.parse("input a, b; r2 := a; if a > 10^20 + 5 and b > 40 { r2 := 0 }")
    assert rmc.verify(program, spec="a", given="b > 99").difference[0] == (10**20 + 6, 100)
    assert rmc.verify(program, spec="a", given="a <= 10^20 + 5").verdict == "proved"


def test_a_condition_says_that_its_numbered_registers_are_inputs():
    one, other = rmc.parse("x0 := x1"), rmc.parse("x0 := x1; IF x2 = 0 THEN x0 := 7 END")
    assert rmc.verify(one, other, given="x2 > 0").verdict == "proved"
    assert rmc.verify(one, other, given="x2 < 5").difference[0] == (0, 0)


@at_least(proved=5, differs=10)
@settings(max_examples=settings().max_examples // 2)
@given(CONDITIONS, CONDITIONS)
def test_a_proof_holds_on_the_whole_domain(monkeypatch, condition, fault):
    """No input is run, so that a false proof cannot be covered up by a test."""
    program = rmc.parse(f"input a, b; r2 := a + b; if {fault} {{ r2 += 1 }}")
    members = [(a, b) for a, b in product(range(14), repeat=2) if holds(condition, a, b)]
    if not members:
        with pytest.raises(rmc.InputError, match="no input"):
            rmc.verify(program, spec="a + b", given=condition)
        return
    is_right = not any(holds(fault, *inputs) for inputs in members)
    with monkeypatch.context() as patched:
        patched.setattr(testing.Tests, "run", lambda *arguments: None)
        verdict = rmc.verify(program, spec="a + b", given=condition, timeout=0).verdict
    assert is_right or verdict != "proved"
    saw("proved", verdict == "proved")
    if not is_right:
        inputs = rmc.verify(program, spec="a + b", given=condition, timeout=0).difference[0]
        assert holds(condition, *inputs) and holds(fault, *inputs)
        saw("differs", True)
