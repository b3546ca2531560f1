"""Every tier of the accelerator, stopped at random steps, against the plain interpreters."""

import sys
from collections import Counter
from math import inf
from unittest.mock import Mock, patch

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import interpreters
import programs
import rmc
from floors import at_least, saw
from pglb.accelerator.interpreter import Accelerator
from pglb.accelerator.jit import native_code
from pglb.accelerator.jit.hot_nodes import HotNodes
from pglb.accelerator.search.learner import Learner
from pglb.graphs.stepper import Pause
from pglb.tuning import Tuning
from places import SAMPLES
from rmc.running.launch import launch

EAGER = Tuning(
    window=4, profiling_moves=12, moves_per_node=0, fewest_iterations=2, moves_before_nesting=0, compile_price=0
)
TIERS = {
    "summaries": EAGER._replace(compile_price=inf),
    "python": EAGER._replace(native_after=inf),
    "native": EAGER._replace(native_after=0),
}
NAMES = list("abcde")

tiers = pytest.mark.parametrize("tier", TIERS)
limits = st.integers(0, 6000)
near_overflow = st.builds(int.__add__, st.sampled_from([2**62, 2**63, 2**64, 2**31]), st.integers(-300, 20))
values = st.integers(0, 12) | st.integers(0, 60) | near_overflow


def accelerated(program, inputs, limit, tuning):
    ready = launch(program, inputs, None, None)
    machine = Accelerator(*ready.program.machine[:2], list(ready.registers.values()), tuning)
    pause = machine.run(limit, lambda steps: False)
    return machine, pause, Counter(dict(zip(ready.registers, machine.registers, strict=True)))


def ticks(machine, tier):
    return machine.tiers.native_ticks if tier == "native" else machine.tiers.ticks - machine.tiers.native_ticks


def check(program, inputs, limit, tier, expected, prefix=""):
    reply, registers, steps = expected
    # Summaries take nearly every loop of a small program, so compiled code also gets a run with none.
    for study in [Learner.study] if tier == "summaries" else [Learner.study, lambda *_: False]:
        with patch.object(Learner, "study", study):
            machine, pause, reached = accelerated(program, inputs, limit, TIERS[tier])
        assert (pause, machine.steps) == (Pause.ENDED if reply else Pause.LIMIT, steps)
        assert reached == Counter({f"{prefix}{name}": value for name, value in registers.items()})
        saw("on_the_tier", machine.moves < steps if tier == "summaries" else ticks(machine, tier))
    if reply:  # so it must never be called divergent
        machine, pause, _ = accelerated(program, inputs, None, TIERS[tier])
        assert (pause, machine.steps) == (Pause.ENDED, steps)


def structured(block):
    return rmc.parse(f"input {', '.join(NAMES)}\n{programs.structured_text(block)}")


@tiers
@at_least(on_the_tier=3)
@given(programs.structured_rml(NAMES), st.lists(values, min_size=5, max_size=5), limits)
def test_nested_loops(tier, block, inputs, limit):
    expected = interpreters.structured_rml(block, dict(zip(NAMES, inputs, strict=True)), limit)
    check(structured(block), inputs, limit, tier, expected)


@pytest.mark.parametrize("tier", ["python", "native"])
@at_least(on_the_tier=15)
@given(programs.structured_rml(NAMES, depth=1), st.lists(values, min_size=5, max_size=5), st.integers(100, 600))
def test_the_paths_that_only_large_programs_take(tier, block, inputs, limit):
    """Only part of the graph is compiled, and in native code most registers stay in memory."""
    block = programs.kept_hot(block, "uvwxyz")
    expected = interpreters.structured_rml(block, dict(zip(NAMES, inputs, strict=True)), limit)
    with (
        patch("pglb.accelerator.jit.tiers.HotNodes", lambda arcs, most, small_graph: HotNodes(arcs, 0, 4)),
        patch.dict(TIERS, {tier: TIERS[tier]._replace(machine_registers=1)}),
    ):
        check(structured(block), inputs, limit, tier, expected)


@tiers
@at_least(on_the_tier=3)
@given(programs.minsky(halts=False), st.lists(values, min_size=3, max_size=3), limits)
def test_minsky_machines(tier, lines, inputs, limit):
    expected = interpreters.minsky(lines, dict(enumerate(inputs, 1)), limit)
    check(rmc.parse(programs.minsky_text(lines)), inputs, limit, tier, expected, "R")


@tiers
@at_least(on_the_tier=5)
@given(programs.cutland(), st.lists(values, min_size=4, max_size=4), limits)
def test_cutland_machines(tier, lines, inputs, limit):
    # Hardly any would loop by itself, so each also runs with a count of its iterations, and a way back from every jump.
    for machine in (lines, [("S", 5), *lines, *[("J", 1, 1, 1)] * 9]):
        expected = interpreters.cutland(machine, dict(enumerate(inputs, 1)), limit)
        check(rmc.parse(programs.cutland_text(machine)), inputs, limit, tier, expected, "R")


@tiers
@at_least(on_the_tier=2)
@given(programs.fractran, st.integers(0, 40), st.integers(0, 40), st.integers(0, 1500))
def test_fractran_programs(tier, fractions, a, b, limit):
    reply, number, steps = interpreters.fractran(fractions, 2**a * 3**b, limit)
    factors = {prime: next(e for e in range(10**4) if number % prime ** (e + 1)) for prime in programs.PRIMES}
    program = rmc.parse(programs.fractran_text(fractions), args=["2", "3"])
    check(program, [a, b], limit, tier, (reply, factors, steps))


@at_least(agreed=30)
@given(programs.structured_rml(NAMES), st.lists(st.integers(0, 2**34), min_size=5, max_size=5), st.integers(0, 2**70))
def test_tiers_agree_where_values_and_steps_outgrow_64_bits(block, inputs, limit):
    ready = launch(structured(block), inputs, None, None)
    ends = []
    for tuning in TIERS.values():
        machine = Accelerator(*ready.program.machine[:2], list(ready.registers.values()), tuning)
        looks = iter(range(300))
        pause = machine.run(limit, lambda steps, looks=looks: next(looks, None) is None)
        assume(pause is not Pause.ASKED)
        ends.append((pause, machine.node, machine.steps, machine.registers))
    assert ends[0] == ends[1] == ends[2]
    saw("agreed")


@pytest.mark.parametrize("tier", ["python", "native"])
def test_the_lowered_thresholds_do_reach_the_tier(tier):
    machine, _, registers = accelerated(rmc.load(SAMPLES / "primegame.frac"), [], 213_945_763, TIERS[tier])
    assert +registers == {"2": 541}
    assert ticks(machine, tier) > 0


@pytest.mark.parametrize("start", [2**20, 2**61 - 1, 2**62 + 1, 2**64 + 1])
def test_native_code_hands_back_on_overflow(start):
    program = rmc.load(SAMPLES / "collatz.rm")
    (native, _, registers), (plain, _, expected) = (
        accelerated(program, [start * 2**7 - 1], None, TIERS[tier]) for tier in ("native", "summaries")
    )
    assert (native.steps, registers) == (plain.steps, expected)
    assert ticks(native, "native") > 0


@pytest.mark.parametrize(
    ("source", "inputs", "most_moves"),
    [
        ((SAMPLES / "mul.rm").read_text(), ["10^100", "10^100"], 500),
        ((SAMPLES / "divide.rm").read_text(), ["10^100", "10^40+1"], 500),
        ('include "std"; input z; unpair(z, a, r2)', ["10^200"], 1000),
        ("455/33 11/13 1/11 3/7 11/2 1/3", ["2^10^100*3^10^100"], 500),
        ((SAMPLES / "champion.frac").read_text(), [], 20_000),
    ],
    ids=["multiplication", "division", "unpairing", "flags", "no closed form"],
)
def test_work_does_not_grow_with_the_steps(source, inputs, most_moves):
    machine, pause, _ = accelerated(rmc.parse(source), inputs, None, Tuning(compile_price=inf))
    assert pause is Pause.ENDED
    assert machine.moves < most_moves
    assert machine.steps > 10**60


@pytest.mark.parametrize(
    "text",
    [
        "r0.incr; r0.decr; \\#2",
        "r0.incr; \\#1",
        "again: a.incr; while +a.decr { b.incr }; while +b.decr { a.incr }; goto again",
    ],
)
def test_endless_loops_are_found(text):
    program = rmc.parse(text)
    machine = Accelerator(*program.machine[:2], [0] * len(program.registers))
    assert machine.run(None, lambda steps: False) in (Pause.ENDLESS, Pause.REPEATS)


def test_an_endless_loop_runs_to_the_step_limit():
    result = rmc.run(rmc.parse("r0.incr; r0.incr; r0.decr; \\#3"), max_steps="3*10^50+1")
    assert (result.status, result.registers["r0"]) == ("stopped", 10**50 + 1)


def test_a_loop_over_hundreds_of_registers_does_not_break_the_compiler():
    names = [f"x{i}" for i in range(220)]
    drain = "; ".join(f"-{x}.decr; goto out" for x in names)
    program = rmc.parse(f"input {', '.join(names)}; again: {drain}; goto again; out: r2.incr^9000")
    tuning = Tuning(compile_price=0, native_after=inf, profiling_moves=2000, moves_per_node=0)
    machine, pause, _ = accelerated(program, [10**6] * 220, None, tuning)
    assert (pause, machine.steps) == (Pause.ENDED, 220 * 10**6 + 9001)
    assert machine.tiers.python


def test_the_hot_part_of_a_large_program_gets_native_code():
    wheels = "; ".join(f"if -b{i}.decr {{ b{i}.incr; goto count }}" for i in range(16))
    program = rmc.parse(f"r2.incr^5000; count: {wheels}")
    machine, pause, _ = accelerated(program, [], None, Tuning(compile_price=0, native_after=0))
    assert (pause, machine.steps) == (Pause.ENDED, rmc.run(program, engine="literal").steps)
    assert ticks(machine, "native") > 0


def test_a_step_limit_inside_a_summary_of_huge_numbers():
    result = rmc.run(rmc.load(SAMPLES / "mul.rm"), "10^30000", "10^30000", max_steps="10^45000")
    assert result.steps == 10**45000
    assert result.registers["r0"] == 10**30000 - 1 - 10**45000 // (5 * 10**30000 + 3)


def assert_python_code_carries_on():
    machine, _, registers = accelerated(rmc.load(SAMPLES / "primegame.frac"), [], 213_945_763, TIERS["native"])
    assert (+registers, ticks(machine, "native")) == ({"2": 541}, 0)
    assert ticks(machine, "python") > 0
    assert not machine.tiers._may_be_native  # so LLVM is not tried again


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("llvm_version_info", (15, 0, 7)),
        ("create_new_module_pass_manager", None),
        ("parse_assembly", Mock(side_effect=RuntimeError)),
        ("check_jit_execution", Mock(side_effect=PermissionError)),
    ],
)
def test_python_code_carries_on_in_silence_where_llvmlite_is_of_no_use(monkeypatch, name, broken):
    monkeypatch.setattr(f"llvmlite.binding.{name}", broken)
    if name == "llvm_version_info":  # which is looked at on import
        monkeypatch.delitem(sys.modules, "pglb.accelerator.jit.assembler")
        monkeypatch.delitem(sys.modules, "pglb.accelerator.jit.native_code")
    assert_python_code_carries_on()


@pytest.mark.parametrize(("name", "fault"), [("_PRELUDE", "not LLVM's language"), ("register_name", None)])
def test_a_fault_of_our_code_generator_fails_a_test_and_warns_a_user(name, fault):
    with patch.object(native_code, name, fault):
        with pytest.raises(RuntimeWarning, match="a bug in rmc"):
            assert_python_code_carries_on()
        with pytest.warns(RuntimeWarning, match="a bug in rmc"):
            assert_python_code_carries_on()
