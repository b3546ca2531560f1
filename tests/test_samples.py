"""Each sample's expected results, on every target and engine that can hold it."""

import pytest

import rmc
from places import SAMPLES

GOOGOL = 10**100
CASES = {
    "add.rm": {(0, 0): "T 0", (3, 4): "T 7", (GOOGOL, 7): f"T {GOOGOL + 7}"},
    "monus.rm": {(0, 1): "T 0", (9, 4): "T 5", (GOOGOL, 1): f"T {GOOGOL - 1}"},
    "mul.rm": {(0, 1): "T 0", (3, 4): "T 12", (GOOGOL, GOOGOL + 1): f"T {GOOGOL * (GOOGOL + 1)}"},
    "square.rm": {(0,): "T 0", (7,): "T 49", (GOOGOL,): f"T {GOOGOL**2}"},
    "divide.rm": {(1, 0): "F 0", (17, 5): "T 3", (GOOGOL, 10**30 + 1): f"T {GOOGOL // (10**30 + 1)}"},
    "gcd.rm": {(0, 0): "T 0", (12, 18): "T 6", (2**100 * 3**9, 6**50): f"T {2**50 * 3**9}"},
    "even.rm": {(0,): "T 0", (7,): "F 3", (GOOGOL,): f"T {GOOGOL // 2}"},
    "power.rm": {(0, 0): "T 1", (2, 5): "T 32", (10, 100): f"T {GOOGOL}"},
    "factorial.rm": {(0,): "T 1", (4,): "T 24", (20,): "T 2432902008176640000"},
    "is-prime.rm": {(1,): "F 0", (2,): "T 2", (9,): "F 3", (1009,): "T 1009"},
    "collatz.rm": {(0,): "F 0", (6,): "T 8", (27,): "T 111", (2**100,): "T 100"},
    "fibonacci.rm": {(0,): "T 0", (7,): "T 13", (100,): "T 354224848179261915075"},
    "nth-prime.rm": {(0,): "F 0", (1,): "T 2", (4,): "T 7", (25,): "T 97"},
    "ackermann.rm": {(0, 0): "T 1", (1, 1): "T 3", (2, 3): "T 9", (3, 3): "T 61"},
    "champion.beaver": {(): "T 0"},
}


def test_every_rml_sample_has_cases():
    assert {path.name for path in SAMPLES.glob("*.rm")} <= set(CASES)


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
