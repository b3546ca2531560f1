"""Loops that must close, and their summaries against engines that find none of them."""

import re
from contextlib import contextmanager
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hard_loops
import nested_loops
import rmc
from pglb.accelerator.jit.tiers import Tiers
from pglb.accelerator.moves import Arc
from pglb.accelerator.proof.series import Series
from pglb.accelerator.search.attempts import Attempts
from pglb.engines.budget import Budget
from places import ROOT, SAMPLES
from rmc.running.launch import launch
from rmc.running.runner import run_launched

SEEDS = [1, 3, 4, 5, 7, 8, 11, 12]
PACKED = [name for name in hard_loops.POLYNOMIAL if "100" not in name]
# The first of those seeds, compiled with one tree of pairs that is opened inside every loop.
DEEPLY_PACKED = rmc.load(ROOT / "tests/stored/nested_loops.univ.pglb")


def bare(program, target="univ3"):
    """The compiled text alone, with no comment to go by."""
    return rmc.parse(re.sub(r"//.*", "", rmc.compile(program, target).text))


@pytest.mark.parametrize("name", hard_loops.POLYNOMIAL)
@pytest.mark.parametrize("form", [lambda program: program, bare], ids=["source", "univ3"])
def test_hard_loops_close(name, form):
    text, value = hard_loops.POLYNOMIAL[name]
    assert rmc.run(form(rmc.parse(text)), 10**20 + 3, timeout=60).value == value(10**20 + 3)


@pytest.mark.parametrize("seed", SEEDS)
def test_generated_loops_close(seed):
    program = nested_loops.generate(seed)
    for form in (source := rmc.parse(program.text), bare(source)):
        assert rmc.run(form, 10**20, timeout=60).value == program.value(10**20)


def test_a_released_file_with_packing_closes():
    assert rmc.run(rmc.load(ROOT / "tests/stored/six_counters.univ3.pglb"), 10**20, timeout=60).value == 21 * 10**20
    assert rmc.run(DEEPLY_PACKED, 10**20, timeout=60).value == nested_loops.generate(SEEDS[0]).value(10**20)


def iteration_by_iteration(*arguments, **options):
    """Only loops on at most three registers are summarised, so the rest, and every series, is checked."""
    summary = Attempts.summary

    def narrow(attempts, *given):
        found = summary(attempts, *given)
        return found if found and not found.counts and len(found.inputs) <= 3 else None

    with patch.object(Attempts, "summary", narrow):
        return rmc.run(*arguments, **options)


@pytest.mark.parametrize(
    "text",
    [*(nested_loops.generate(seed).text for seed in SEEDS[:4]), *(hard_loops.POLYNOMIAL[name][0] for name in PACKED)],
    ids=[*map(str, SEEDS[:4]), *PACKED],
)
@settings(max_examples=3)
@given(st.integers(0, 3), st.fractions(0, 1))
def test_packed_programs_stop_at_the_same_states(text, more, share):
    program, n = bare(rmc.parse(text), "univ"), (9 if "c3" in text else 14) + more
    whole = iteration_by_iteration(program, n)
    assert rmc.run(program, n) == whole
    limit = int(whole.steps * share)
    assert rmc.run(program, n, max_steps=limit) == iteration_by_iteration(program, n, max_steps=limit)


@contextmanager
def by_summaries():
    """On small inputs a series does not pay, so it would be dropped, or compiled code would be done first."""
    with patch.object(Tiers, "refresh"), patch.object(Arc, "drop"):
        yield


@given(st.integers(0, 7), st.integers(0, 10**40))
@settings(max_examples=10)
def test_a_deeply_packed_file_stops_at_the_same_states(n, limit):
    with by_summaries():
        stopped = rmc.run(DEEPLY_PACKED, n, max_steps=limit)
    assert stopped == iteration_by_iteration(DEEPLY_PACKED, n, max_steps=limit)


def test_a_run_that_reaches_nested_series_is_right():
    summing = patch.object(Series, "differences", autospec=True, side_effect=Series.differences)
    with summing as summed, by_summaries():
        result = rmc.run(DEEPLY_PACKED, 9)
    assert any(inner.inner for call in summed.call_args_list for inner, _ in call.args[0].inner)
    assert result == iteration_by_iteration(DEEPLY_PACKED, 9)


@pytest.mark.parametrize("name", hard_loops.POLYNOMIAL)
@settings(max_examples=6)
@given(st.integers(0, 60), st.integers(0, 40_000))
def test_sources_stop_where_the_stepper_does(name, n, limit):
    program = rmc.parse(hard_loops.POLYNOMIAL[name][0])
    assert rmc.run(program, n, max_steps=limit) == rmc.run(program, n, max_steps=limit, engine="literal")


def test_a_long_sum_can_be_interrupted():
    program = DEEPLY_PACKED
    with patch.object(Series, "differences", autospec=True, side_effect=Series.differences) as summed:
        stopped = rmc.run(program, 10**20, watch=lambda steps: summed.called)
    assert stopped.status == "stopped"
    assert stopped.registers == rmc.run(program, 10**20, max_steps=stopped.steps).registers


@pytest.mark.parametrize("unit", [None, "univ3"])
def test_a_stopped_run_names_the_loop_that_has_no_summary(unit):
    stopped = run_launched(launch(rmc.load(SAMPLES / "nth-prime.rm"), [10**9], unit, None), Budget(work=100_000))
    assert re.search(
        r"nth-prime.rm:\d+:\d+: note: no summary was found for this loop", stopped.notes()[1].render("note")
    )
    assert "nth-prime.rm:" in stopped.report()["slow_loop"]


@pytest.mark.parametrize("inputs", [(55, 9), (385, 45)])
def test_a_loop_of_iterations_that_do_nothing_is_not_endless(inputs):
    body = "c.incr; divmod(c, d, q, p); move(q, a); clear(p); if -n.iszero { b.incr }"
    program = rmc.parse(f'include "std"; input n, d; output a; while +n.decr {{ {body} }}')
    assert rmc.run(program, *inputs).value == sum(c // inputs[1] for c in range(inputs[0] + 1))


def test_a_long_register_that_is_only_added_to_is_no_reason_to_refuse():
    chain = "; ".join(f"add(x{i}, x{i + 1})" for i in range(8))
    program = rmc.parse(f'include "std"; input n, s; output x0; while +n.decr {{ x0.incr; {chain}; s.incr }}')
    assert rmc.run(program, 1000, "2^2^24").value == 1000


def test_a_loop_that_ends_too_soon_to_be_learnt_and_then_another_of_its_shape():
    first = "goto test; body: y.incr; test: +x.decr; goto body"
    program = rmc.parse(f"input x; output y; {first}; x += 500; while +x.decr {{ y.incr }}")
    for n in range(20):
        assert rmc.run(program, n) == rmc.run(program, n, engine="literal")
