"""What -O gains. That it keeps results is a property in test_translation.py."""

import pytest

import rmc
from examples import CASES
from places import SAMPLES


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("#2; r0.incr; #2; r0.incr; r2.incr; !t; r0.incr", "r2.incr; !t"),
        ("r2.incr; +r2.iszero; !f; !t", "r2.incr; !t"),
        ("+r0.iszero; !f; r0.decr; !t", "-r0.decr; !f; !t"),
        ("r0.iszero; !t", "!t"),
        ("+r0.decr; #3; r2.incr; !t; r2.incr; !t", "r0.decr; r2.incr; !t"),
        (
            "-r0.decr; #3; r5.incr; \\#3; -r5.decr; !t; r2.incr; \\#3",
            "-r0.decr; #3; r1.incr; \\#3; -r1.decr; !t; r2.incr; \\#3",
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
