"""The fast engine against the literal one, on any sequence and from any state."""

from functools import partial
from unittest.mock import ANY, patch

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pglb
import programs
import rmc
from floors import at_least, saw
from pglb import COUNTER, UNIV, UNIV2, UNIV3, Family, limits
from pglb.accelerator.jit.native_code import NativeCode
from pglb.deciding import threads
from pglb.engines import factored
from pglb.engines.fast import FastRun
from pglb.sequences.substitution import substitute
from pglb.tuning import Tuning
from pglb.units.table import UNIVERSAL
from pglb.units.univ import METHODS
from rmc.backend.translation import derivations

UNITS = {"univ": UNIV, "univ3": UNIV3, "univ2": UNIV2}
EAGER = Tuning(
    window=4, profiling_moves=12, moves_per_node=0, fewest_iterations=2, moves_before_nesting=0, compile_price=0
)

odd_states = st.sampled_from([0, 1, 17 * 45, 3**19, 3**20, 2**5 * 3**19, 5**3 * 2**7, 2**20 - 1, 2**43 - 1])
ones = st.builds(lambda high, count: (high + 1 << count) - 1, st.integers(0, 99), st.integers(0, 45))
states = odd_states | st.integers(0, 2000) | ones
univ_sequences = programs.sequences([f"f.{method}" for method in (*METHODS[:11], "r5:pred")]).map("; ".join)


@pytest.fixture(autouse=True)
def _small_literal_states(monkeypatch):
    monkeypatch.setattr(limits, "LITERAL_STATE_BITS", 2**17)


def tuned(text, family, limit, tuning):
    with patch.object(threads, "FastRun", partial(FastRun, tuning=tuning)):
        return pglb.execute(text, family, max_steps=limit)


def check_engines_agree(text, family, limit):
    try:
        literal = pglb.execute(text, family, engine="literal", max_steps=limit)
    except pglb.TooLargeError:
        assume(False)
    assert pglb.execute(text, family, max_steps=limit) == literal._replace(reason=ANY)
    assert tuned(text, family, limit, EAGER) == literal._replace(reason=ANY)
    saw("compared", literal.steps)
    if literal.reply:
        assert pglb.execute(text, family)[:3] == literal[:3]


@pytest.mark.parametrize("unit", UNITS.values(), ids=UNITS)
@at_least(compared=15)
@given(st.data(), states, st.integers(0, 300))
def test_any_sequence(unit, data, state, limit):
    instructions = data.draw(programs.sequences([f"f.{method}" for method in unit.operations], longest=16))
    check_engines_agree("; ".join(instructions), Family(f=unit(state)), limit)


@pytest.mark.parametrize("name", ["univ3", "univ2"])
@at_least(compared=15)
@given(univ_sequences, states, st.integers(0, 1500), st.data())
def test_sequences_that_mostly_lift(name, text, state, limit, data):
    blocks = substitute(pglb.parse_sequence(text).instructions, derivations(UNIVERSAL[name]))
    instructions = [str(instruction) for block in blocks for instruction in block]
    for _ in range(data.draw(st.integers(0, 2))):
        spoiler = data.draw(programs.sequences([f"f.{method}" for method in UNITS[name].operations], longest=1))
        instructions[data.draw(st.integers(0, len(instructions) - 1))] = spoiler[0]
    check_engines_agree("; ".join(instructions), Family(f=UNITS[name](state)), limit)


@pytest.mark.parametrize("name", ["univ", "univ2"])
@at_least(native=15)
@given(programs.structured_rml(["r0", "r2"], depth=1), st.integers(5, 30), st.integers(2000, 9000))
def test_native_code_on_lifted_groups(name, block, state, limit):
    sequence = rmc.compile(rmc.parse(programs.structured_text(programs.kept_hot(block, "wxyz"))), name).sequence
    family = Family(f=UNITS[name](state))
    with patch.object(NativeCode, "run", autospec=True, side_effect=NativeCode.run) as ran:
        native = tuned(sequence, family, limit, EAGER._replace(native_after=0))
    saw("native", ran.called)
    assert native == pglb.execute(sequence, family, engine="literal", max_steps=limit)


@at_least(compared=15)
@given(univ_sequences, st.sampled_from(["", "f.fact5; f.exp2; "]), st.sampled_from([2, 3, 5]), st.integers(0, 300))
def test_a_stand_in_acts_as_the_exponent_that_it_stands_for(text, opening, prime, limit):
    """No literal state has an exponent too large to write out, so 2^10 is treated as if it were one."""
    text = pglb.parse_sequence(opening + text)
    tower = pglb.Factored(((prime, pglb.Factored(((2, 10),))), (7, 2), (17, 1)))
    try:
        literal = pglb.execute(text, Family(f=UNIV(int(tower))), engine="literal", max_steps=limit)
        with patch.object(factored, "fits", lambda number: not isinstance(number, pglb.Factored)):
            assert pglb.execute(text, Family(f=UNIV(tower)), max_steps=limit) == literal
            saw("compared", literal.steps)
    except pglb.TooLargeError:
        assume(False)


@at_least(compared=15)
@given(st.data(), st.integers(0, 40), st.integers(0, 40), states, st.integers(0, 2000))
def test_families(data, a, b, state, limit):
    actions = [
        *(f"f.{method}" for method in COUNTER.operations),
        "g.decr3",
        "g.iszero",
        "h.r0:succ",
        "h.r0:pred",
        "tau",
    ]
    instructions = data.draw(programs.sequences(actions))
    check_engines_agree("; ".join(instructions), Family(f=COUNTER(a), g=pglb.decr_unit(3)(b), h=UNIV(state)), limit)


@pytest.mark.parametrize("name", ["univ3", "univ2"])
@pytest.mark.parametrize("engine", ["literal", "fast"])
@given(st.sampled_from(range(20)), states)
def test_each_method_of_univ_is_derived(name, engine, index, state):
    if not index or (name, engine) == ("univ3", "literal"):
        state %= 2**16  # since 2^state is written out
    *steps, last = (f"f.{method}" for method in UNIVERSAL[name].spelling(index))
    outcome = pglb.execute("; ".join([*steps, f"+{last}; !t; !f"]), Family(f=UNITS[name](state)), engine=engine)
    assert (outcome.reply == "T", outcome.family["f"].state) == UNIV.operations[METHODS[index]](state)
    assert outcome.steps == index + {"univ3": 2, "univ2": 22}[name]


@pytest.mark.parametrize(
    ("unit", "method", "state", "expected"),
    [
        (UNIV3, "g2", 0, (False, 0)),
        (UNIV3, "g2", 10, (False, 0)),
        (UNIV3, "g2", 4 * 3**18, (True, 4 * 3**19)),
        (UNIV3, "g2", 4 * 3**19, (True, 4)),
        (UNIV3, "g2", 3**20, (False, 0)),
        (UNIV3, "g3", 0, (False, 0)),
        (UNIV3, "g3", 3**20, (False, 0)),
        (UNIV3, "g3", 2**5 * 3**2 * 17, (True, 10)),
        (UNIV, "fact5", 0, (True, 0)),
        (UNIV, "r3:pred", 0, (True, 0)),
        (UNIV, "r3:iszero", 0, (False, 0)),
        (UNIV2, "h1", 5, (True, 11)),
        (UNIV2, "h2", 7 * 2**20 + 2**20 - 1, (True, 14)),
    ],
)
def test_our_readings_of_the_methods(unit, method, state, expected):
    assert unit.operations[method](state) == expected


def test_a_tower_is_built_and_taken_down():
    sequence = rmc.parse("f.exp2^3; f.r1:succ; f.r0:pred; !t")
    assert str(rmc.run(sequence, state=100)) == "T 2^(2^(2^100) - 1) * 3"
    assert str(rmc.run(rmc.parse("f.g1^3; f.g3; f.g2; f.g3; !t"), state=100)) == "T 0"


def test_the_literal_engine_refuses_a_state_past_its_limit():
    with pytest.raises(pglb.TooLargeError, match="literal engine"):
        rmc.run(rmc.parse("f.g1; f.g1; !t"), 100, engine="literal")


def test_a_million_digit_state_is_factored():
    state = 2**1_000_000 * 3**700_000 * 5**523_456 * 17
    assert rmc.run(rmc.parse("-f.r1:pred; #3; f.r2:succ; \\#3; f.fact5; !t"), state=state).value == 1_223_456


def test_a_tower_that_is_only_dropped_is_no_obstacle():
    assert rmc.run(rmc.parse("f.fact5; f.exp2; !t"), state="3^2^2^100*25").value == 4


def test_a_stopped_unit_shows_its_whole_state():
    assert str(rmc.run(rmc.parse("f.r0:succ; \\#1"), state=17, max_steps=100)) == "stopped at step 100: 2^100 * 17"
