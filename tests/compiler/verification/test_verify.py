"""rmc verify."""

import json
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pglb
import programs
import rmc
from places import SAMPLES

TARGETS = ["univ", "univ3", "univ2"]
MUTATED = {name: rmc.load(SAMPLES / name) for name in ("even.rm", "monus.rm", "square.rm", "divide.rm")}


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.rm")), ids=lambda path: path.name)
def test_every_sample_is_proved(path):
    program = rmc.load(path)
    for target in TARGETS:
        assert rmc.verify(program, rmc.parse(rmc.compile(program, target).text)).verdict == "proved"
    assert rmc.verify(program, rmc.compile(program, optimise=True), timeout=0.3).verdict != "differs"


@given(programs.plain_rml, st.sampled_from(TARGETS))
def test_random_programs_are_proved(instructions, target):
    program = rmc.parse("; ".join(instructions), notation="rml")
    assert rmc.verify(program, rmc.compile(program, target), timeout=0).verdict == "proved"


@pytest.mark.parametrize("target", TARGETS)
@given(st.sampled_from(sorted(MUTATED)), st.data())
def test_no_mutant_that_misbehaves_is_proved(target, name, data):
    program = MUTATED[name]
    sequence = rmc.compile(program, target).sequence
    instructions = list(map(str, sequence.instructions))
    at = data.draw(st.integers(0, len(instructions) - 1))
    others = programs.sequences(sorted(map(str, sequence.actions())), longest=2)
    instructions[at : at + data.draw(st.integers(0, 1))] = data.draw(others | st.just([]))
    mutant = pglb.parse_sequence(f"// rmc: unit={target} inputs={sequence.inputs}\n" + "; ".join(instructions))
    if rmc.verify(program, mutant, timeout=0).verdict == "proved":
        for inputs in product(range(4), repeat=sequence.inputs):
            assert str(rmc.run(mutant, *inputs, timeout=5)) == str(rmc.run(program, *inputs))


def test_a_file_written_by_hand_is_proved(cli, saved):
    by_hand = "f.exp2; #4; f.r2:succ; #2; #0; +f.r0:pred; \\#4; f.fact5; !t"
    ran = cli("verify", saved("move.rm", "-r0.decr; #3; r2.incr; \\#3"), saved("move.pglb", by_hand))
    assert ran == (0, "proved: the same reply and value for all inputs\n", "")


def test_a_proof_says_what_it_trusts(cli):
    cli("compile", SAMPLES / "add.rm", "-o", "add.pglb")
    assert "taken on trust: the prologue" in cli("verify", SAMPLES / "add.rm", "add.pglb").out


def test_a_difference_comes_with_its_input(cli, saved):
    cli("compile", saved("other.rm", "r0.decr^40; -r0.iszero; !f"), "-o", "other.pglb")
    ran = cli("verify", saved("true.rm", "!t"), "other.pglb", "--json")
    report = json.loads(ran.out)
    assert (ran.code, report["verdict"], report["input"]) == (1, "differs", ["41"])


def test_another_algorithm_is_only_tested(cli, saved):
    cli("compile", saved("other.rm", "while +r0.decr { r3.incr }; while +r3.decr { r2.incr }"), "-o", "other.pglb")
    ran = cli("verify", saved("move.rm", "while +r0.decr { r2.incr }"), "other.pglb")
    assert ran.code == 3
    assert ran.out.startswith("tested: no proof, but no difference on")
