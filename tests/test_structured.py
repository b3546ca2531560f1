"""Macros, labels, includes and the standard library."""

from math import isqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmc


def cantor(a, b):
    return (a + b) * (a + b + 1) // 2 + b


def unpaired(z):
    diagonal = (isqrt(8 * z + 1) - 1) // 2
    b = z - cantor(diagonal, 0)
    return diagonal - b, b


# What each call leaves in the registers that it changes, from a, b, c and d.
LIBRARY = {
    "clear(a)": lambda a, b: {"a": 0},
    "move(a, b)": lambda a, b: {"a": 0, "b": a + b},
    "add(a, b)": lambda a, b: {"b": a + b},
    "copy(a, b)": lambda a, b: {"b": a},
    "monus(a, b)": lambda a, b: {"b": max(b - a, 0)},
    "mul(a, b, c)": lambda a, b: {"c": a * b},
    "mul(a, a, c)": lambda a, b: {"c": a * a},
    "divmod(a, b, c, d)": lambda a, b: dict(zip("cd", divmod(a, b) if b else (0, a), strict=True)),
    "compare(a, b, c)": lambda a, b: {"c": (a < b) + 2 * (a > b)},
    "pair(a, b, c)": lambda a, b: {"c": cantor(a, b)},
    "unpair(a, c, d)": lambda a, b: dict(zip("cd", unpaired(a), strict=True)),
}
numbers = st.integers(0, 9) | st.integers(0, 10**40)


@pytest.mark.parametrize("call", LIBRARY)
def test_the_standard_library(call):
    program = rmc.parse(f'include "std"; input a, b, c, d; output a; {call}')

    @given(numbers, numbers)
    def check(a, b):
        expected = {"a": a, "b": b, "c": 5, "d": 6} | LIBRARY[call](a, b)
        assert rmc.run(program, a, b, 5, 6, timeout=10).registers == expected

    check()


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("macro m() { local t; +t.iszero; r2.incr; t.incr }; m(); m()", "T 2"),
        ("macro m(x) { goto end; x.incr; end: x.incr }; m(r2); m(r2)", "T 2"),
        ("macro m() { goto out }; m(); r2.incr; out: !f", "F 0"),
        ("macro m() { r2.incr; r2.incr }; -r0.iszero; m(); r2.incr", "T 1"),
        ("macro m() { r2.incr; r2.incr }; #2; m(); r2.incr", "T 1"),
        ("r1.incr; if +r0.iszero { r2.incr; ! }; r2.incr", "F 1"),
        ("if -r0.iszero { !f }\nelse if +r0.decr { !f }\nelse\n{ r2.incr }", "T 1"),
        ("output While; while.incr; WHILE.succ; while.pred", "T 1"),
        ("here: goto here", "D"),
    ],
)
@pytest.mark.parametrize("unit", [None, "univ3"])
def test_meaning(text, line, unit):
    assert str(rmc.run(rmc.parse(text), unit=unit)) == line


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("macro m() {\n goto nowhere }\nm()", ["p:2:2: error: there is no label", "p:3:1: note: in this call of 'm'"]),
        ('include "std"; mvoe(a, b)', ["did you mean 'move'?"]),
        ('include "std"; move(a)', ["takes 2 register(s), not 1"]),
        ("macro m() {}; macro m() {}", ["defined twice", "first defined here"]),
        ("x: x: a.incr", ["defined twice"]),
        ("local t; t.incr", ["only inside a macro"]),
        ("while +a.decr { #5 }", ["leaves its block"]),
        ("input a, a", ["named twice"]),
        ('include "absent.rm"', ["no file 'absent.rm'"]),
    ],
)
def test_errors(text, parts):
    with pytest.raises(rmc.InputError) as error:
        rmc.parse(text, "p")
    assert all(part in str(error.value) for part in parts), error.value


def test_an_include_is_found_beside_its_file_and_read_once(cli, saved):
    saved("lib/twice.rm", 'include "std"\nmacro twice(x, y) { add(x, y); add(x, y) }')
    saved("lib/all.rm", 'include "twice.rm"\ninclude "std"')
    assert cli("run", saved("main.rm", 'include "lib/all.rm"\ntwice(r0, r2)'), 21).out == "T 42\n"
