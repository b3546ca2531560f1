"""Any number of registers on the six."""

from itertools import accumulate
from math import factorial
from random import Random
from unittest.mock import patch

import gmpy2
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import generated
import interpreters
import programs
import rmc
from pglb import limits
from places import SAMPLES
from rmc import tuning
from rmc.backend.analysis.reachable import _Skipping

NAMES = list("abcdeghijk")


def is_packed(program):
    return "nothing is packed" not in rmc.compile(program, "rml").text


@pytest.mark.parametrize("count", [4, 7, 10])
@given(st.data(), st.booleans())
def test_structured_programs_keep_their_results(count, data, optimise):
    names = NAMES[:count]
    block = data.draw(programs.structured_rml(names, depth=2))
    inputs = names[: data.draw(st.integers(1, count))]
    numbers = [data.draw(st.integers(0, 3)) for _ in inputs]
    # Every register is read at the end, so that none is dead and sharing alone will not do.
    if data.draw(st.booleans()):
        block += [("while", f"+{name}.decr", ["b.incr"] * (at + 1)) for at, name in enumerate(names) if name != "b"]
    reply, registers, steps = interpreters.structured_rml(block, dict(zip(inputs, numbers, strict=True)), 200)
    assume(reply)
    program = rmc.parse(f"input {', '.join(inputs)}; output b\n{programs.structured_text(block)}")
    source = rmc.run(program, *numbers)
    assert (source.reply, source.value, source.steps) == (reply, registers["b"], steps)
    assert str(rmc.run(rmc.compile(program, optimise=optimise), *numbers, timeout=30)) == str(source)


def test_registers_that_never_overlap_share_without_packing():
    chain = "\n".join(f"while +x{i}.decr {{ x{i + 1}.incr^2 }}" for i in range(30))
    program = rmc.parse(f"input x0; output x30\n{chain}")
    assert not is_packed(program)
    assert rmc.run(program, 3, unit="univ3").value == 3 * 2**30


def test_packed_registers_hold_large_values():
    fill = "; ".join(f"x{i}.incr^{i + 1}" for i in range(14))
    gather = "\n".join(f"while +x{i}.decr {{ sum.incr }}" for i in range(14))
    program = rmc.parse(f"input n; output sum\nwhile +n.decr {{ {fill} }}\n{gather}")
    assert is_packed(program)
    assert rmc.run(program, 50, unit="univ3").value == 50 * sum(range(15))


def test_factorial_of_200_on_univ3():
    assert rmc.run(rmc.load(SAMPLES / "factorial.rm"), 200, unit="univ3").value == factorial(200)


def test_a_value_that_is_only_cleared_is_not_kept():
    steps = "; ".join(f"copy(n, t{i}); add(t{i}, s)" for i in range(8))
    program = rmc.parse(f'include "std"; input n; output s; while +n.decr {{ {steps} }}')
    assert not is_packed(program)
    assert rmc.run(program, 10, unit="univ3").value == 8 * 45


def chain_and_last_prime(count):
    primes = list(accumulate(range(count), lambda prime, _: int(gmpy2.next_prime(prime)), initial=2))
    return generated.chain_of_fractions(primes).split(), primes[-1]


def test_a_long_chain_of_fractions_needs_no_packing():
    fractions, last = chain_and_last_prime(600)
    compiled = rmc.compile(rmc.parse(" ".join(fractions), args="2", result=str(last)))
    assert ("nothing is packed" in compiled.text, rmc.run(compiled, 5).value) == (True, 5)


def test_too_much_packing_is_refused_by_name():
    fractions, last = chain_and_last_prime(100)
    with patch.object(limits, "SOURCE_INSTRUCTIONS", 500), pytest.raises(rmc.InputError, match="packing them passes"):
        rmc.compile(rmc.parse(" ".join(fractions[::-1]), args="2", result=str(last)))


@pytest.mark.parametrize("rounds", [1, tuning.MOST_ROUNDS])
def test_skipping_known_tests_keeps_the_result(rounds):
    random, compared = Random(rounds), 0
    kinds = ["{}.incr", "+{}.iszero", "-{}.iszero", "{}.iszero", "+{}.decr", "-{}.decr", "{}.decr", "#2", "\\#3"]
    with (
        patch.object(tuning, "MOST_ROUNDS", rounds),
        patch.object(_Skipping, "_find_zero_tests", autospec=True, side_effect=_Skipping._find_zero_tests) as strides,
    ):
        for _ in range(200):
            body = "; ".join(random.choice(kinds).format(random.choice(NAMES[:7])) for _ in range(25))
            program, n = rmc.parse(f"input a; output b; {body}", notation="rml"), random.randrange(4)
            if (source := rmc.run(program, n, engine="literal", max_steps=300)).reply:
                assert str(rmc.run(rmc.compile(program, "rml"), n, timeout=60)) == str(source), body
                compared += 1
    assert (compared > 50, max(call.args[2] for call in strides.call_args_list) > 2) == (True, True)
