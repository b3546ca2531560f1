from collections import defaultdict

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import rmc


@st.composite
def machines(draw):
    states, symbols = draw(st.integers(1, 4)), draw(st.integers(2, 3))
    parts = st.integers(0, symbols - 1), st.sampled_from("LR"), st.sampled_from("ABCD"[:states] * 2 + "Z")
    cell = st.builds("{}{}{}".format, *parts)
    return [
        [draw(st.just("---") if draw(st.integers(0, 9)) == 9 else cell) for _ in range(symbols)] for _ in range(states)
    ]


def plain_turing(rows, limit):
    """Whether it halted, its steps, and its marks."""
    tape, head, state, steps = defaultdict(int), 0, 0, 0
    while state < len(rows) and steps < limit:
        cell, steps = rows[state][tape[head]], steps + 1
        if cell == "---":
            state = len(rows)
        else:
            tape[head], head, state = int(cell[0]), head + (1 if cell[1] == "R" else -1), ord(cell[2]) - ord("A")
    return state >= len(rows), steps, sum(map(bool, tape.values()))


@given(machines())
def test_a_machine_agrees_with_a_plain_interpreter_as_a_source_over_the_tape_and_on_univ3(rows):
    program = rmc.parse("_".join(map("".join, rows)))
    halts, steps, marks = plain_turing(rows, 40)
    source = rmc.run(program, max_steps=40)
    if not halts:
        assert (source.reply, source.steps, source.value) == (None, steps, marks)
        return
    assert (source.reply, source.steps, source.value) == ("T", steps, marks)
    over_tape = rmc.run(rmc.parse(rmc.compile(program, "tape").text))
    assert (over_tape.reply, sum(symbol in "12" for symbol in str(over_tape))) == ("T", marks)
    assert str(rmc.run(program, unit="univ3")) == f"T {marks}"


@pytest.mark.parametrize(
    ("text", "steps", "marks"), [("1RB1LB_1LA1RZ", 6, 4), ("1RB1LB_1LA0LC_1RZ1LD_1RD0RA", 107, 13)]
)
@pytest.mark.parametrize("engine", ["fast", "literal"])
def test_the_small_champions(text, steps, marks, engine):
    result = rmc.run(rmc.parse(text), engine=engine)
    assert (result.steps, result.value, rmc.run(rmc.parse(text), unit="univ3").value) == (steps, marks, marks)


def test_the_champion_of_five_states():
    result = rmc.run(rmc.parse("1RB1LC_1RC1RB_1RD0LE_1LA1LD_1RZ0LA"))
    assert (result.steps, result.value) == (47_176_870, 4098)


@pytest.mark.parametrize(
    ("text", "message"), [("1RB1LB_1LA", "m:1:8: .*this row has 1"), ("1RB2LB_1LA1RZ", "m:1:4: .*2 is unknown")]
)
def test_a_bad_machine_gets_a_located_error(text, message):
    with pytest.raises(rmc.InputError, match=message):
        rmc.parse(text, "m")


def test_reply_d_is_only_for_machines_that_a_plain_interpreter_does_not_see_halt():
    reasons = set()

    @given(machines())
    @example([["0RB", "0RB"], ["0LA", "0LA"]])
    @example([["1RA", "1RA"]])
    def check(rows):
        result = rmc.run(rmc.parse("_".join(map("".join, rows))), watch=lambda steps: steps > 300)
        if result.reply == "D":
            reasons.add(result.reason.message)
            assert not plain_turing(rows, 5000)[0]

    check()
    assert len(reasons) == 2
