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


# What each macro assigns, by the place of the argument, given the values of its arguments.
LIBRARY = {
    "clear": lambda x: {0: 0},
    "move": lambda a, b: {0: 0, 1: a + b},
    "add": lambda a, b: {1: a + b},
    "copy": lambda a, b: {1: a},
    "monus": lambda a, b: {1: max(b - a, 0)},
    "mul": lambda a, b, c: {2: a * b},
    "divmod": lambda a, b, c, d: dict(enumerate(divmod(a, b) if b else (0, a), 2)),
    "compare": lambda a, b, c: {2: (a < b) + 2 * (a > b)},
    "pair": lambda a, b, c: {2: cantor(a, b)},
    "unpair": lambda z, a, b: dict(enumerate(unpaired(z), 1)),
}
numbers = st.integers(0, 9) | st.integers(0, 10**40)


@pytest.mark.parametrize("macro", LIBRARY)
@given(st.data(), st.lists(numbers, min_size=4, max_size=4))
def test_the_standard_library(macro, data, values):
    count = LIBRARY[macro].__code__.co_argcount
    names = data.draw(st.just("abcd"[:count]) | st.text("abcd", min_size=count, max_size=count))
    try:
        program = rmc.parse(f'include "std"; input a, b, c, d; output a; {macro}({", ".join(names)})')
    except rmc.InputError:
        assert len(set(names)) < count
        return
    before = dict(zip("abcd", values, strict=True))
    assigned = {names[place]: value for place, value in LIBRARY[macro](*map(before.get, names)).items()}
    assert rmc.run(program, *values, timeout=10).registers == before | assigned


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("input x; output result; while +x.decr { reslt.incr }", "'result' is always 0; did you mean 'reslt'?"),
        ("input x; while +x.decr { y.incr }", "an 'output' line missing"),
        ("output y; while +x.decr { y.incr }", "an 'input' line missing"),
    ],
)
def test_slips_with_names_are_warned_of(text, warning):
    (notice,) = rmc.parse(text).warnings
    assert warning in notice.message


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
        ('include "std"; move(x, x)', ["p:1:16: error", "must be different registers", "the rule is here"]),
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
