"""Functional units as values, services, and Theorem 1."""

import json

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pglb
import programs
from floors import at_least, saw
from pglb import COUNTER, Family, FunctionalUnit, decr_unit, link, parse_sequence
from places import SAMPLES

STACK = FunctionalUnit({"push": lambda s: (True, s + "x"), "pop": lambda s: (s != "", s[:-1])})


def test_a_unit_over_strings():
    is_empty = STACK.derive("-f.pop; !t; f.push; !f")
    assert (is_empty(""), is_empty("xx")) == ((True, ""), (False, "xx"))


def test_a_derived_operation_is_partial():
    operation = STACK.derive("+f.pop; !t; #0")
    assert (operation("x"), operation("")) == ((True, ""), None)
    with pytest.raises(TimeoutError):
        STACK.derive("f.push; \\#1", max_steps=50)("")


def test_restriction_and_extension():
    smaller = COUNTER.restrict(["decr", "iszero"])
    assert smaller.interface == {"decr", "iszero"}
    assert COUNTER.extends(smaller)
    assert not smaller.extends(COUNTER)
    assert smaller.extend(COUNTER.operations) == COUNTER
    assert pglb.reply("f.incr; !t", Family(f=smaller(0))) == "D"
    with pytest.raises(pglb.InputError, match="cannot change"):
        COUNTER.extend({"incr": lambda x: (True, x + 2)})


def test_a_users_unit_is_not_taken_for_the_built_in_one_of_its_name():
    double = FunctionalUnit({"incr": lambda x: (True, 2 * x)}, "counter")
    assert pglb.apply("f.incr^3; !t", Family(f=double(1)))["f"].state == 8


@given(st.integers(1, 6), st.integers(0, 30))
def test_proposition_1_each_decr_n_is_below_decr_and_iszero(n, x):
    derived = COUNTER.restrict(["decr", "iszero"]).derive("-f.decr; !f; " * n + "!t")
    assert derived(x) == decr_unit(n).operations[f"decr{n}"](x)


@at_least(defined=15)
@given(programs.sequences(["f.decr3", "f.iszero"]), st.integers(1, 2))
def test_proposition_1_a_larger_step_cannot_make_a_smaller(instructions, n):
    # From 3, H_3 can only stay or reach 0, whereas Decr_n reaches 3 - n.
    result = decr_unit(3).derive("; ".join([*instructions, "!t", "!f"]))(3)
    assert result != (True, 3 - n)
    saw("defined", result)


@at_least(through_a_body=1)
@given(programs.sequences(["f.a", "f.b", "f.incr"]), st.data(), st.integers(0, 6))
def test_theorem_1_linking_derives_the_same_operation(program, data, state):
    # Most sequences would run off their ends, and derive nothing.
    endings, calls = st.sampled_from([["!t", "!f"], ["!f", "!t"], ["!t", "!t"], []]), []
    instructions = programs.sequences(["f.decr", "f.iszero", "f.incr"], longest=6)
    program = program + data.draw(endings)
    bodies = {name: "; ".join(data.draw(instructions) + data.draw(endings)) for name in "ab"}

    class NoAnswerError(Exception):
        pass

    def total(body):
        def operation(x):
            if (result := COUNTER.derive(body)(x)) is None:
                raise NoAnswerError
            calls.append(body)
            return result

        return operation

    middle = COUNTER.extend({name: total(body) for name, body in bodies.items()})
    try:
        expected = middle.derive("; ".join(program), max_steps=40)(state)
    except NoAnswerError:
        expected = None
    except TimeoutError:
        assume(False)
    linked = link(parse_sequence("; ".join(program)), {name: parse_sequence(body) for name, body in bodies.items()})
    assert COUNTER.derive(linked)(state) == expected
    saw("through_a_body", expected and calls)


@pytest.mark.parametrize("state", [0, 5, 6, "10^6"])
def test_a_counter_program_linked_to_univ3(cli, state):
    folder = SAMPLES / "counter"
    methods = [f"--method={name}={folder / name}.rm" for name in COUNTER.operations]
    assert cli("link", folder / "parity.pglb", *methods, "-o", "linked.pglb") == (0, "", "")
    linked = cli("run", "linked.pglb", state, "--unit", "univ3", "--timeout", 20)
    assert (linked, linked.code) == (cli("run", folder / "parity.pglb", state), 0)


def test_a_family_of_counters_is_accelerated(cli):
    ran = cli("run", SAMPLES / "move.pglb", "--service", "f=counter:10^40", "--service", "g=counter:0", "--json")
    report = json.loads(ran.out)
    assert (report["services"], report["steps"]) == ({"f": "0", "g": str(10**40)}, str(2 * 10**40 + 1))


@pytest.mark.parametrize(
    "services", [["f=counter:1"], ["f=counter:1", "g=univ:1"], ["f=counter:1", "g=counter:0", "g=counter:0"]]
)
def test_a_missing_focus_or_method_gives_d_and_the_empty_family(cli, services):
    ran = cli("run", SAMPLES / "move.pglb", *(f"--service={service}" for service in services), "--json")
    report = json.loads(ran.out)
    assert (ran.code, report["reply"], report["services"]) == (1, "D", {})
