"""Each notation, run directly and compiled, against its plain interpreter."""

import pytest
from gmpy2 import remove
from hypothesis import given
from hypothesis import strategies as st

import interpreters
import programs
import rmc
from examples import SPELLINGS

LIMIT = 400
small = st.integers(0, 6)
engines = st.sampled_from(["fast", "literal"])


def check(program, inputs, expected, value, engine, optimise):
    reply, _, steps = expected
    result = rmc.run(program, *inputs, max_steps=LIMIT, engine=engine)
    assert (result.reply, result.value, result.steps) == (reply, value, steps)
    if reply:
        assert str(rmc.run(rmc.compile(program, optimise=optimise), *inputs)) == f"{reply} {value}"


@given(programs.minsky(registers=9), small, small, engines, st.booleans())
def test_minsky(lines, a, b, engine, optimise):
    expected = interpreters.minsky(lines, {1: a, 2: b}, LIMIT)
    program = rmc.parse(programs.minsky_text(lines), args=["R1", "R2"])
    check(program, [a, b], expected, expected[1][0], engine, optimise)


@given(programs.minsky(halts=False), engines, st.booleans())
def test_beaver(lines, engine, optimise):
    expected = interpreters.minsky(lines, {}, LIMIT)
    check(rmc.parse(programs.beaver_text(lines)), [], expected, expected[1][0], engine, optimise)


@given(programs.cutland(registers=8) | programs.cutland(), small, small, engines, st.booleans())
def test_cutland(lines, a, b, engine, optimise):
    expected = interpreters.cutland(lines, {1: a, 2: b}, LIMIT)
    program = rmc.parse(programs.cutland_text(lines), args=["R1", "R2"])
    check(program, [a, b], expected, expected[1][1], engine, optimise)


@given(programs.fractran, small, small, engines, st.booleans())
def test_fractran_on_chosen_primes(fractions, a, b, engine, optimise):
    expected = interpreters.fractran(fractions, 2**a * 3**b, LIMIT)
    program = rmc.parse(programs.fractran_text(fractions), args=["2", "3"], result="5")
    check(program, [a, b], expected, remove(expected[1], 5)[1], engine, optimise)


@given(programs.fractran, st.integers(1, 10**6))
def test_fractran_on_its_whole_number(fractions, start):
    result = rmc.run(rmc.parse(programs.fractran_text(fractions)), start, max_steps=LIMIT)
    assert (result.reply, result.value, result.steps) == interpreters.fractran(fractions, start, LIMIT)


@pytest.mark.parametrize(("text", "case"), [(text, case) for case, texts in SPELLINGS.items() for text in texts])
def test_spellings(text, case):
    notation, inputs, line, steps = case
    program = rmc.parse(text, "any.rm")
    result = rmc.run(program, *inputs)
    assert (program.notation, str(result), result.steps, program.warnings) == (notation, line, steps, ())


def test_a_bare_number_is_a_fraction():
    assert rmc.run(rmc.parse("1/5 55"), max_steps=3).value == 2 * 5 * 11 * 11


@pytest.mark.parametrize(
    ("text", "warning"),
    [("L0: R1+ -> L7", "there is no line 'L7'"), ("1: S(1)\n1: S(1)", "this is instruction 2")],
)
def test_warnings(text, warning):
    assert warning in str(rmc.parse(text).warnings[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 3", "could be Minsky or FRACTRAN"),
        ("L0: R1- -> L0", "a decrement needs two targets"),
        ("a: R1+ a\na: HALT", "defined twice"),
        ("L1: R1+ 1\nl_1: R1+ 1", "could mean the label"),
        ("J(1,2)", "has the form J(m,n,q)"),
        ("0+AB_0-B*", "an increment has one target"),
        ("R1- 1 2\nR0+ 0\n2 HALT", "read in two ways"),
        ("3 %2", "a fraction bar or a comment"),
        ("3/0", "must be positive"),
        ("", "no instructions"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, cause):
    with pytest.raises(rmc.InputError) as error:
        rmc.parse(text)
    assert cause in str(error.value)
    assert str(error.value).startswith("<text>:")


def test_compiling_fractran_needs_its_registers_named():
    with pytest.raises(rmc.InputError, match="--args and --result"):
        rmc.compile(rmc.parse("3/2"))
