"""Encodings of a user's own, and units that extend built-in ones."""

import json
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pglb
import programs
import rmc
from pglb.units.univ import METHODS
from places import SAMPLES

EXAMPLE = SAMPLES / "encodings/busiest_first.py"
BUSIEST_FIRST = runpy.run_path(str(EXAMPLE))["ENCODING"]
SQUARE = rmc.load(SAMPLES / "square.rm")


def own_univ(**changed):
    """Univ again, in functions that the engine cannot know."""
    operations = {f"m{i}": lambda x, m=m: pglb.UNIV.operations[m](x) for i, m in enumerate(METHODS)}
    return pglb.FunctionalUnit(operations | {"odd": lambda x: (x % 2 == 1, x)} | changed)


PLAIN = [f"+f.m{i}; !t; !f" for i in range(20)]
BRANCHING = rmc.Encoding("branching", own_univ(), [f"+f.odd; #4; {text}; {text}" for text in PLAIN])
# Its zero test is also what `if +r0.decr { r0.incr } else { r0.decr }` compiles to, and its increment holds another.
AMBIGUOUS = rmc.Encoding(
    "ambiguous",
    pglb.UNIV,
    {method: f"+f.{method}; !t; !f" for method in METHODS}
    | {"r0:iszero": "+f.r0:pred; #3; f.r0:pred; !t; f.r0:succ; !f", "r2:succ": "f.r2:succ^2; f.r2:pred; !t"},
)
UNEVEN = rmc.Encoding("uneven", own_univ(), [f"+f.odd; f.odd; {text}" for text in PLAIN[:9]] + PLAIN[9:])


@given(
    programs.structured_rml(["r0", "r2", "r3"], 2),
    st.integers(0, 30),
    st.integers(0, 1500),
    st.sampled_from([BRANCHING, UNEVEN]),
)
def test_the_fast_engine_against_the_literal_one(block, n, limit, encoding):
    compiled = rmc.compile(rmc.parse(programs.structured_text(block)), encoding)
    fast, literal = (rmc.run(compiled, n, max_steps=limit, engine=engine) for engine in ("fast", "literal"))
    assert (str(fast), fast.steps) == (str(literal), literal.steps)
    assert fast.trusted and not literal.trusted


@given(
    programs.structured_rml(["r0", "r2", "r3"], 2),
    st.integers(0, 30),
    st.integers(0, 1500),
    st.sampled_from([BRANCHING, UNEVEN, AMBIGUOUS]),
)
def test_a_fast_profile_against_a_literal_one(block, n, limit, encoding):
    compiled = rmc.compile(rmc.parse(programs.structured_text(block).replace(";", "\n")), encoding)
    fast, literal = (rmc.run(compiled, n, max_steps=limit, profile=True, engine=e) for e in ("fast", "literal"))
    assert (str(fast), fast.steps, fast.profile) == (str(literal), literal.steps, literal.profile)


@pytest.mark.parametrize("limit", [3, 4, 5, 6, None])
def test_a_profile_tells_derivations_apart(limit):
    program = rmc.parse("if +r0.decr {\nr0.incr\n} else {\nr0.decr\n}\nr2.incr")
    fast, literal = (
        rmc.run(program, 1, unit=AMBIGUOUS, max_steps=limit, profile=True, engine=engine).profile
        for engine in ("fast", "literal")
    )
    assert (fast.rows, fast.methods) == (literal.rows, literal.methods)
    assert (fast.methods["r0:succ"], "r0:iszero" in fast.methods, fast.rows[1].line) == (1, False, 2)


def test_methods_are_not_counted_where_their_lengths_vary():
    assert rmc.run(SQUARE, 1, unit=UNEVEN, profile=True).profile.methods == {}


def test_bench_compares_the_engines_steps(cli, saved):
    saved(
        "late.py",
        "import pglb, rmc\n"
        "ways = {m: f'+f.{m}; !t; !f' for m in pglb.UNIV.operations} | {'r2:succ': '+f.big; f.big; f.r2:succ; !t'}\n"
        "E = rmc.Encoding('late', pglb.UNIV.extend({'big': lambda x: (x > 0 == x % 5**71, x)}), ways)",
    )
    ran = cli("bench", saved("p.rm", "while +r0.decr { r2.incr }"), "--target", "late.py", "--input", 100)
    assert (ran.code, "in 304 steps against T 100 in 333 steps" in ran.err) == (1, True)


@pytest.mark.parametrize("encoding", [BUSIEST_FIRST, BRANCHING])
def test_fixed_derivations_are_accelerated(encoding):
    result = rmc.run(SQUARE, 10**30, unit=encoding, profile=True, timeout=60)
    assert result.value == 10**60
    assert result.profile.methods == rmc.run(SQUARE, 10**30, unit="univ", profile=True).profile.methods
    assert sum(row.steps for row in result.profile.rows) == result.steps
    endless = rmc.load(SAMPLES / "endless/doubling.rm")
    assert rmc.check(endless, unit=encoding, certificate=rmc.run(endless, unit=encoding).certificate)


@pytest.mark.parametrize(
    ("changed", "derivation", "complaint"),
    [
        ({}, "+f.m2; !t; !f", r"r2:succ \(M8\) is wrong on state 1: it gives T 2, and Univ gives T 5"),
        ({"m8": lambda x: (True, 5 * x if x % 13**5 else x)}, PLAIN[8], "wrong on state 371293"),
        ({}, "f.m8; !f", "wrong on state 0: it gives F 0"),
        ({}, "f.m8", "wrong on state 0: it gives D"),
        ({}, "f.odd; \\#1", "no reply on state 0"),
        ({}, "f.m99; !t", "the unit has no such method"),
        ({"m8": lambda x: (True, 5 * x + 0 // (x - 7))}, PLAIN[8], "m8 of mine fails on state 7: ZeroDivisionError"),
        ({"m8": lambda x: (True, -1)}, PLAIN[8], "m8 of mine fails on state"),
    ],
)
def test_a_wrong_derivation_is_named(changed, derivation, complaint):
    with pytest.raises(rmc.InputError, match=complaint):
        rmc.Encoding("mine", own_univ(**changed), [*PLAIN[:8], derivation, *PLAIN[9:]])


def test_from_the_command_line(cli, saved):
    assert cli("compile", SAMPLES / "square.rm", "--target", EXAMPLE, "-o", "p.pglb").code == 0
    ran = cli("run", "p.pglb", "10^9", "--unit", EXAMPLE)
    assert ran.out == f"T {10**18}\n"
    assert "rests on the derivations of busiest_first" in ran.err
    assert ".py file" in cli("run", "p.pglb", 3).err
    rows = json.loads(cli("bench", SAMPLES / "square.rm", "--target", EXAMPLE, "--input", 50, "--json").out)["rows"]
    steps = {row["target"]: int(row["steps"]) for row in rows if not row["optimised"]}
    assert steps["univ"] < steps["busiest_first"] < steps["univ3"] < steps["univ2"]
    for text in ("", "x = (", "import rmc\n1 / 0", "raise SystemExit"):
        ran = cli("run", "p.pglb", "--unit", saved("bad.py", text))
        assert ran.code == 2
        assert "bad.py" in ran.err


def test_an_extension_keeps_its_acceleration():
    counter = pglb.COUNTER.extend({"square": lambda x: (type(x) is int, x * x)})
    family = pglb.Family(f=counter(10**20), g=pglb.COUNTER(0))
    outcome = pglb.execute("-f.square; !f; -f.decr; !t; g.incr; \\#3", family, timeout=60)
    assert (outcome.reply, outcome.family["g"].state) == ("T", 10**40)
    univ3 = pglb.UNIV3.extend({"double": lambda x: (True, 2 * x)})
    doubled = pglb.parse_sequence("f.double\n" + rmc.compile(SQUARE).text)
    assert pglb.execute(doubled, pglb.Family(f=univ3(10**20)), timeout=60).family["f"].state == 4 * 10**40


@pytest.mark.parametrize(("start", "end"), [(3, -2), (-3, 4), (0.5, 0.5)])
def test_an_extension_may_still_leave_the_natural_numbers(start, end):
    unit = pglb.COUNTER.extend({"negate": lambda x: (True, -x)})
    assert pglb.apply("f.negate; f.incr; !t", pglb.Family(f=unit(start)))["f"].state == end


def test_whatever_rests_on_derivations_says_so(cli, saved):
    saved(
        "late.py",
        "import pglb, rmc\n"
        "ways = {m: f'+f.{m}; !t; !f' for m in pglb.UNIV.operations} | {'r0:iszero': '+f.test; !t; !f'}\n"
        "E = rmc.Encoding('late', pglb.UNIV.extend({'test': lambda x: (x % 2 == 1 or x == 2**100, x)}), ways)",
    )
    saved("p.rm", "r0.incr; while -r0.iszero { r0.incr }")
    assert cli("run", "p.rm", "--unit", "late.py", "--engine", "literal").out == "T 0\n"
    for command, *flags in (["run", "--certificate", "c.json"], ["run", "--json"], ["explain"], ["trace"]):
        ran = cli(command, "p.rm", "--unit", "late.py", *flags)
        assert "the derivations of late" in ran.out + ran.err
    assert "this rests on the derivations" in cli("check", "p.rm", "--unit", "late.py", "--certificate", "c.json").out
    for flags in ([], ["--csv"], ["--json"]):
        ran = cli("bench", SAMPLES / "square.rm", "--target", EXAMPLE, "--input", 2, *flags)
        assert "the derivations of busiest_first" in ran.out + ran.err
    trace, explanation = rmc.trace(SQUARE, 2, unit=BUSIEST_FIRST), rmc.explain(SQUARE, unit=BUSIEST_FIRST)
    assert all("the derivations of" in text for text in (str(trace), trace.html, explanation._repr_html_()))
