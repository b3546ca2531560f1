"""Composed arithmetic against the plain stepper, and on long numbers against summaries alone."""

from math import inf
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmc
from floors import at_least, saw
from ordinary_programs import long_and_short, textbook
from pglb.accelerator.interpreter import Accelerator
from pglb.accelerator.jit import python_code, region
from pglb.accelerator.search.learner import Learner
from pglb.arithmetic.operations import Kind
from pglb.arithmetic.pairing import END, PAIR, UNPAIR
from pglb.engines.budget import Budget
from pglb.graphs.stepper import Pause, Stepper
from pglb.numbers.integers import fitted
from pglb.numbers.polynomial import Values
from pglb.tuning import Tuning
from rmc.running.subjects import subject_of

EAGER = Tuning(window=4, profiling_moves=8, moves_per_node=0, moves_before_nesting=0, compile_price=0, small_graph=2000)
TIERS = {"python": EAGER._replace(native_after=inf), "native": EAGER._replace(native_after=0)}
SUMMARIES = Tuning(compile_price=inf)

forms = st.sampled_from([None, ("univ", False), ("univ3", True), ("univ2", False)])
seeds = st.integers(0, 10**6).map(Random)


def looped(random):
    """Random arithmetic, several times over, with its values kept from growing."""
    a, b, c = (random.choice("xyz") for _ in range(3))
    statements = [
        f"{a} := ({b} * {c} + {random.choice([1, 7, 10**5])}) % m",
        f"if {a} < {b} {{ {c} := {b} - {a} }} else {{ {c} := {a} / {random.choice(['3', '2', '(m % 9)', '100'])} }}",
        f"if {b} % {random.choice([2, 5, 40])} == 1 {{ {a} += {c}; {c} -= 2 }}",
        f"t := {a}; {a} := {b}; {b} := t % ({c} + 1); s += t",
        f"if {a} == {c} or m > 3 * {b} {{ s += {a} * {a} }}",
    ]
    body = "; ".join(random.sample(statements, random.randint(1, 3)))
    return rmc.parse(f"input x, y, m; output s; z := 3; loop 12 {{ {body} }}; s += x + y + z")


def started(program, form, inputs):
    """The graph, and its start state."""
    subject = subject_of(rmc.compile(program, form[0], optimise=form[1]).sequence if form else program, len(inputs))
    return subject.graph, subject.start, [fitted(r.at(Values(enumerate(inputs)))) for r in subject.registers]


def reached(engine, start, limit, *tuning):
    machine, budget = engine(*start[:2], start[2].copy(), *tuning), Budget(work=3 * 10**6)
    with budget.meter:
        pause = machine.run(limit, budget.is_spent)
    return machine, (pause, machine.node, machine.steps, machine.registers)


def composed(start, limit, tier):
    with patch.object(region, "_perform", side_effect=region._perform) as performed:
        machine, state = reached(Accelerator, start, limit, TIERS[tier])
    ticks = machine.tiers.native_ticks if tier == "native" else machine.tiers.ticks
    for kind in {call.args[0].kind for call in performed.call_args_list} if ticks > 2 else ():
        saw(kind.name)
    return state


@pytest.mark.parametrize("tier", TIERS)
@at_least(**{kind.name: 2 for kind in Kind if kind not in (Kind.PAIR, Kind.UNPAIR)})
@settings(max_examples=25)
@given(seeds, forms, st.lists(st.integers(0, 9), min_size=3, max_size=3), st.integers(1000, 200_000))
def test_against_the_stepper(tier, random, form, inputs, limit):
    start = started(looped(random), form, inputs)
    expected = reached(Stepper, start, limit)[1]
    assert composed(start, limit, tier) == expected
    with patch.object(Learner, "study", lambda *_: False):
        assert composed(start, limit, tier) == expected


@pytest.mark.parametrize("tier", TIERS)
@at_least(DIVIDE=2, COMPARE=2)
@settings(max_examples=25)
@given(seeds, forms, st.sampled_from([10, 20, 26, 31, 32, 62, 63, 64, 300]))
def test_stopping_anywhere_among_long_numbers(tier, random, form, bits):
    start = started(looped(random), form, [2**bits + random.randint(-20, 20) for _ in range(3)])
    whole = reached(Accelerator, start, None, SUMMARIES)[1]
    for limit in (None, whole[2] - 1, random.randrange(whole[2])) if whole[0] is Pause.ENDED else ():
        assert composed(start, limit, tier) == reached(Accelerator, start, limit, SUMMARIES)[1]


def written(template, **registers):
    """One of the loops on pairs as RML, with labels of its own."""

    def label(name):
        return f"{registers['tag']}_{name.replace('-', '_').replace('+', '_plus')}"

    lines = [
        f"{label(name)}: "
        + (f"{registers[r]}.incr" if no is None else f"-{registers[r]}.decr; goto {label(no)}")
        + f"; goto {label(yes)}"
        for name, (r, yes, no) in template.items()
    ]
    return "\n".join([*lines, f"{label(END)}:"])


@pytest.mark.parametrize(("tier", "python_bits"), [("python", 256), ("python", 0), ("native", 256)])
@at_least(PAIR=5, UNPAIR=5)
@settings(max_examples=15)
@given(seeds, st.integers(0, 60), st.integers(3000, 40_000))
def test_pairs_against_the_stepper(tier, python_bits, random, z, limit):
    """With no bits for Python's integers, short pairs are remembered from block to block, as long ones are."""
    changes = ["a += 1", "b := (b + n) % 7", "a := (a * b + 2) % 9", "if a < b { s += b }", "s += a; a /= 2"]
    opening, closing = written(UNPAIR, tag="u", z="z", a="a", b="b"), written(PAIR, tag="p", z="z", a="a", b="b")
    body = "\n".join([opening, *random.sample(changes, 2), closing])
    start = started(rmc.parse(f"input z, n; output s\nwhile +n.decr {{\n{body}\n}}"), None, [z, 40])
    with patch.object(python_code, "TUNING", Tuning(python_bits=python_bits)):
        assert composed(start, limit, tier) == reached(Stepper, start, limit)[1]


@at_least(PAIR=3, UNPAIR=3)
def test_packed_programs():
    examples = [e for e in textbook() if e.name in ("pi_machin", "modinv", "pell")] + [*map(long_and_short, range(4))]
    for example in examples:
        start = started(rmc.parse(example.text), ("univ3", False), example.inputs)
        expected = reached(Accelerator, start, None, SUMMARIES)[1]
        limit = Random(0).randrange(expected[2])
        assert expected[0] is not Pause.ENDED or composed(start, None, "python") == expected
        assert composed(start, limit, "python") == reached(Accelerator, start, limit, SUMMARIES)[1]


def test_a_minsky_machine_for_euclid_is_composed():
    euclid = """input a, b; output a
    top: if +b.iszero { !t }
    again: while +b.decr { if -a.decr { goto done }; t.incr }; while +t.decr { b.incr }; goto again
    done: b.incr; while +b.decr { a.incr }; while +t.decr { a.incr; b.incr }; goto top"""
    machine, state = reached(Accelerator, started(rmc.parse(euclid), None, [3**3000 * 7, 2**4000 * 7]), None, Tuning())
    assert (state[0], state[3][0]) == (Pause.ENDED, 7)
    assert len(machine.tiers.python.routine.blocks) == 1 and machine.tiers.ticks > 1000


def test_a_way_that_no_run_takes_may_have_negative_values():
    text = """input x, y, z; output s
    loop 300 {
      x := (x * x + 1) % 11; y := (y * x + 3) % 13; z := (z * y + 5) % 7
      if x > y { if y > z { if z > x {
        w := (x - y - 1) + (y - z - 1) + (z - x - 1)
        while +w.decr { if +a.decr { b.incr } else { while +b.decr { a.incr }; a.incr } }
        s += a + b; a := 0; b := 0
      } } }
    }"""
    start = started(rmc.parse(text), None, [1, 2, 3])
    assert composed(start, None, "python") == reached(Stepper, start, None)[1]


def test_a_short_number_that_is_squared_again_and_again_does_not_pass_the_step_limit():
    squarings = "x := x * x; " * 40
    text = f"input n; output s; while i < n {{ j := (j * j + i) % 1009; x := i / 300 % 3; {squarings} s += x; i += 1 }}"
    assert rmc.run(rmc.parse(text), 700, max_steps=10**40).steps == 10**40
