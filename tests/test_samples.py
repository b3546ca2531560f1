"""Each sample's expected results, on every target and engine that can hold it."""

from contextlib import nullcontext, suppress

import pytest

import rmc
from examples import CASES, GOOGOL
from places import SAMPLES

# Even on an input of 1, their state becomes too long to write out.
OUTGROW_THE_LITERAL_ENGINE = {("ackermann.rm", "univ3"), ("nth-prime.rm", "univ3")}


def test_every_rml_sample_has_cases():
    assert {"add.rm"} <= {path.name for path in SAMPLES.glob("*.rm")} <= set(CASES)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("target", ["source", "rml", "univ", "univ3", "univ2"])
def test_results(name, target):
    program = rmc.load(SAMPLES / name)
    if target != "source":
        program = rmc.parse(rmc.compile(program, target).text)
    held_literally = 0
    for inputs, line in CASES[name].items():
        fast = rmc.run(program, *inputs)
        assert str(fast) == line
        # On Univ3 the literal state is 2^N, where N is Univ's.
        if fast.steps < 50_000 and (target != "univ3" or max(inputs, default=9) <= 1):
            with suppress(rmc.TooLargeError) if (name, target) in OUTGROW_THE_LITERAL_ENGINE else nullcontext():
                assert rmc.run(program, *inputs, engine="literal") == fast
                held_literally += 1
    assert held_literally or name == "champion.beaver"


@pytest.mark.parametrize("x", [0, 1, 50, GOOGOL])
def test_the_steps_of_square(x):
    assert rmc.run(rmc.load(SAMPLES / "square.rm"), x, unit="univ3").steps == 70 * x * x + 88 * x + 39


def test_the_champions_take_their_published_steps():
    assert rmc.run(rmc.load(SAMPLES / "champion.beaver")).steps == 3394
    published = 114613926700260640237968442298168949531348819453104518623702295
    assert rmc.run(rmc.load(SAMPLES / "champion.frac")).steps == published


@pytest.mark.parametrize(("steps", "prime"), [(19, 2), (69, 3), (281, 5), (213_945_763, 541)])
def test_primegame(steps, prime):
    assert rmc.run(rmc.load(SAMPLES / "primegame.frac"), max_steps=steps).value == 2**prime
