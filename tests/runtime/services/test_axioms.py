"""The axioms of the paper's tables, each under its own name."""

from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

import programs
from pglb import (
    COUNTER,
    EMPTY_SERVICE,
    S_MINUS,
    S_PLUS,
    TAU,
    Action,
    D,
    Family,
    FunctionalUnit,
    apply,
    decr_unit,
    extract,
    parse_sequence,
    postconditional,
    project,
    reply,
)

# No action here can run for ever without the engine proving it, so `apply` and `reply` return.
ACTIONS = [Action(focus, method) for focus in "fg" for method in ("decr", "iszero", "setzero", "flip", "decr2")]
SWITCH = FunctionalUnit({"flip": lambda x: (x % 2 == 0, x ^ 1), "iszero": lambda x: (x == 0, x)})

actions = st.sampled_from([*ACTIONS, TAU])
threads = programs.sequences([*map(str, ACTIONS), "tau"], longest=6).map(
    lambda instructions: extract(parse_sequence("; ".join([*instructions, "!t", "!f"])))
)
depths = st.integers(0, 6)
states = st.integers(0, 5)
services = st.builds(COUNTER, states) | st.builds(SWITCH, states) | st.builds(decr_unit(2), states)
foci = st.sampled_from("fgh")
focus_sets = st.sets(foci)
families = st.dictionaries(foci, services | st.just(EMPTY_SERVICE)).map(Family)


@st.composite
def requests(draw, answer):
    """A service, a method to which it gives this answer, and the service after that."""
    service, method = draw(
        st.tuples(services, st.sampled_from([a.method for a in ACTIONS])).filter(
            lambda pair: pair[0].process(pair[1])[0] == answer
        )
    )
    return service, method, service.process(method)[1]


def asking(x, method, y):
    return postconditional(x, Action("f", method), y)


def with_f(service, u):
    return Family(f=service) + u.encapsulate({"f"})


def test_the_two_sides_of_an_axiom_could_differ():
    sides = [S_PLUS, S_MINUS, D, asking(S_PLUS, "decr", D), asking(D, "decr", S_PLUS), asking(D, "flip", S_PLUS)]
    sides += [
        Family(),
        Family(g=COUNTER(0)),
        *(Family(f=f) for f in (COUNTER(0), COUNTER(1), SWITCH(0), EMPTY_SERVICE)),
    ]
    assert not any(one == other for one, other in combinations(sides, 2))


@given(threads, threads)
def test_T1(x, y):
    assert postconditional(x, TAU, y) == postconditional(x, TAU, x)


@given(threads)
def test_P0(x):
    assert project(x, 0) == D


@given(depths)
def test_P1a(n):
    assert project(S_PLUS, n + 1) == S_PLUS


@given(depths)
def test_P1b(n):
    assert project(S_MINUS, n + 1) == S_MINUS


@given(depths)
def test_P2(n):
    assert project(D, n + 1) == D


@given(depths, threads, actions, threads)
def test_P3(n, x, a, y):
    assert project(postconditional(x, a, y), n + 1) == postconditional(project(x, n), a, project(y, n))


@given(families)
def test_SFC1(u):
    assert u + Family() == u


@given(families, families)
def test_SFC2(u, v):
    assert u + v == v + u


@given(families, families, families)
def test_SFC3(u, v, w):
    assert (u + v) + w == u + (v + w)


@given(services, services)
def test_SFC4(one, other):
    assert Family(f=one) + Family(f=other) == Family(f=EMPTY_SERVICE)


@given(focus_sets)
def test_SFE1(hidden):
    assert Family().encapsulate(hidden) == Family()


@given(focus_sets, services)
def test_SFE2(hidden, service):
    assert Family(f=service).encapsulate(hidden | {"f"}) == Family()


@given(focus_sets, services)
def test_SFE3(hidden, service):
    assert Family(f=service).encapsulate(hidden - {"f"}) == Family(f=service)


@given(focus_sets, families, families)
def test_SFE4(hidden, u, v):
    assert (u + v).encapsulate(hidden) == u.encapsulate(hidden) + v.encapsulate(hidden)


@given(families)
def test_A1(u):
    assert apply(S_PLUS, u) == u


@given(families)
def test_A2(u):
    assert apply(S_MINUS, u) == u


@given(families)
def test_A3(u):
    assert apply(D, u) == Family()


@given(threads, families)
def test_A4(x, u):
    assert apply(postconditional(x, TAU, x), u) == apply(x, u)


@given(threads, threads, families)
def test_A5(x, y, u):
    assert apply(asking(x, "decr", y), u.encapsulate({"f"})) == Family()


@given(threads, threads, families, requests("T"))
def test_A6(x, y, u, asked):
    service, method, after = asked
    assert apply(asking(x, method, y), with_f(service, u)) == apply(x, with_f(after, u))


@given(threads, threads, families, requests("F"))
def test_A7(x, y, u, asked):
    service, method, after = asked
    assert apply(asking(x, method, y), with_f(service, u)) == apply(y, with_f(after, u))


@given(threads, threads, families, requests("D"))
def test_A8(x, y, u, asked):
    service, method, _ = asked
    assert apply(asking(x, method, y), with_f(service, u)) == Family()


@given(families)
def test_R1(u):
    assert reply(S_PLUS, u) == "T"


@given(families)
def test_R2(u):
    assert reply(S_MINUS, u) == "F"


@given(families)
def test_R3(u):
    assert reply(D, u) == "D"


@given(threads, families)
def test_R4(x, u):
    assert reply(postconditional(x, TAU, x), u) == reply(x, u)


@given(threads, threads, families)
def test_R5(x, y, u):
    assert reply(asking(x, "decr", y), u.encapsulate({"f"})) == "D"


@given(threads, threads, families, requests("T"))
def test_R6(x, y, u, asked):
    service, method, after = asked
    assert reply(asking(x, method, y), with_f(service, u)) == reply(x, with_f(after, u))


@given(threads, threads, families, requests("F"))
def test_R7(x, y, u, asked):
    service, method, after = asked
    assert reply(asking(x, method, y), with_f(service, u)) == reply(y, with_f(after, u))


@given(threads, threads, families, requests("D"))
def test_R8(x, y, u, asked):
    service, method, _ = asked
    assert reply(asking(x, method, y), with_f(service, u)) == "D"
