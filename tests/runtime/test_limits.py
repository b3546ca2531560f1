"""Each limit refuses clearly."""

import re

import pytest

from pglb import limits
from places import ROOT, SAMPLES

DOUBLING = "macro m0() { r0.incr }\n" + "".join(f"macro m{i + 1}() {{ m{i}(); m{i}() }}\n" for i in range(60))
CHAIN = "macro m0() {}\n" + "".join(f"macro m{i + 1}() {{ m{i}() }}\n" for i in range(2000))
REFUSALS = {
    "repetition": ("r0.incr^99999999999999", 2, "limit of 500,000 instructions"),
    "repetition in a sequence": ("f.g1^99999999999999", 2, "limit of 25,000,000 instructions"),
    "doubling macros": (DOUBLING + "m60()", 2, "limit of 500,000 instructions"),
    "many instructions": ("R1+ 0\n" * 500_001, 2, "limit of 500,000 instructions"),
    "many lines": ("\n" * 5_000_001, 2, "limit of 5,000,000 lines"),
    "recursive macros": ("macro a() { b() }; macro b() { a() }; a()", 2, "recursive"),
    "include cycle": ('include "program"', 2, "include cycle"),
    "nested blocks": ("while +a.decr {" * 5000 + "}" * 5000, 2, "nested deeper"),
    "chained else": ("if +a.decr {} else " * 2000 + "{}", 2, "nested deeper"),
    "chained macros": (CHAIN + "m2000()", 2, "nested deeper"),
    "hard term": (f"{(2**127 - 1) * (2**107 - 1)}/2", 2, "too hard to factor"),
    "tower": ("+f.exp2; \\#1; !t", 3, "tower of powers"),
    "binary": (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", 2, "not a text file"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals(cli, saved, case):
    content, code, cause = REFUSALS[case]
    ran = cli("run", saved("program", content))
    assert (ran.code, ran.out) == (code, "")
    assert cause in ran.err


def test_file_size(cli, saved):
    assert "limit of 256 MiB" in cli("run", saved("huge.rm", b" " * (limits.FILE_BYTES + 1))).err


@pytest.mark.parametrize("more", [[], ["--unit", "univ3"], ["--engine", "literal"]])
def test_a_number_too_large_to_hold(cli, more):
    ran = cli("run", SAMPLES / "add.rm", "9^9^9^9", 1, *more)
    assert ran.code == 3
    assert "longer than the limit" in ran.err


def test_the_manual_states_every_limit():
    stated = dict(re.findall(r"^\| `(\w+)` \| ([\d,^]+) \|", (ROOT / "docs/limits.md").read_text(), re.MULTILINE))
    figures = {name: eval(figure.replace(",", "").replace("^", "**")) for name, figure in stated.items()}
    assert figures == {name: value for name, value in vars(limits).items() if name.isupper()}


WIDE = range(2, 402)
MANY_LARGE_NUMBERS = {
    "a loop": ("while +r0.decr { " + "; ".join(f"x{i}.incr" for i in WIDE) + " }", ["2^2^20"]),
    "copies": ("\n".join(f"T(1,{i})\nS({i})" for i in WIDE), ["2^2^20"]),
    "literal copies": ("\n".join(f"T(1,{i})\nS({i})" for i in WIDE), ["2^2^20", "--engine", "literal"]),
    "inputs": ("S(1)", ["2^2^20-1" for _ in WIDE]),
    "exponents": (" ".join(f"1/{i}" for i in WIDE), ["(2*3*5*7*11*13*17*19*23*29*31)^2^2^20"]),
    "services": ("f.incr; !t", [f"--service=f{i}=counter:2^2^20" for i in WIDE]),
}


@pytest.mark.parametrize("case", MANY_LARGE_NUMBERS)
def test_the_total_size_of_the_numbers(cli, saved, monkeypatch, case):
    monkeypatch.setattr(limits, "TOTAL_BITS", 2**23)
    text, arguments = MANY_LARGE_NUMBERS[case]
    ran = cli("run", saved("program", text), *arguments)
    assert ran.code == 3
    assert "together pass the limit" in ran.err
