"""Plain RML to every target."""

import re

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import interpreters
import pglb
import programs
import rmc
from places import SAMPLES

TARGETS = ["univ", "univ3", "univ2", "rml"]
input_registers = st.just(["r0"]) | st.lists(st.sampled_from(programs.SIX), min_size=1, max_size=6, unique=True)


@pytest.mark.parametrize("optimise", [False, True])
@given(programs.plain_rml, input_registers, st.data())
def test_source_and_targets_agree(optimise, instructions, inputs, data):
    numbers = [data.draw(st.integers(0, 5)) for _ in inputs]
    reply, registers, steps = interpreters.plain_rml(instructions, dict(zip(inputs, numbers, strict=True)), 300)
    program = rmc.parse(f"input {', '.join(inputs)}\n" + "; ".join(instructions))
    source = rmc.run(program, *numbers, max_steps=300)
    assert (source.reply, source.steps) == (reply, steps)
    if reply is None:
        source = rmc.run(program, *numbers, max_steps=None, timeout=1)
        assume(source.reply)
    else:
        assert source.value == (None if reply == "D" else registers["r2"])
    for target in TARGETS:
        text = rmc.compile(program, target, optimise=optimise).text
        assert str(rmc.run(rmc.parse(text), *numbers, timeout=20)) == str(source), target


@given(programs.sequences(programs.register_actions(programs.SIX), endings=()))
def test_a_source_that_leaves_by_its_end_gets_exactly_rho(instructions):
    program = rmc.parse("; ".join(instructions), notation="rml")
    assume(not program.warnings)
    body = re.sub(r"(r.)\.", r"f.\1:", "; ".join(instructions)).replace("incr", "succ").replace("decr", "pred")
    printed = f"f.exp2; {body}; -f.r1:iszero; #3; f.fact5; !t; f.fact5; !f"
    for paper in (False, True):
        compiled = rmc.compile(program, "univ", paper=paper)
        assert ("; ".join(map(str, compiled.sequence.instructions)), compiled.warnings) == (printed, ())


@pytest.mark.parametrize(
    ("text", "right", "as_printed"),
    [("r2.incr; !t", "T 1", "T 5"), ("r2.incr; #4", "D", "T 5"), ("r2.incr; +r0.decr", "D", "F 1")],
)
def test_paper_keeps_the_slips_and_warns(text, right, as_printed):
    program = rmc.parse(text)
    printed = rmc.compile(program, paper=True)
    assert (str(rmc.run(rmc.compile(program), 0)), str(rmc.run(printed, 0))) == (right, as_printed)
    assert "ρ as printed" in str(printed.warnings[-1])


@pytest.mark.parametrize("text", ["input r0, r3\nr2.incr", "x.incr", "r2.incr; !", "while +r0.decr {}", "S(1)"])
def test_paper_takes_only_the_papers_notation(text):
    with pytest.raises(rmc.InputError, match="own notation"):
        rmc.compile(rmc.parse(text), paper=True)


def test_the_file_alone_unpairs_its_inputs_on_a_literal_univ():
    sequence = rmc.parse(rmc.compile(rmc.load(SAMPLES / "add.rm"), "univ").text)
    outcome = pglb.execute(sequence, pglb.Family(f=pglb.UNIV((3 + 4) * (3 + 4 + 1) // 2 + 4)), engine="literal")
    assert (outcome.reply, outcome.family["f"].state) == ("T", 7)


def test_a_program_that_fits_is_left_as_it_is():
    program = rmc.load(SAMPLES / "gcd.rm")
    assert rmc.compile(program, "rml").sequence.instructions == program.sequence.instructions


def test_each_source_instruction_gets_a_line_with_its_text():
    lines = rmc.compile(rmc.parse("-r0.decr; #3; r2.incr; \\#3")).text.splitlines()
    assert lines[0] == "// rmc: unit=univ3 inputs=1"
    assert [line.partition("// ")[2] for line in lines[2:6]] == ["-r0.decr", "#3", "r2.incr", "\\#3"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("r0.incr; #0", "length 0"),
        ("#1; \\#1", "cycle of jumps"),
        ("#9", "out of the program"),
        ("+r0.decr", "no instr"),
    ],
)
def test_reachable_deadlock_is_warned_of(text, cause):
    (warning,) = rmc.parse(text, notation="rml").warnings
    assert cause in warning.message


def test_unreachable_deadlock_is_not():
    assert rmc.parse("r0.incr; !t; #0").warnings == ()


@pytest.mark.parametrize("text", ["r2.incr", "r2.incr; a.incr"])
@pytest.mark.parametrize("unit", [None, "univ3"])
def test_r1_decides_the_reply_when_only_args_names_it(text, unit):
    assert str(rmc.run(rmc.parse(text, args="r1"), 5, unit=unit)) == "F 1"
