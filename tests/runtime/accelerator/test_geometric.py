"""Loops that grow geometrically, in blocks against one iteration at a time."""

from contextlib import contextmanager
from math import inf
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hard_loops
import rmc
from floors import at_least, saw
from pglb.accelerator.interpreter import Accelerator
from pglb.accelerator.proof.conditions import ITERATIONS
from pglb.accelerator.proof.geometric.lasting import Lookahead
from pglb.accelerator.proof.geometric.product_tree import ProductTree
from pglb.accelerator.proof.geometric.recurrence import Recurrence
from pglb.graphs.stepper import Stepper
from pglb.numbers.polynomial import constant, total, variable
from pglb.tuning import Tuning
from places import SAMPLES
from rmc.running.launch import launch

IN_BLOCKS = Tuning(
    geometric_bits=1,
    first_block=2,
    table_size=16,
    longest_window=400,
    window=4,
    profiling_moves=8,
    moves_per_node=0,
    moves_before_nesting=0,
    compile_price=inf,
    first_credit=10**6,
)
BY_ITERATIONS = Tuning(geometric_bits=inf, compile_price=inf)
KINDS = ["constant", "counted", "remainder"]


def random_loop(random, kind):
    """n iterations at most. It may also end where a counter runs out, or where x passes a bound."""

    def scaled(source, target):
        return f"while +{source}.decr {{ {target}.incr^{random.randint(1, 4)} }}"

    linear = [
        f"move(x, t); {scaled('t', 'x')}",
        "add(y, x)",
        "add(x, y)",
        "x.incr^2",
        "x.decr",
        "add(n, y)",
        "add(x, s)",
    ]
    body = [random.choice(linear) for _ in range(random.randint(0, 3))]
    if kind == "constant":
        body += random.choice([["add(x, x)"], ["move(x, t); add(y, x); move(t, y); add(y, x)"]])
    elif kind == "counted":
        body += random.choice([["k.incr; mul(x, k, x); x.incr"], ["mul(x, n, x); x.incr"]])
    else:
        base = random.randint(2, 5)
        effects = ["s.incr", "c.incr^2", "-c.decr; !f", "x.incr^3", "y.incr", f"copy(q, t); {scaled('t', 'x')}"]
        tests = "; ".join(f"-x.decr; goto left{r}" for r in range(base))
        cases = "; ".join(f"left{r}: {random.choice(effects)}; {scaled('q', 'x')}; goto on" for r in range(base))
        body += [f"down: {tests}; q.incr; goto down; {cases}; on: x.incr^9"]
    if random.random() < 0.4:
        body += ["compare(x, m, o); o.decr; -o.iszero; !t"]
    return rmc.parse(f'include "std"; input n, x, y, c, m; output x; while +n.decr {{ {"; ".join(body)} }}')


@contextmanager
def spying():
    """Compiled code gets no iteration, so that all of them are left for blocks."""
    with (
        patch.object(Accelerator, "_run_compiled", return_value=False),
        patch.object(ProductTree, "advance", autospec=True, side_effect=ProductTree.advance) as advance,
    ):
        yield advance


def reached(program, inputs, limit, tuning=None):
    registers = list(launch(program, inputs, None, None).registers.values())
    machine = (
        Accelerator(*program.machine[:2], registers, tuning) if tuning else Stepper(*program.machine[:2], registers)
    )
    return machine.run(limit, lambda steps: False), machine.node, machine.steps, machine.registers


@pytest.mark.parametrize("kind", KINDS)
def test_random_loops(kind):
    blocks, apply = [], Recurrence.apply

    def counted(loop, registers, iterations, fuel, poll):
        taken = apply(loop, registers, iterations, fuel, poll)
        blocks.extend(taken[:1] if iterations > IN_BLOCKS.fewest_counted_iterations else ())
        return taken

    with patch.object(Recurrence, "apply", counted):
        for random in map(Random, range(40)):
            program = random_loop(random, kind)
            inputs = [
                random.randint(40, 150),
                random.choice([3, 99, 7**40]),
                random.randrange(9),
                random.randrange(40),
                2 ** random.randrange(200),
            ]
            whole = reached(program, inputs, None, BY_ITERATIONS)
            assert reached(program, inputs, None, IN_BLOCKS) == whole
            limit = random.randrange(2 ** random.randint(1, whole[2].bit_length()))
            assert reached(program, inputs, limit, IN_BLOCKS) == reached(program, inputs, limit, BY_ITERATIONS)
            assert reached(program, inputs, limit % 20_000, IN_BLOCKS) == reached(program, inputs, limit % 20_000)
    assert sum(iterations > 10 for iterations in blocks) > 25


@at_least(iterations=200)
@given(st.randoms(use_true_random=True))
def test_a_guard_holds_for_as_long_as_is_claimed(random):
    x, y, k = variable(0), variable(1), variable(ITERATIONS)

    def linear(least):
        factors = [x, y, constant(random.choice([1, 40])), random.choice([k, k * x, constant(0)])]
        return total(part * random.randint(least, 3) for part in factors)

    steps = [{name: linear(random.choice([0, 0, -1])) for name in (0, 1)} for _ in range(random.randint(1, 2))]
    guard, values = linear(-2) + 2 ** random.randrange(40), {0: random.randrange(99), 1: random.randrange(99)}
    for iteration in range(3, 3 + Lookahead(steps, values, 3, 30).safe_iterations([guard])):
        assert guard.at(values | {ITERATIONS: iteration}) >= 0
        saw("iterations")
        values = {name: new.at(values | {ITERATIONS: iteration}) for name, new in random.choice(steps).items()}
        if min(values.values()) < 0:
            break


@pytest.mark.parametrize("name", hard_loops.GEOMETRIC)
@pytest.mark.parametrize("unit", [None, "univ3"])
def test_each_kind_is_taken_in_blocks(name, unit):
    text, value = hard_loops.GEOMETRIC[name]
    with spying() as advance:
        assert rmc.run(rmc.parse(text), 9000, unit=unit).value == value(9000)
    assert max(call.args[3] for call in advance.call_args_list) > 200


@pytest.mark.parametrize(
    ("text", "inputs"),
    [
        ("Z(3) J(3,1,7) S(2) S(2) S(3) J(1,1,2) T(2,1) Z(2) S(4) J(4,5,12) J(1,1,1)", [1, 0, 0, 0, 9000]),
        ("99/14 7/11 13/7 34/39 13/17 7/65 1/13", ["2*5^9000*7"]),
    ],
    ids=["cutland", "fractran"],
)
def test_other_notations(text, inputs):
    program = rmc.parse(text)
    with spying() as advance:
        assert reached(program, inputs, None, Tuning()) == reached(program, inputs, None, BY_ITERATIONS)
    assert max(call.args[3] for call in advance.call_args_list) > 200


@pytest.mark.parametrize("name", ["2^n", "Fibonacci", "factorial", "Hydra"])
def test_a_result_past_the_limit_is_refused_before_it_is_made(name):
    with spying() as advance, pytest.raises(rmc.TooLargeError):
        rmc.run(rmc.parse(hard_loops.GEOMETRIC[name][0]), 10**30)
    assert all(call.args[3] <= Tuning().table_size for call in advance.call_args_list)


def test_a_step_limit_is_reached_where_the_whole_run_would_be_refused():
    assert rmc.run(rmc.load(SAMPLES / "fibonacci.rm"), 10**30, max_steps="2^50000").steps == 2**50000


def test_an_interrupted_block_keeps_the_work_before_it():
    program = rmc.load(SAMPLES / "fibonacci.rm")
    stopped = rmc.run(program, 10**6, watch=lambda steps: steps > 2**100_000)
    assert stopped.steps > 2**100_000
    assert stopped.registers == rmc.run(program, 10**6, max_steps=stopped.steps).registers
