"""Sequences and numbers as text, and files as people save them."""

from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pglb
import programs
import rmc
from pglb.numbers.expression import read_number
from pglb.numbers.factored import multiply_out, show, show_factored
from places import SAMPLES


@given(
    programs.sequences(["f.g1", "f.r3:succ", "g.incr", "a", "tau"]),
    st.sampled_from(["", "// rmc: unit=univ inputs=3\n"]),
)
def test_printing_and_parsing_are_inverse(instructions, header):
    sequence = pglb.parse_sequence(header + "; ".join(instructions))
    assert list(map(str, sequence.instructions)) == instructions
    assert pglb.parse_sequence(str(sequence)) == sequence
    # A tab takes each instruction off the quick path and through the grammar.
    assert pglb.parse_sequence(header + "\t" + ";\t".join(instructions)) == sequence


def test_repetition_case_and_spaces():
    assert pglb.parse_sequence("F . G2 ^ 2; a^0;\n\\ # 2 // back\n! T;") == pglb.parse_sequence("f.g2;f.g2;#1;\\#2;!t")


@pytest.mark.parametrize("focus", ["f", "r2"])
def test_spaces_may_split_a_word_or_a_number(focus):
    assert str(rmc.run(rmc.parse(f"#1 0; !f^9; {focus}.in cr; !t"))) == "T 1"


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (
            "r0.incr\n  r0.icnr",
            "p:2:6: error: registers have no method 'icnr'; did you mean 'incr'?\n    r0.icnr\n       ^^^^",
        ),
        ("f.g1; f.g2 f.g3", "p:1:12: error: unexpected 'f'"),
        ("f.exp2; f.fatc5", "p:1:9: error: univ has no method 'fatc5'; did you mean 'fact5'?"),
        ("f.g1; f.h1; f.g3", "it belongs to univ2"),
        ("f.g1; g.g1", "second focus"),
        ("// rmc: unit=univ3 inputs=x\nf.g1", "p:1:20: error: cannot read 'inputs=x'"),
    ],
)
def test_errors_name_the_place_and_the_cause(text, error):
    with pytest.raises(rmc.InputError) as raised:
        rmc.run(rmc.parse(text, "p"))
    assert error in str(raised.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [("2^3*3^4", 648), ("2^3^2", 512), ("2^61-1", 2**61 - 1), ("1_000", 1000), ("0^0", 1), ("10²", 100)],
)
def test_number_expressions(text, value):
    assert multiply_out(read_number(text)) == value


@given(st.lists(st.tuples(st.integers(1, 40), st.integers(0, 300)), min_size=1, max_size=4))
def test_a_factored_number_reads_back(powers):
    number = read_number("*".join(f"{base}^{exponent}" for base, exponent in powers))
    for shown in (show_factored(number), show(number)):
        assert multiply_out(read_number(shown)) == prod(base**exponent for base, exponent in powers)


def test_numbers_of_any_length_are_read_and_printed(cli):
    digits = "7" * 20_000
    assert cli("run", SAMPLES / "add.rm", digits, "10^20000", "--unit", "univ3").out == f"T 1{digits}\n"


PROGRAMS = {
    "rml": ("// café\ninput a\nwhile +a.decr { r2.incr }\n-a.iszero; #1", "T 3"),
    "pglb": ("// café\n-f.decr; !f\nf.incr; f.incr\n!t", "T 4"),
    "minsky": ("# café\nL0: R1- -> L1, L2\nL1: R0+ -> L0\nL2: HALT", "T 3"),
    "cutland": ("% café\n1: S(1)\n2: J(1, 1, 9)", "T 4"),
    "fractran": ("# café\n5/3, 7/5\n1/11", "T 7"),
    "beaver": ("# café\n0+B_0+C_1-A*", "T 2"),
}
WAYS_TO_SAVE = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "no-break spaces in a code page": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "typography": lambda text: text.replace("->", "→").replace("-", "−"),
    "capitals": str.upper,
    "small letters": str.lower,
    "spaces inside": lambda text: text.replace(".", " . ").replace("(", " ( ").replace("+", " + ").replace("!", "! "),
    "blank lines": lambda text: "\n \n" + text.replace("\n", "\n\n") + "\n\n",
    "trailing semicolon": lambda text: text + ";",
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.parametrize("notation", PROGRAMS)
def test_files_as_people_save_them(cli, saved, notation, way):
    text, line = PROGRAMS[notation]
    inputs = [] if notation == "beaver" else [3]
    assert cli("run", saved("program.txt", WAYS_TO_SAVE[way](text)), *inputs) == (0, line + "\n", "")
