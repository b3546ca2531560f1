"""A verdict says which inputs it is about, and no default narrows it in silence."""

import io
import json
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import programs
import rmc
from pglb.numbers.effort import Meter
from pglb.numbers.polynomial import variable
from pglb.symbolic import solver
from pglb.tuning import TUNING

PRODUCT = "LOOP x1 DO LOOP x2 DO x0 := x0 + 1 END END"
SECOND = "LOOP x2 DO x0 := x0 + 1 END"
ADDER = "J(3,2,5) S(1) S(3) J(1,1,1)"


@pytest.mark.parametrize(
    ("first", "second", "few", "many"),
    [
        (PRODUCT, SECOND, "1 (x1)", "2 (x1, x2)"),
        (ADDER, "J(3,2,6) S(1) S(1) S(3) J(1,1,1)", "1 (R1)", "2 (R1, R2)"),
        (ADDER, "Z(3) J(3,2,6) S(1) S(3) J(1,1,2)", "2 (R1, R2)", "3 (R1, R2, R3)"),
        ("x0 := x1 + x1000", "L0: R1- -> L1, L2\nL1: R0+ -> L0\nL2: HALT", "1 (x1)", "2 (x1, x1000)"),
        ("while (dec(2)) { inc(0); }", "x0 := 0", "1 (R1)", "2 (R1, R2)"),
    ],
)
def test_programs_that_agree_only_on_fewer_inputs(cli, saved, first, second, few, many):
    ran = cli("verify", saved("a", first), saved("b", second), "--timeout", 60)
    assert (ran.code, ran.out) == (2, "")
    assert f"On {few} they agree. On {many} they differ: on input" in ran.err
    assert "--args" in ran.err


def test_a_formula_that_names_no_input_is_about_them_all(cli, saved):
    assert cli("verify", saved("a", PRODUCT), "--spec", "0").code == 2
    assert cli("verify", "a", "--spec", "0", "--args", "x1").code == 0


def test_a_verdict_names_its_inputs(cli, saved):
    turned = saved("b", "LOOP x2 DO LOOP x1 DO x0 := x0 + 1 END END")
    assert cli("verify", saved("a", PRODUCT), turned) == (
        0,
        "proved: the same reply and value for all inputs (x1, x2)\n",
        "",
    )
    assert json.loads(cli("verify", "a", turned, "--json").out)["inputs"] == ["x1", "x2"]
    assert cli("verify", "a", "--spec", "x1 + x2").out.endswith("; the inputs are x1, x2\n")
    assert cli("verify", "a", saved("c", "x0 := x1 + x2")).out.endswith("T 1; the input is x1\n")


def test_what_is_proved_holds_for_any_number_of_inputs():
    verdicts = Counter()

    @given(programs.cutland(), st.data())
    def compare(lines, data):
        at = data.draw(st.integers(0, len(lines) - 1))
        changed = [*lines[:at], data.draw(programs.cutland())[0], *lines[at + 1 :]]
        pair = [rmc.parse(programs.cutland_text(text)) for text in (lines, changed)]
        try:
            verdicts[verdict := rmc.verify(*pair, timeout=0).verdict] += 1
        except rmc.InputError:
            verdicts[verdict := "ambiguous"] += 1
        for inputs in product(range(3), repeat=4) if verdict == "proved" else ():
            ours, theirs = (rmc.run(program, *inputs, max_steps=500, engine="literal") for program in pair)
            assert not (ours.reply and theirs.reply) or str(ours) == str(theirs)

    compare()
    assert min(verdicts["proved"], verdicts["differs"]) >= 5 and verdicts["ambiguous"]


@pytest.mark.parametrize(
    "command",
    [["verify", "--spec", "0 * x1"], ["verify", "zero.rm"], ["explain"], ["bench", "--input", 2], ["compile"]],
)
def test_an_input_that_is_taken_to_be_zero_is_named(cli, saved, command):
    saved("zero.rm", "input n; !t")
    ran = cli(command[0], saved("a", PRODUCT), *command[1:])
    assert (ran.code, ran.err.count("x2 is read but never set")) == (0, 1)
    assert cli(command[0], "a", *command[1:], "--args", "x1").err == ""


def test_a_variable_that_can_never_be_an_input_is_named(cli, saved):
    ran = cli("verify", saved("a", "LOOP n DO x0 := x0 + 1 END"), "--spec", "0")
    assert "n is read but never set" in ran.err


def test_a_file_with_no_header_does_not_say_how_many_inputs(cli, saved):
    saved("same.pglb", "f.exp2; -f.r0:pred; #3; f.r2:succ; \\#3; f.fact5; !t")
    ran = cli("verify", saved("a", "x2 := x2 + x1; x0 := x2 + 0"), "same.pglb")
    assert (ran.code, "On 1 (x1) they agree" in ran.err) == (2, True)
    assert cli("verify", saved("a", "x2 := x1 + 0; x0 := x2 + 0"), "same.pglb").code == 0


def test_conventions_that_change_a_claim_are_named(cli, saved):
    move = "L0: R1- -> L1, L2\nL1: R0+ -> L0\nL2: HALT"
    assert "b make its inputs R0, R1" in cli("verify", saved("a", move), saved("b", f"registers 7 3\n{move}")).err
    assert "leaves out 5" in cli("verify", saved("c", "40 3/10"), "--args", 2, "--result", 3, "--spec", 0).err
    assert "--first-line has no effect" in cli("verify", saved("d", "x0 := x1 + 1"), "a", "--first-line", 0).err
    assert "not as transitions" in cli("explain", saved("e", "1RB1LB_1LA1RZ")).err
    assert rmc.bench(rmc.parse(PRODUCT), [1], targets=["source"]).warnings
    assert rmc.verify(rmc.compile(rmc.parse(PRODUCT)), spec="0").warnings


def test_the_flags_reach_a_second_program_on_standard_input(cli, saved, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"S(1) S(2) S(2)")))
    assert cli("verify", saved("a", "S(1) S(2)"), "-", "--result", "R2").code == 1


def test_a_flag_that_names_no_register_of_the_program(cli, saved):
    assert cli("verify", saved("a", "LOOP x1 DO x0 := x0 + 1 END"), "--args", "R1", "--spec", "x1").code == 0
    for text, flags in [
        (SECOND, ["--args", "n"]),
        (SECOND, ["--result", "out"]),
        (ADDER, ["--args", "R7"]),
        ("3/2", ["--args", "5"]),
        ("r2.incr", ["--result", "r4"]),
        ("0+B_0-B*", ["--result", "3"]),
    ]:
        assert (
            f"{flags[0]} names {flags[1]}, which the program does not use" in cli("run", saved("p", text), *flags).err
        )
    assert cli("run", saved("p", ADDER), 1, 2, "--args", "R1,R2", "--result", "R1").err == ""


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("input n; output r; r1 := n % 3; r := r1", "the reply is F where r1"),
        ("input r0, r1; r2 := r0 + r1", "the reply is F where r1"),
        ("input n; output r1; r1 := 2 * n", "the reply is F where r1"),
        ("input n; r2 := n % 3; r := r2 + 1", "taken from r2, although 'r' is set and never read"),
        ("input a, b; output q; q := a / b; r1 := a % b", "the reply is F where r1"),
        ("input r1, r2; output r0; while +r2.decr { r0.incr }", "the reply is F where r1"),
        ("input n; output r; r1 := n % 3; r := r1; !t", None),
        ("input n; output r; r1 := n; while +r1.decr { r += 2 }", None),
        ("input n; if n % 3 == 0 { r1 := 1 }; r2 := n", None),
        ("input n; r2 := 1; loop n { r2 := r2 * 2 }", None),
        ("r1.incr; r1.iszero", None),
    ],
)
def test_r1_and_r2_as_ordinary_names(text, warning):
    assert [warning in found.message for found in rmc.parse(text).warnings] == [True] * bool(warning)


def test_equal_threads_with_other_inputs_or_outputs(cli, saved):
    saved("a.rm", "input a; output a; a.incr; b.incr^2")
    ran = cli("equiv", "a.rm", saved("b.rm", "input a; output b; a.incr; b.incr^2"))
    assert (ran.out, "A has the output a, and B b" in ran.err) == ("equivalent\n", True)
    assert cli("equiv", "a.rm", "a.rm").err == ""


def test_public_functions_on_several_threads():
    texts = ["r2 := a % b", "r2 := (b*b) % (a+3)", "r2 := (a-1) % (b*b)", "if a / b == 0 { !f }"] * 2

    def work(text):
        program = rmc.parse(f"input a, b; {text}")
        compiled, explanation = rmc.compile(program), rmc.explain(program, timeout=None)
        verdict = rmc.verify(program, compiled, timeout=600).verdict
        return str(explanation), explanation.complete, verdict, compiled.text, rmc.run(compiled, 10**9, 7).steps

    with (
        patch.object(solver, "_interruptibly", wraps=solver._interruptibly) as questions,
        ThreadPoolExecutor(4) as pool,
    ):
        assert list(pool.map(work, texts)) == list(map(work, texts))
    assert questions.called


def test_the_solver_has_a_limit_in_work_and_can_be_interrupted():
    x, y, z = (variable(name) + 1 for name in range(3))
    fermat = x * x * x + y * y * y - z * z * z

    def interrupt():
        raise KeyboardInterrupt

    with patch.object(solver, "TUNING", TUNING._replace(solver_work=10_000)), pytest.raises(solver.UndecidedError):
        solver.solve([fermat, -fermat], range(3))
    unlimited = TUNING._replace(solver_work=0)
    with patch.object(solver, "TUNING", unlimited), Meter(interrupt), pytest.raises(KeyboardInterrupt):
        solver.solve([fermat, -fermat], range(3))


def test_compiling_a_urm_for_one_input_warns_of_a_second(cli, saved):
    assert "R2 is read but never set" in cli("compile", saved("add.urm", "J(3,2,5)\nS(1)\nS(3)\nJ(1,1,1)")).err
    assert cli("compile", "add.urm", "--args", "R1,R2").err == ""
