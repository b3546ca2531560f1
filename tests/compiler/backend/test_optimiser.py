"""What -O gains. That it keeps results is a property in test_translation.py."""

import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmc
from examples import CASES
from library_calls import chain_of_calls
from places import ROOT, SAMPLES
from rmc import tuning
from rmc.backend.analysis.counting import drain_at
from rmc.backend.analysis.reachable import pruned
from rmc.backend.lowering import lower
from rmc.backend.passes.dead_values import drop_dead_values
from rmc.backend.passes.forwarding import forward_values
from rmc.backend.passes.shuttling import shuttle_values


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("#2; r0.incr; #2; r0.incr; r2.incr; !t; r0.incr", "r2.incr; !t"),
        ("r2.incr; +r2.iszero; !f; !t", "r2.incr; !t"),
        ("+r0.iszero; !f; r0.decr; !t", "-r0.decr; !f; !t"),
        ("r0.iszero; !t", "!t"),
        ("+r0.decr; #3; r2.incr; !t; r2.incr; !t", "r0.decr; r2.incr; !t"),
        (
            "-r0.decr; #3; r5.incr; \\#3; -r5.decr; !f; -r5.decr; !t; r2.incr; \\#5",
            "-r0.decr; #3; r1.incr; \\#3; -r1.decr; !f; -r1.decr; !t; r2.incr; \\#5",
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
    # Where no loop turns, giving the cheap registers to the loops can cost a few steps.
    for inputs in (inputs for inputs in CASES[name] if max(inputs, default=2) >= 2):
        assert steps(program, inputs, target, True) <= steps(program, inputs, target, False)


def thread_of(text, inputs="n"):
    program = rmc.parse(f'include "std"; input {inputs}; output s; {text}')
    return pruned(lower(program)[0], program.inputs, "s")


def loops(thread):
    """Each innermost loop as its counter and what it adds to, with the compiler's own names as _."""
    drains = filter(None, (drain_at(thread, node) for node in range(len(thread))))
    return [re.sub(r"\w*\.+\w+", "_", f"{drain.counter}>{','.join(sorted(drain.once.elements()))}") for drain in drains]


@pytest.mark.parametrize(
    ("rewrite", "before", "after"),
    [
        (drop_dead_values, "add(n, d); add(n, s)", ["n>_", "_>n", "n>_", "_>s"]),
        (forward_values, "move(n, a); move(a, b); while +b.decr { s.incr^2 }", ["n>s,s"]),
        (forward_values, "add(n, a); add(n, s)", ["n>_,a,s", "_>n"]),
        (forward_values, "while +n.decr { add(m, t) }; move(t, s)", ["m>_,s", "_>m"]),
        (shuttle_values, "while +n.decr { while +m.decr { t.incr; s.incr }; move(t, m) }", ["m>s,t", "t>m,s", "t>m"]),
    ],
    ids=["dead values", "a chain of moves", "one pass for two sums", "a product to its destination", "shuttling"],
)
def test_each_rewrite_of_values(rewrite, before, after):
    assert loops(rewrite(thread_of(before, "n, m" if "m" in re.findall(r"\w+", before) else "n"), 6)) == after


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


def test_a_listing_says_where_names_live_and_what_is_packing():
    text = rmc.compile(rmc.load(ROOT / "benchmarks/loops/six_counters.rm")).text
    assert re.search(r"^// n is in r\d", text, re.MULTILINE)
    assert "are packed in r5" in text
    assert text.count("// packing") > 50
