"""rmc verify."""

import json
import re
from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nested_loops
import pglb
import programs
import rmc
from places import ROOT, SAMPLES
from rmc.backend import lowering, pipeline
from rmc.backend.allocation.arrangement import Shuffle
from rmc.backend.analysis.webs import Webs

TARGETS = ["univ", "univ3", "univ2"]
MUTATED = {name: rmc.load(SAMPLES / name) for name in ("even.rm", "monus.rm", "square.rm", "divide.rm")}


@pytest.mark.parametrize(
    "path", [*sorted(SAMPLES.glob("*.rm")), SAMPLES / "champion.beaver"], ids=lambda path: path.name
)
def test_every_sample_is_proved(path):
    program = rmc.load(path)
    for target, optimise in product([*TARGETS, "rml"], [False, True]):
        verdict = rmc.verify(program, rmc.parse(rmc.compile(program, target, optimise=optimise).text))
        assert verdict.verdict == "proved"
        assert verdict.tested


@given(programs.plain_rml, st.sampled_from(TARGETS))
def test_random_programs_are_proved(instructions, target):
    program = rmc.parse("; ".join(instructions), notation="rml")
    assert rmc.verify(program, rmc.compile(program, target), timeout=0).verdict == "proved"


@pytest.mark.parametrize("target", TARGETS)
def test_no_mutant_that_misbehaves_is_proved(target):
    verdicts = Counter()

    @given(st.sampled_from(sorted(MUTATED)), st.data())
    def compare(name, data):
        program = MUTATED[name]
        sequence = rmc.compile(program, target).sequence
        instructions = list(map(str, sequence.instructions))
        at = data.draw(st.integers(0, len(instructions) - 1))
        others = programs.sequences(sorted(map(str, sequence.actions())), longest=2)
        instructions[at : at + data.draw(st.integers(0, 1))] = data.draw(others | st.just([]))
        mutant = pglb.parse_sequence(f"// rmc: unit={target} inputs={sequence.inputs}\n" + "; ".join(instructions))
        verdicts[verdict := rmc.verify(program, mutant, timeout=0).verdict] += 1
        for inputs in product(range(4), repeat=sequence.inputs) if verdict == "proved" else ():
            assert str(rmc.run(mutant, *inputs, timeout=60)) == str(rmc.run(program, *inputs))

    compare()
    assert min(verdicts["proved"], verdicts["differs"]) >= 5


def test_a_file_written_by_hand_is_proved(cli, saved):
    by_hand = "f.exp2; #4; f.r2:succ; #2; #0; +f.r0:pred; \\#4; f.fact5; !t"
    ran = cli("verify", saved("move.rm", "-r0.decr; #3; r2.incr; \\#3"), saved("move.pglb", by_hand))
    assert ran == (0, "proved: the same reply and value for all inputs (r0)\n", "")


@pytest.mark.parametrize(
    ("source", "stored"),
    [(SAMPLES / "divide.rm", "divide"), (ROOT / "benchmarks/loops/six_counters.rm", "six_counters")],
)
def test_a_released_file_is_proved_with_its_comments_cut(source, stored):
    text = re.sub("//.*", "", (ROOT / f"tests/stored/{stored}.univ3.pglb").read_text())
    assert rmc.verify(rmc.load(source), rmc.parse(text)).verdict == "proved"


@pytest.mark.parametrize("seed", [1, 3, 4, 5])
@pytest.mark.parametrize("optimise", [False, True])
def test_generated_programs_are_proved(seed, optimise):
    program = rmc.parse(nested_loops.generate(seed).text)
    assert rmc.verify(program, rmc.compile(program, optimise=optimise), timeout=60).verdict == "proved"


@given(
    programs.minsky(registers=5).map(programs.minsky_text) | programs.cutland().map(programs.cutland_text),
    st.booleans(),
)
def test_other_notations_are_proved(text, optimise):
    program = rmc.parse(text, args="R1,R2")
    assert rmc.verify(program, rmc.compile(program, optimise=optimise), timeout=30).verdict == "proved"


def _loses_a_copy(builder, names, edge, then, closed, real=lowering._edge):
    return real(builder, names, edge._replace(copies=()), then, closed)


def _shares_too_much(webs, colouring, real=Webs.rename):
    return real(webs, {web: min(colour, 2) for web, colour in colouring.items()})


def _pairs_backwards(shuffle, builder, then, real=Shuffle.write):
    return real(shuffle._replace(sources=shuffle.sources[::-1]), builder, then)


PLANTED = {
    "lowering": (lowering, "_edge", _loses_a_copy, "T(2,1) S(1)"),
    "allocation": (Webs, "rename", _shares_too_much, 'include "std"; input a, b; output c; mul(a, b, c); add(b, c)'),
    "packing": (Shuffle, "write", _pairs_backwards, (ROOT / "benchmarks/textbook/binomial.rm").read_text()),
    "mend": (pipeline, "mend", list, "r2.incr; !t"),
}


@pytest.mark.parametrize("stage", PLANTED)
def test_a_bug_planted_in_the_compiler_is_found(stage, monkeypatch):
    *bug, text = PLANTED[stage]
    monkeypatch.setattr(*bug)
    program = rmc.parse(text)
    assert rmc.verify(program, rmc.compile(program)).verdict == "differs"


TIMES = "J(2,4,11) Z(5) J(1,5,7) S(3) S(5) J(1,1,3) S(4) J(1,1,1) Z(5) Z(5) T(3,1)"


@pytest.mark.parametrize(
    ("text", "formula", "ending"),
    [
        (TIMES, "x1*x2", "proved"),
        (TIMES, "R2*R1 + x1/5", "differs: on input 5 0 the program gives T 0, the formula T 1"),
        ("input a, b; r2 := a * b; if b == 1009^2 { r2 += 1 }", "a*b", f"differs: on input 0 {1009**2} "),
        ("input a, b; r2 := a + b; if a * b == 1009^2 { !f }", "a+b", "differs"),
        ("input n; while n > 0 { r2 += n; n -= 1 }", "n*(n + 1)/2", "proved"),
        ("input a, b; while a >= b and b != 0 { a -= b }; r2 := a", "a % b", "proved"),
        ("input n; r2 := 1; loop n { r2 := r2 * 3 }; r2 := r2 % 2", "1", "tested"),
    ],
)
def test_a_program_against_a_formula(cli, saved, text, formula, ending):
    ran = cli("verify", saved("program", text), "--spec", formula, "--timeout", 5 if ending == "tested" else 60)
    assert ran.out.startswith(ending)
    assert ran.code == {"p": 0, "d": 1, "t": 3}[ending[0]]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["--spec", "r0 + + 1"], "--spec:1:6: error: unexpected '+'"),
        (["--spec", "r0 + r4"], "--spec:1:6: error: 'r4' is not an input"),
        (["--spec", "r0 // 2"], "--spec:1:4: error: in a formula, / divides"),
        (["one.pglb"], "one.pglb:1:20: error: the first program takes 2 input(s), but the second takes 1"),
        (["--spec", "1", "--input", "1"], "take 2 input(s)"),
        ([], "a second program or a --spec"),
    ],
)
def test_errors(cli, saved, arguments, error):
    saved("one.pglb", rmc.compile(rmc.load(SAMPLES / "add.rm")).text.replace("inputs=2", "inputs=1"))
    ran = cli("verify", SAMPLES / "add.rm", *arguments)
    assert (ran.code, ran.out) == (2, "")
    assert error in ran.err


def test_a_given_input_is_tested(cli, saved):
    late = saved("late.rm", "input n; x := 1; loop n { x += x }; if x == 2^777 { r2 += 1 }")
    assert "differs: on input 777 " in cli("verify", late, "--spec", "0", "--input", 777).out


def test_a_difference_comes_with_its_input(cli, saved):
    cli("compile", saved("other.rm", "r0.decr^40; -r0.iszero; !f"), "-o", "other.pglb")
    ran = cli("verify", saved("true.rm", "!t"), "other.pglb", "--json")
    report = json.loads(ran.out)
    assert (ran.code, report["verdict"], report["input"]) == (1, "differs", ["41"])


def test_another_algorithm_is_proved(cli, saved):
    cli("compile", saved("other.rm", "while +r0.decr { r3.incr }; while +r3.decr { r2.incr }"), "-o", "other.pglb")
    ran = cli("verify", saved("move.rm", "while +r0.decr { r2.incr }"), "other.pglb")
    assert ran.code == 0


def test_a_released_file_whose_proof_needs_patterns():
    """Neither lockstep nor closed forms prove it."""
    released = rmc.load(ROOT / "tests/stored/gcd.optimised.univ.pglb")
    assert rmc.verify(rmc.load(SAMPLES / "gcd.rm"), released, timeout=60).verdict == "proved"
