"""Mangled files and odd arguments get an answer or an error, never a traceback."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from examples import SPELLINGS
from places import SAMPLES

SEEDS = [
    *(path.read_text() for path in sorted(SAMPLES.rglob("*.*"))),
    *(text for texts in SPELLINGS.values() for text in texts),
    "// rmc: unit=univ3 inputs=2\nf.g1; f.g2^3; +f.g3; #2; \\#1; !t; !f",
    "f.h1^20; f.h2; f.h1^3; +f.h2; \\#26; !t",
    "f.exp2; +f.r0:pred; \\#1; f.r2:succ; f.fact5; tau; !t",
]
PIECES = [
    *'\n;{}()[]#^!+-.,:/*_\\"% 0',
    "//",
    "->",
    "9" * 25,
    "٣",
    "²",
    "é",
    "\0",
    "ſ",
    "İ",
    "else",
    "local t",
    "goto a",
]
COMMANDS = [
    "run FILE N --max-steps 2000 --timeout 1",
    "run FILE N N --max-steps 2000 --timeout 1 --json",
    "run FILE --unit univ2 --state N --max-steps 500 --timeout 1",
    "run FILE N --engine literal --max-steps 20 --timeout 1",
    "run FILE --service f=univ3:N --service g=counter:N --max-steps 500 --timeout 1",
    "trace FILE N --max-steps 60",
    "compile FILE -O",
    "compile FILE --paper",
    "compile FILE --target rml --args 2,3 --result 5",
    "thread FILE --depth 3 --format dot",
    "equiv FILE FILE",
    "verify FILE FILE --timeout 0",
    "explain FILE --timeout 0.3",
    "link FILE --method g1=FILE --method decr=FILE",
    "bench FILE --input 1 --timeout 0.01",
    *(f"run FILE --from {name} --max-steps 9" for name in ("rml", "pglb", "minsky", "cutland", "beaver", "fractran")),
]
NUMBERS = ["0", "1", "7", "10^30", "2^2^100", "2^2^100-1", "2^2^100+1", "5^5^5^5", "0^2^2^99", "3-4", "1e3", ""]


@st.composite
def mangled(draw):
    text = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(0, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(["", *PIECES])) + text[at + draw(st.sampled_from([0, 0, 1, 3, 40])) :]
    return text


def check(cli, saved, text, command, number="1"):
    ran = cli(*(word.replace("N", number) for word in command.replace("FILE", saved("file", text)).split()))
    assert ran.code in (0, 1, 3) or (ran.code == 2 and "error" in ran.err.lower())
    return ran.code


@given(mangled(), st.sampled_from(COMMANDS), st.sampled_from(NUMBERS))
def test_mangled_files(cli, saved, text, command, number):
    check(cli, saved, text, command, number)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_takes_some_seed(cli, saved, command):
    """One that was misspelt here would always give an error, and so always pass."""
    assert any(check(cli, saved, text, command) != 2 for text in sorted(SEEDS, key=len))


@pytest.mark.parametrize(("text", "command"), [("J(3,2,5) ſ(1)", "run FILE N")])
def test_findings(cli, saved, text, command):
    check(cli, saved, text, command)
