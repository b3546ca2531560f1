"""What the public functions make of arguments of the wrong kind."""

import pytest

import pglb
import rmc
from pglb import COUNTER, Family

DRAIN = "+f.decr; \\#1; !t"
PROGRAM = rmc.parse("r2.incr")


@pytest.mark.parametrize("engine", ["fast", "literal"])
def test_a_whole_float_is_an_exact_step_limit(engine):
    outcome = pglb.execute(DRAIN, Family(f=COUNTER(10**40 + 1)), engine=engine, max_steps=1e4)
    assert (outcome.steps, outcome.family["f"].state) == (10**4, 10**40 + 1 - 10**4)
    assert type(outcome.steps) is type(outcome.family["f"].state) is int


@pytest.mark.parametrize("number", [1.5, -1, float("nan"), [3], 1j])
@pytest.mark.parametrize(
    "call",
    [
        lambda n: pglb.execute(DRAIN, Family(f=COUNTER(5)), max_steps=n),
        lambda n: pglb.execute(DRAIN, Family(f=COUNTER(n))),
        lambda n: COUNTER.derive(DRAIN, max_steps=n),
        lambda n: COUNTER(n).process("incr"),
        lambda n: pglb.project(pglb.D, n),
        lambda n: rmc.run(PROGRAM, n),
        lambda n: rmc.run(PROGRAM, max_steps=n),
        pglb.decr_unit,
        pglb.degrees,
    ],
)
def test_what_is_no_natural_number_is_refused(call, number):
    with pytest.raises(pglb.InputError):
        call(number)


def test_watch_gets_plain_integers():
    seen = []
    rmc.run(rmc.parse("while +r0.decr { r2.incr }; r3.incr^999"), 10**40, watch=seen.append)
    assert max(seen) > 10**40
    assert set(map(type, seen)) == {int}


@pytest.mark.parametrize(
    "call",
    [
        lambda: pglb.extract(PROGRAM),
        lambda: pglb.execute(rmc.compile(PROGRAM), Family()),
        lambda: pglb.execute("!t", COUNTER(1)),
        lambda: pglb.execute("!t", {"f": 1}),
        lambda: pglb.minimise("a; !t"),
        lambda: pglb.project("a; !t", 1),
        lambda: pglb.distinguish(pglb.D, PROGRAM),
        lambda: pglb.postconditional(pglb.D, "a", pglb.D),
        lambda: pglb.link("a; !t", {}),
        lambda: pglb.below(COUNTER(0), COUNTER, [0]),
        lambda: pglb.parse_sequence(b"!t"),
        lambda: rmc.run(pglb.D),
        lambda: rmc.run("samples/add.rm"),
        lambda: rmc.load(3),
    ],
)
def test_a_wrong_object_is_told_what_is_taken(call):
    with pytest.raises(TypeError, match=r", not \w+$"):
        call()
