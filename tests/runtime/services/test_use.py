import pytest
from hypothesis import given
from hypothesis import strategies as st

import pglb
from pglb import limits
from pglb.tuning import TUNING

ACTIONS = [f"{focus}.{method}" for focus in "fg" for method in ("get", "get", "set:true", "set:false")] + ["g.flip"]
INSTRUCTIONS = [sign + action for action in ACTIONS for sign in ("", "+", "-")] + [
    "#2",
    "\\#2",
    "\\#3",
    "!",
    "!t",
    "!f",
] * 2


@given(st.lists(st.sampled_from(INSTRUCTIONS), min_size=1).map("; ".join), st.booleans(), st.booleans(), st.booleans())
def test_use_and_then_reply_agrees_with_reply_on_the_whole_family(text, f, g, abstract):
    used, rest = pglb.Family(g=pglb.BOOL(g)), pglb.Family(f=pglb.BOOL(f))
    assert pglb.reply(pglb.use(text, used, abstract=abstract), rest) == pglb.reply(text, used + rest)


def test_a_served_action_becomes_tau_or_is_left_out(cli, saved):
    command = "thread", saved("x", "+g.get; a; b; !"), "--service", "g=bool:false"
    assert cli(*command).out == "X0 = tau o X1\nX1 = b o X2\nX2 = S\n"
    assert cli(*command, "--abstract").out == "X0 = b o X1\nX1 = S\n"


def test_a_long_run_of_served_actions_is_left_out_and_an_endless_one_is_deadlock():
    family = pglb.Family(g=pglb.COUNTER(10**30))
    assert pglb.use("+g.decr; \\#1; a; !", family, abstract=True) == pglb.extract(pglb.parse_sequence("a; !"))
    assert pglb.use("g.incr; \\#1", family, abstract=True) == pglb.D


def test_a_thread_that_grows_without_end_needs_a_depth(monkeypatch):
    monkeypatch.setattr(limits, "USE_STATES", 100)
    text, family = "g.incr; a; \\#2", pglb.Family(g=pglb.COUNTER(0))
    with pytest.raises(pglb.TooLargeError, match="limit of 100 states"):
        pglb.use(text, family)
    assert pglb.use(text, family, depth=3) == pglb.extract(pglb.parse_sequence("tau; a; tau; #0"))


def test_leaving_out_a_long_run_agrees_with_the_literal_engine():
    lengths = []
    body = st.lists(st.sampled_from(["h.incr", "h.decr", "+h.iszero", "-h.decr", "g.decr"]), max_size=5)

    @given(body, st.integers(0, 200))
    def check(body, start):
        text = "; ".join(["-g.decr", f"#{len(body) + 3}", *body, "#1", f"\\#{len(body) + 3}"])
        text += "; -h.decr; !f; +h.iszero; !t; !"
        family = pglb.Family(g=pglb.COUNTER(start), h=pglb.COUNTER(0))
        literal = pglb.execute(text, family, engine="literal")
        lengths.append(literal.steps)
        assert (
            pglb.use(text, family, abstract=True) == {"T": pglb.S_PLUS, "F": pglb.S_MINUS, "M": pglb.S}[literal.reply]
        )

    check()
    assert max(lengths) > 2 * TUNING.long_path
