"""Finite state spaces."""

import json
from itertools import product

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pglb
import programs
from floors import at_least, saw
from pglb import FunctionalUnit, below


def unit_of(tables):
    return FunctionalUnit({f"m{index}": table.__getitem__ for index, table in enumerate(tables)})


def tables(size):
    return st.tuples(*[st.tuples(st.booleans(), st.integers(0, size - 1))] * size)


@pytest.fixture(scope="module")
def three():
    return pglb.degrees(3)


def test_two_states_have_the_papers_twelve_degrees(cli):
    assert json.loads(cli("degrees", 2, "--json").out) == {"states": 2, "degrees": 12, "up_to_renaming": 9}
    assert cli("degrees", 2, "--list").out.count("derives") == cli("degrees", 2, "--dot").out.count("label") == 12


def test_three_states(three):
    assert (len(three.all), three.up_to_renaming) == (3167, 636)


def test_four_states_are_refused_with_the_reason(cli):
    ran = cli("degrees", 4)
    assert ran.code == 2
    assert "far too many" in ran.err


def test_degrees_with_constant_replies_are_the_submonoids(three):
    def count(found):
        return sum(all(len({reply for reply, _ in table}) == 1 for table in d.generators) for d in found.all)

    assert (count(pglb.degrees(2)), count(three)) == (6, 699)


def test_the_drawn_order_is_that_of_below():
    found = pglb.degrees(2).all

    def upwards(at):
        return {at}.union(*map(upwards, found[at].covers))

    for (low, lower), (high, upper) in product(enumerate(found), repeat=2):
        witnesses = below(unit_of(lower.generators), unit_of(upper.generators), range(2))
        assert (witnesses is not None) == (high in upwards(low))


@pytest.mark.parametrize("size", [2, 3, 4])
@at_least(witnessed=15)
@given(st.data())
def test_witnesses_derive_their_methods(size, data):
    wanted = data.draw(tables(size))
    upper = unit_of(data.draw(st.lists(tables(size), min_size=3, max_size=6)))
    if witnesses := below(unit_of([wanted]), upper, range(size)):
        assert tuple(map(upper.derive(str(witnesses["m0"])), range(size))) == wanted
        saw("witnessed")


@at_least(found=30)
@given(st.lists(tables(3), min_size=2, max_size=2), st.data())
def test_whatever_a_sequence_derives_is_found(methods, data):
    upper = unit_of(methods)
    instructions = data.draw(programs.sequences(["f.m0", "f.m1"]))
    derived = tuple(map(upper.derive("; ".join([*instructions, "!t", "!f"])), range(3)))
    assume(None not in derived)
    assert below(unit_of([derived]), upper, range(3)) is not None
    saw("found")
