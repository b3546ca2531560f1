"""Code that is written anew from a program's arithmetic: that it is right, and what it costs."""

import re
from collections import Counter
from contextlib import ExitStack, contextmanager
from math import log
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import expressions
import ordinary_programs
import programs
import rmc
from floors import at_least, saw
from pglb.engines.budget import Budget
from pglb.numbers.integers import pair_all
from pglb.symbolic.lockstep import agree_in_lockstep
from rmc import tuning
from rmc.backend import plain, regeneration
from rmc.backend.allocation.sampling import Estimate
from rmc.running.runner import result_within
from rmc.running.subjects import subject_of

TEXTBOOK = {example.name: example for example in ordinary_programs.textbook()}


@contextmanager
def written_anew(random, **changed):
    """Even where the program's own loops would fit, and with estimates that have nothing to do with the truth."""

    def wrong(nodes, inputs, paired):
        largest = {node: {value: 1 << random.choice([0, 3, 50, 999]) for value in node.live} for node in nodes}
        return Estimate(largest, *(Counter({node: random.choice([0, 1, 1000]) for node in nodes}) for _ in range(2)))

    with ExitStack() as stack:
        stack.enter_context(patch.object(plain, "shared", return_value=None))
        stack.enter_context(patch.object(regeneration, "estimate", wrong))
        for name, value in changed.items():
            stack.enter_context(patch.object(tuning, name, value))
        yield


def compare(program, compiled, inputs):
    """The source is run literally. A compiled run that packs badly may be too long to finish."""
    source = rmc.run(program, *inputs, engine="literal", max_steps=100_000)
    if source.reply and (found := result_within(compiled, inputs, Budget(work=2_000_000))):
        assert str(found) == str(source)
        saw("compared")
        saw("packed", "nothing is packed" not in compiled.text)


@pytest.mark.parametrize("optimise", [False, True])
@at_least(compared=25, packed=8, proved=25)
@given(st.randoms(use_true_random=True))
@settings(max_examples=40)
def test_arithmetic(optimise, random):
    text, count = expressions.program(random)
    program = rmc.parse(text)
    compiled = rmc.compile(program, "univ", optimise=optimise)
    compare(program, compiled, [random.randrange(6) for _ in range(count)])
    saw("proved", agree_in_lockstep(subject_of(program, count), subject_of(compiled.sequence, count)))


@pytest.mark.parametrize("changed", [{}, {"MOST_UNGROUPED": 4}, {"MOST_ROUNDS": 1}], ids=str)
@at_least(compared=15, packed=8)
@given(st.randoms(use_true_random=True), st.booleans())
@settings(max_examples=30)
def test_wrong_estimates_cost_steps_and_nothing_else(changed, random, optimise):
    text, count = expressions.program(random)
    program = rmc.parse(text)
    with written_anew(random, **changed):
        compiled = rmc.compile(program, "univ", optimise=optimise)
    compare(program, compiled, [random.randrange(4) for _ in range(count)])


_WHILE = [
    "x{} := x{} + x{}",
    "x{} := x{} * 2 - x{}",
    "LOOP x{} DO x{} := x{} + 1 END",
    "IF x{} < x{} THEN x{} := 3 END",
]
_PMMN = ["while (dec({})) {{ inc({}); inc({}); }}", "if (dec({})) {{ inc({}); }} else {{ inc_by({}, 3); }}"]


def _statements(kinds):
    statement = st.builds(str.format, st.sampled_from(kinds), *[st.integers(0, 7)] * 3)
    return st.lists(statement, min_size=1, max_size=8).map("\n".join)


SEVEN = "1,2,3,4,5,6,7"
NOTATIONS = {
    "minsky": (programs.minsky(registers=8).map(programs.minsky_text), {"args": SEVEN}),
    "cutland": (programs.cutland(registers=8).map(programs.cutland_text), {"args": "1,2,3,4,5"}),
    "beaver": (programs.minsky(halts=False).map(programs.beaver_text), {}),
    "fractran": (programs.fractran.map(programs.fractran_text), {"args": "2,3,5", "result": "7"}),
    "while": (_statements(_WHILE), {"args": "x1,x2,x3,x4,x5"}),
    "pmmn": (_statements(_PMMN), {"args": "1,2,3,4,5"}),
    "rml": (
        programs.structured_rml([*"abcdegh"], 2)
        .map(programs.structured_text)
        .map("input a, b, c, d; output g; {}".format),
        {},
    ),
    "turing": (
        st.lists(st.sampled_from(["1RB", "1LA", "0RB", "1LB", "1RZ", "1LZ"]), min_size=4, max_size=4).map(
            lambda t: "{}{}_{}{}".format(*t)
        ),
        {},
    ),
}


@pytest.mark.parametrize("notation", NOTATIONS)
@at_least(compared=5)
@given(st.data(), st.randoms(use_true_random=True), st.booleans())
@settings(max_examples=30)
def test_every_notation(notation, data, random, optimise):
    texts, options = NOTATIONS[notation]
    program = rmc.parse(data.draw(texts), notation=notation, **options)
    with written_anew(random):
        compiled = rmc.compile(program, "univ", optimise=optimise)
    inputs = [random.randrange(3) for _ in program.inputs]
    if notation != "turing" or rmc.run(program, max_steps=50).reply:
        compare(program, compiled, inputs)


def exponent(example, optimise=False):
    program = rmc.parse(example.text)
    source, compiled = (rmc.run(code, *example.inputs) for code in (program, rmc.compile(program, optimise=optimise)))
    assert str(compiled) == str(source)
    return log(compiled.steps) / log(max(source.steps, int(pair_all(example.inputs))))


@pytest.mark.parametrize(
    ("name", "most"), {"binomial": 1.05, "modpow": 1.05, "modinv": 2.1, "fib_doubling": 2.1}.items()
)
@pytest.mark.parametrize("optimise", [False, True])
def test_long_values_are_not_packed_with_short_ones(name, most, optimise):
    assert exponent(TEXTBOOK[name], optimise) < most


@pytest.mark.parametrize("seed", range(4))
def test_generated_programs_stay_within_two_levels_of_pairs(seed):
    assert exponent(ordinary_programs.long_and_short(seed)) < 4.2


def test_modular_powers_fit_six_registers():
    rows = rmc.run(rmc.parse(TEXTBOOK["modpow"].text), 3, 13, 7, unit="univ3", profile=True).profile.rows
    assert "packing" not in [row.part for row in rows]
    assert sum(row.steps for row in rows if row.part != "unpairing") < 15_000


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_programs_are_proved(name):
    program, count = rmc.parse(TEXTBOOK[name].text), len(TEXTBOOK[name].inputs)
    for optimise in (False, True):
        text = re.sub("(?<!^)//.*", "", rmc.compile(program, "univ", optimise=optimise).text)
        assert agree_in_lockstep(subject_of(program, count), subject_of(rmc.parse(text), count))


def test_no_mutant_that_misbehaves_is_proved_in_lockstep():
    random, verdicts = Random(0), Counter()
    for name in ("binomial", "modpow", "luhn", "sqrt_bisection", "totient"):
        program, count = rmc.parse(TEXTBOOK[name].text), len(TEXTBOOK[name].inputs)
        instructions = list(map(str, rmc.compile(program, "univ", optimise=True).sequence.instructions))
        for _ in range(40):
            changed, at = instructions.copy(), random.randrange(1, len(instructions))
            changed[at] = re.sub(
                r"\d+", lambda number: str(abs(int(number[0]) % 5 + random.choice([-1, 1]))), changed[at]
            )
            mutant = rmc.parse(f"// rmc: unit=univ inputs={count}\n" + "; ".join(changed).replace("fact1", "fact5"))
            verdicts[is_proved := agree_in_lockstep(subject_of(program, count), subject_of(mutant, count))] += 1
            for inputs in ([random.randrange(9) for _ in range(count)] for _ in range(6 * is_proved)):
                assert str(rmc.run(mutant, *inputs, timeout=60)) == str(rmc.run(program, *inputs))
    assert min(verdicts[True], verdicts[False]) >= 5


def test_a_listing_says_what_is_packed_with_what_and_why():
    text = rmc.compile(rmc.parse(TEXTBOOK["binomial"].text)).text
    assert re.search(r"^// c is in r\d", text, re.MULTILINE)
    assert re.search(r"^//   \([nki], [nki]\): \d+ bits on a sample input, to make room at line 3", text, re.MULTILINE)


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("statement", ["x += 1000000000000", "x += 86400 * b", "x += b * 1000 * 1000 * c", "x -= 999"])
def test_a_long_constant_in_a_loop_is_not_written_in_unary(statement, optimise):
    program = rmc.parse(f"input a, b, c, d, e; output x; loop a {{ {statement} }}; x += a*b + c*d + e")
    compiled = rmc.compile(program, "univ", optimise=optimise)
    assert len(compiled.sequence) < 1500
    assert rmc.run(compiled, 2, 1, 2, 1, 1).value == rmc.run(program, 2, 1, 2, 1, 1).value
