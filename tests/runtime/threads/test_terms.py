"""PGA_bt terms, and the constant S."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pglb
import rmc

FORWARD = ["a", "b", "+a", "-b", "#0", "#1", "#2", "#3", "#7", "!", "!t", "!f"]


def sequences(instructions):
    return st.lists(st.sampled_from(instructions), min_size=1, max_size=7).map("; ".join)


def thread(text):
    return pglb.extract(pglb.parse_sequence(text))


@given(sequences([*FORWARD, "\\#1", "\\#2", "\\#5"]))
def test_translation_to_pga_keeps_the_thread(text):
    term = rmc.compile(pglb.parse_sequence(text), "pga").text
    assert "\\" not in term and thread(term) == thread(text)


@given(sequences(FORWARD), sequences(FORWARD), sequences(FORWARD))
def test_unfolding_a_repetition_keeps_the_thread(before, x, y):
    repeated = thread(f"{before}; ({x}; {y})*")
    assert repeated == thread(f"{before}; {x}; ({y}; {x})^omega") == thread(f"({before}); ({x}; {y})^ω; {x}")
    assert pglb.project(repeated, 4) == pglb.project(thread(before + f"; {x}; {y}" * 80), 4)


@pytest.mark.parametrize(("text", "message"), [("a;(b", "t:1:3: .*never closed"), ("(a;\\#1)*", "t:1:4: .*forward")])
def test_a_bad_term_gets_a_located_error(text, message):
    with pytest.raises(pglb.InputError, match=message):
        pglb.parse_sequence(text, "t")


def test_a_bare_termination_is_s():
    assert thread("!") == pglb.project(pglb.S, 1) == pglb.S != pglb.S_PLUS
    assert pglb.project(pglb.S, 0) == pglb.D
    family = pglb.Family(f=pglb.COUNTER(1))
    assert (pglb.reply("f.incr; !", family), pglb.apply("f.incr; !", family)["f"].state) == ("M", 2)


def test_a_bare_termination_keeps_its_meaning_in_an_rm_file(cli, saved):
    assert cli("thread", saved("x", "!")).out == "X0 = S\n"
    assert cli("run", saved("x.pglb", "f.incr; !"), 1) == (0, "M 2\n", "")
    assert cli("run", saved("x.rm", "!"), 1).out == "T 0\n"
