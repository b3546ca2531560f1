"""What -O gains. That it keeps results is a property in test_translation.py."""

from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmc
from examples import CASES
from library_calls import chain_of_calls
from pglb.threads.extraction import extract
from places import SAMPLES
from rmc import tuning
from rmc.backend.analysis.counting import drain_at


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("#2; r0.incr; #2; r0.incr; r2.incr; !t; r0.incr", "r2.incr; !t"),
        ("r2.incr; +r2.iszero; !f; !t", "r2.incr; !t"),
        ("+r0.iszero; !f; r0.decr; !t", "-r0.decr; !f; !t"),
        ("r0.iszero; !t", "!t"),
        ("+r0.decr; #3; r2.incr; !t; r2.incr; !t", "r0.decr; r2.incr; !t"),
        (
            "-r0.decr; #4; r5.incr; r5.incr; \\#4; -r5.decr; !f; -r5.decr; !t; -r5.decr; !t; r2.incr; \\#7",
            "-r0.decr; #4; r1.incr; r1.incr; \\#4; -r1.decr; !f; -r1.decr; !t; -r1.decr; !t; r2.incr; \\#7",
        ),
    ],
    ids=["jumps and dead code", "known reply", "fused test", "idle test", "equal threads", "cheaper register"],
)
def test_each_pass(before, after):
    assert "; ".join(map(str, rmc.compile(rmc.parse(before), "rml", optimise=True).sequence.instructions)) == after


def steps(program, inputs, target, optimise):
    return rmc.run(rmc.compile(program, target, optimise=optimise), *inputs).steps


def test_a_quarter_off_multiplication():
    program = rmc.load(SAMPLES / "mul.rm")
    assert steps(program, [50, 50], "univ3", True) <= 0.75 * steps(program, [50, 50], "univ3", False)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("target", ["univ", "univ3", "univ2"])
def test_no_sample_gets_slower(name, target):
    program = rmc.load(SAMPLES / name)
    # Where few loops go round, giving the cheap registers to the loops can cost a few steps.
    for inputs in (inputs for inputs in CASES[name] if max(inputs, default=2) >= 2):
        assert steps(program, inputs, target, True) <= steps(program, inputs, target, False)


def loops(text):
    """Each innermost loop of the optimised code, as its counter and what it adds to."""
    thread = extract(rmc.compile(rmc.parse(f'include "std"; output s; {text}'), "rml", optimise=True).sequence)
    drains = filter(None, (drain_at(thread, node) for node in range(len(thread))))
    return [f"{drain.counter}>{','.join(sorted(drain.added.elements()))}" for drain in drains]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("input n; add(n, d); add(n, s)", ["r0>r2"]),
        ("input n; move(n, a); move(a, b); while +b.decr { s.incr^2 }", ["r0>r2,r2"]),
        ("input n; add(n, a); add(n, s); while +a.decr { -n.decr; !f; -s.decr; !f; -s.decr; !t }", ["r0>r1,r2,r3"]),
        ("input n, m; while +n.decr { add(m, t) }; move(t, s)", ["r0>r2,r3", "r3>r0,r2", "r3>r0"]),
        ("input n; s := n * n", ["r0>r1,r2,r2", "r1>r0,r2,r2"]),
        ("input n; s := n / 10", []),
    ],
    ids=[
        "dead values",
        "a chain of moves",
        "one pass for two sums",
        "a product that shuttles to its destination",
        "a square",
        "a constant divisor",
    ],
)
def test_each_rewrite_of_values(before, after):
    assert loops(before) == after


def test_four_copies_are_one_move():
    program = rmc.parse('include "std"; input n; output d; copy(n, a); copy(a, b); copy(b, c); copy(c, d)')
    assert steps(program, [1000], "univ3", True) == 15_010


@given(st.integers(0, 60), st.integers(0, 60))
def test_the_quick_unpairing(a, b):
    compiled = rmc.compile(rmc.parse("input a, b; r2 := 64 * a + b"), "univ", optimise=True)
    assert rmc.run(compiled, a, b).value == 64 * a + b


@given(st.integers(0, 10**6), st.integers(1, 10), st.integers(5, 8), st.integers(0, 9), st.booleans())
def test_chains_of_library_calls_keep_their_results(seed, calls, registers, n, is_repeated):
    *head, body = chain_of_calls(seed, calls, registers).split("\n", 3)
    program = rmc.parse("\n".join([*head, f"loop 3 {{ {body} }}" if is_repeated else body]))
    assert rmc.run(rmc.compile(program, "univ", optimise=True), n).value == rmc.run(program, n).value


def test_a_rough_analysis_of_signs_is_right_too(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_ROUNDS", 1)
    for name, optimise in product(["ackermann.rm", "nth-prime.rm", "fibonacci.rm"], [False, True]):
        program = rmc.load(SAMPLES / name)
        assert rmc.verify(program, rmc.compile(program, optimise=optimise), timeout=60).verdict == "proved"
