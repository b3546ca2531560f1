"""Each limit refuses clearly."""

import re

import pytest

from pglb import limits
from places import ROOT, SAMPLES

DOUBLING = "macro m0() { r0.incr }\n" + "".join(f"macro m{i + 1}() {{ m{i}(); m{i}() }}\n" for i in range(60))
CHAIN = "macro m0() {}\n" + "".join(f"macro m{i + 1}() {{ m{i}() }}\n" for i in range(2000))
REFUSALS = {
    "repetition": ("r0.incr^99999999999999", 2, "limit of 500,000 instructions"),
    "repetition in a sequence": ("f.g1^99999999999999", 2, "limit of 5,000,000 instructions"),
    "doubling macros": (DOUBLING + "m60()", 2, "limit of 500,000 instructions"),
    "many instructions": ("R1+ 0\n" * 500_001, 2, "limit of 500,000 instructions"),
    "many lines": ("\n" * 5_000_001, 2, "limit of 5,000,000 lines"),
    "recursive macros": ("macro a() { b() }; macro b() { a() }; a()", 2, "recursive"),
    "include cycle": ('include "program"', 2, "include cycle"),
    "nested blocks": ("while +a.decr {" * 5000 + "}" * 5000, 2, "nested deeper"),
    "chained else": ("if +a.decr {} else " * 2000 + "{}", 2, "nested deeper"),
    "chained macros": (CHAIN + "m2000()", 2, "nested deeper"),
    "hard term": (f"{(2**127 - 1) * (2**107 - 1)}/2", 2, "too hard to factor"),
    "tower": ("f.exp2; \\#1", 3, "tower of powers"),
    "binary": (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", 2, "not a text file"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals(cli, saved, case):
    content, code, cause = REFUSALS[case]
    ran = cli("run", saved("program", content))
    assert (ran.code, ran.out) == (code, "")
    assert cause in ran.err


def test_file_size(cli, saved):
    assert "limit of 64 MiB" in cli("run", saved("huge.rm", b" " * (limits.FILE_BYTES + 1))).err


@pytest.mark.parametrize("more", [[], ["--unit", "univ3"], ["--engine", "literal"]])
def test_a_number_too_large_to_hold(cli, more):
    ran = cli("run", SAMPLES / "add.rm", "9^9^9^9", 1, *more)
    assert ran.code == 3
    assert "longer than the limit" in ran.err


def test_the_manual_states_every_limit():
    stated = dict(re.findall(r"^\| `(\w+)` \| ([\d,^]+) \|", (ROOT / "docs/limits.md").read_text(), re.MULTILINE))
    figures = {name: eval(figure.replace(",", "").replace("^", "**")) for name, figure in stated.items()}
    assert figures == {name: value for name, value in vars(limits).items() if name.isupper()}
