"""Every D has a certificate, and no certificate is accepted for a run that ends."""

import json
import subprocess
import sys
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pglb
import rmc
from endless import DOUBLING, TWINS
from pglb.checker.reading import RejectedError
from pglb.checker.walks import Walk
from pglb.deciding import sharing
from pglb.endless.prover import prove
from pglb.endless.recording import MachineRecording
from places import ROOT, SAMPLES
from rmc.running.launch import launch


def pair(name):
    text, for_ever, to_an_end, inputs = TWINS[name]
    ends = {"args": ["2", "7"], "result": "2"} if name == "fractran" else {}
    return rmc.parse(text.format(for_ever), **ends), rmc.parse(text.format(to_an_end), **ends), inputs


def searched(program, *inputs, looks=1500):
    """The search alone, for a fixed amount of work."""
    ready = launch(program, inputs, None, None)
    prover = prove(MachineRecording(ready.program.machine, ready.registers), is_deadlock=False)
    try:
        for _ in range(looks):
            next(prover)
    except StopIteration as stop:
        return stop.value
    return prover.close()


@pytest.mark.parametrize("unit", [None, "univ3", "univ2"])
@pytest.mark.parametrize("name", TWINS)
def test_a_certificate_holds_for_its_program_and_not_for_its_twin(name, unit):
    endless, twin, inputs = pair(name)
    result = rmc.run(endless, *inputs, unit=unit, timeout=60)
    assert result.reply == "D"
    assert rmc.check(endless, *inputs, unit=unit, certificate=result.certificate, timeout=60)
    assert rmc.run(twin, *inputs, unit=unit).certificate is None
    assert not rmc.check(twin, *inputs, unit=unit, certificate=result.certificate, timeout=60)


def mutated(random, part):
    if isinstance(part, dict) and part:
        key = random.choice(list(part))
        return {**part, key: mutated(random, part[key])}
    if isinstance(part, list) and part:
        at = random.randrange(len(part))
        return [*part[:at], *random.choice([[], [part[at]] * 2, *[[mutated(random, part[at])]] * 6]), *part[at + 1 :]]
    near = [part + 1, part - 1, -part, 2 * part] * 3 if isinstance(part, int) else []
    return random.choice([*near, 0, None, "1/2", [], {}, 1.5, True, "9" * 99, [[0, 1]]])


@pytest.mark.parametrize("name", TWINS)
def test_no_mutation_makes_a_certificate_hold_for_the_twin(name):
    endless, twin, inputs = pair(name)
    certificate, random, refused = json.loads(rmc.run(endless, *inputs).certificate), Random(name), 0

    def accepts(program, changed):
        try:
            return bool(rmc.check(program, *inputs, certificate=json.dumps(changed)))
        except rmc.InputError:
            return False

    for _ in range(60):
        changed = {**certificate, "moves": mutated(random, certificate["moves"])}
        assert not accepts(twin, changed)
        refused += not accepts(endless, changed)
    assert refused > 10


def test_a_set_needs_each_of_its_cells_and_its_bounds():
    program = rmc.parse(DOUBLING)
    certificate = json.loads(rmc.run(program).certificate)
    cells = certificate["moves"][-1]["set"]["cells"]
    for at, cell in enumerate(cells.copy()):
        cells[at] = cells[at - 1]
        assert not rmc.check(program, certificate=json.dumps(certificate))
        cells[at] = {**cell, "bounds": [[-(10**9), *[1] * (len(cell["lattice"][0]) - 1)]]}
        assert not rmc.check(program, certificate=json.dumps(certificate))
        cells[at] = cell


@pytest.mark.parametrize(
    "moves",
    [
        [{"turns": None, "gains": {}, "turn": []}],
        [{"turns": None, "gains": {}, "turn": [{"turns": 0, "gains": {}, "turn": [1]}]}],
        [{"turns": -1, "gains": {"0": [0, -1]}, "turn": [1]}, {"turns": None, "gains": {"0": [0, -1]}, "turn": [1]}],
        [{"turns": None, "gains": {"0": [0, -1]}, "turn": [1]}],
        [{"turns": None, "gains": {"0": [0, 1]}, "turn": [1]}],
        [{"stride": 1}],
        [{"stride": 0}],
        [{"cycle": [0]}],
        [{"cycle": [1]}],
        [{"set": {"limits": {}, "modulus": 1, "cells": [{"node": 0, "least": [], "bounds": [], "lattice": [[1]]}]}}],
        [{"set": {"limits": {"0": 1}, "modulus": 1, "cells": []}}],
        [10**30],
    ],
    ids=str,
)
def test_forgeries_for_a_countdown(moves):
    forged = json.dumps({"format": "rmc-certificate", "version": 1, "model": "registers", "moves": moves})
    assert not rmc.check(rmc.parse("1/2"), "2^(10^40)", certificate=forged)


@given(st.randoms(use_true_random=True))
def test_a_program_that_ends_after_an_astronomical_time_gets_no_proof(random):
    growth = random.choice(["x := 2 * x + 1", "x += y; y += 1", "x := 3 * x / 2 + 2", "x += 3", "x := x * x + 2"])
    big = random.choice([10**9, 10**30, 2**200]) + random.randrange(9)
    fuse = random.choice(
        ["n -= 1; if n == 0 { !t }", "if x > n { !f }", "c += 1; if c == n { !t }", "n := n / 2; if n == 0 { !t }"]
    )
    assert searched(rmc.parse(f"input n; output x; while 1 > 0 {{ {growth}; {fuse} }}"), big, looks=120) is None


def test_random_maps_that_are_proved_endless_do_not_end():
    random, sets, ended = Random(1), 0, 0
    # The search closes few of the wide ones in this much work, so the narrow ones make sure that sets are tested.
    narrow, wide = ([(2, 3), (0, 9), (2, 4), (1, 99)], 1200), ([(2, 7), (0, 9), (3, 8), (1, 99)], 600)
    for spans, looks in [narrow] * 60 + [wide] * 60:
        a, b, modulus, x = (random.randint(*span) for span in spans)
        remainder = random.randrange(modulus)
        text = f"input x; output x; while x % {modulus} != {remainder} {{ x := {a} * x + {b} }}"
        proof = searched(rmc.parse(text), x, looks=looks)
        ends = x % modulus == remainder or any((x := a * x + b) % modulus == remainder for _ in range(2000))
        assert not (proof and ends)
        sets, ended = sets + ("set" in str(proof)), ended + ends
    assert min(sets, ended) > 10


def test_a_deadlock_after_a_geometric_loop_has_a_short_certificate():
    plain = rmc.compile(rmc.parse("input a; output x; x := 2^a; if x > 0 { #0 }"), "rml")
    result = rmc.run(plain, 20_000)
    assert (result.reason.message[:8], len(result.certificate) < 4_000_000) == ("deadlock", True)


def test_a_loop_with_no_end_in_sight_is_searched_before_it_is_refused():
    doubling = rmc.load(SAMPLES / "endless/doubling.rm")
    with patch.object(sharing.Search, "take_share", lambda search: False):
        assert rmc.run(doubling).reply == "D"
        with pytest.raises(rmc.TooLargeError) as refused:
            rmc.run(rmc.parse("input n; output x; x := 2^n"), 10**30)
    assert type(refused.value) is rmc.TooLargeError


def test_the_order_of_a_certificate_s_keys_does_not_matter():
    doubling = rmc.load(SAMPLES / "endless/doubling.rm")
    turned = json.loads(rmc.run(doubling).certificate, object_pairs_hook=lambda pairs: dict(pairs[::-1]))
    assert len(turned["moves"][-1]["set"]["limits"]) > 1
    assert rmc.check(doubling, certificate=json.dumps(turned), timeout=60)


def test_limits_in_any_order_are_read_in_the_order_of_their_registers():
    cell = {"node": 0, "least": [2, 0], "bounds": [], "lattice": [[1, 0], [0, 1]]}
    moves = [{"set": {"limits": {"1": 1, "0": 2}, "modulus": 1, "cells": [cell]}}]
    certificate = json.dumps({"format": "rmc-certificate", "version": 1, "model": "registers", "moves": moves})
    assert rmc.check(rmc.parse("5/3 2/1", args="2", result="3"), 2, certificate=certificate)


_NUMBERS = st.integers(-2, 5) | st.sampled_from(["3", "01", "-1", "1/2", "1/0", "9" * 40, 2**70, "", "x"])
_JUNK = st.recursive(
    _NUMBERS | st.none() | st.booleans() | st.floats(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["0", "1", "2", "-1", "set", "cycle", "stride", "actions", "turn"]), inner, max_size=3
        )
    ),
    max_leaves=6,
)


def _damaged(data, part):
    """One part is replaced, and the keys on the way to it come in any order."""
    if isinstance(part, dict) and part and data.draw(st.integers(0, 9)):
        keys = data.draw(st.permutations(list(part)))
        return {key: _damaged(data, part[key]) if key == keys[0] else part[key] for key in keys}
    if isinstance(part, list) and part and data.draw(st.integers(0, 9)):
        at = data.draw(st.sampled_from([len(part) - 1, *range(len(part))]))
        return [*part[:at], _damaged(data, part[at]), *part[at + 1 :]]
    return data.draw(_NUMBERS | _JUNK)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored/certificates").glob("*.json")), ids=lambda path: path.stem
)
def test_no_certificate_causes_a_traceback(path):
    program, certificate, outcomes = rmc.load(path.with_suffix("")), json.loads(path.read_text()), set()

    @given(st.data())
    def check(data):
        text = json.dumps({**certificate, "moves": _damaged(data, certificate["moves"])})
        try:
            outcomes.add(bool(rmc.check(program, certificate=text, timeout=0.5)))
        except rmc.InputError:
            outcomes.add("unreadable")

    check()
    assert {False, "unreadable"} <= outcomes


def test_running_out_of_time_is_no_rejection(cli, saved):
    assert cli("run", saved("p.rm", DOUBLING), "--certificate", "c.json").code == 1
    ran = cli("check", "p.rm", "--certificate", "c.json", "--timeout", 0)
    assert (ran.code, ran.out[:10]) == (3, "undecided:")
    long = json.dumps({"format": "rmc-certificate", "version": 1, "model": "registers", "moves": [10**30]})
    assert cli("check", "p.rm", "--certificate", saved("long.json", long)).code == 3
    assert "the run on 0" in cli("check", "p.rm", "--certificate", "c.json", "--timeout", 60).err


def test_no_reply_d_without_the_checker():
    with patch.object(Walk, "check", side_effect=RejectedError):
        for text in ("#0", "a.incr; \\#1", "1RA1RA"):
            result = rmc.run(rmc.parse(text), timeout=1)
            assert (result.reply, result.certificate) == (None, None)
            assert "needs a certificate" in result.reason.message
        assert pglb.execute("g.incr; !t", pglb.Family()).reply is None


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("+f.get; \\#1; !t", ["--service", "f=bool:true"]),
        ("+f.iszero; !t; g.incr; !t", ["--service", "f=counter:1"]),
        ("f.right; +f.test:1; !t; \\#3", ["--service", "f=tape:^0"]),
        ("f.exp2; +f.r1:iszero; #2; !f; f.fact5; \\#5", ["--state", "3"]),
        ("+f.r0:pred; \\#1; !t", ["--state", "0"]),
    ],
)
@pytest.mark.parametrize("engine", ["fast", "literal"])
def test_services(cli, saved, text, options, engine):
    assert cli("run", saved("p.pglb", text), *options, "--engine", engine, "--certificate", "c.json").code == 1
    assert cli("check", "p.pglb", *options, "--certificate", "c.json").code == 0


def test_a_stand_in_is_not_taken_for_the_true_exponent(cli, saved):
    saved("endless.pglb", "+f.r0:pred; #2; !t; f.r0:succ; f.r1:succ; \\#5")
    assert cli("run", "endless.pglb", "--state", "2^9^9^9").code == 1
    saved("drops.pglb", "f.exp2; f.r2:succ; f.fact5; f.exp2; +f.r0:iszero; !t; #0")
    assert cli("run", "drops.pglb", "2^2^100").code == 1
    moves = [{"stride": 1}, 2]
    saved("c.json", json.dumps({"format": "rmc-certificate", "version": 1, "model": "services", "moves": moves}))
    saved("p.pglb", "+f.r0:pred; \\#1; +f.r1:pred; !t; #0")
    assert cli("check", "p.pglb", "--state", "2^9^9^9", "--certificate", "c.json").code == 1


@pytest.mark.parametrize(
    "text",
    [
        "",
        "{",
        "[]",
        "[" * 10**6,
        '{"format": "rmc-certificate", "version": 2}',
        "1" * 9999,
        b"\xff\xfe\x00",
        " " * (2**25 + 1),
    ],
    ids=lambda text: repr(text[:9]),
)
def test_an_unreadable_certificate(cli, saved, text):
    ran = cli("check", saved("p.rm", DOUBLING), "--certificate", saved("c.json", text))
    assert ran.code == 2
    assert "c.json" in ran.err


def test_check_loads_neither_the_search_nor_the_accelerator(cli, saved, tmp_path):
    cli("compile", saved("p.rm", DOUBLING), "-o", "p.pglb")
    for file in ("p.rm", "p.pglb"):
        assert cli("run", file, "--certificate", "c.json").code == 1
        script = f"""import sys; from rmc.cli.main import dispatch
assert dispatch(["check", "{file}", "--certificate", "c.json"]) == 0
assert not [name for name in sys.modules if "accelerator" in name or "endless" in name or name == "z3"]"""
        subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored/certificates").glob("*.json")), ids=lambda path: path.stem
)
def test_stored_certificates(path):
    assert rmc.check(rmc.load(path.with_suffix("")), certificate=path.read_text(), timeout=60)


def test_a_certificate_for_a_compiled_source_carries_its_sequence(cli, saved):
    source = saved("p.rm", "input x; output x; y := 3 * x; while y % 2 == 1 { y += 2 }; x := y")
    optimised = rmc.compile(rmc.load(source), optimise=True)  # as another release might compile it
    certificate = json.loads(rmc.run(optimised, 1).certificate)
    assert pglb.parse_sequence(certificate["sequence"]) == optimised.sequence != rmc.compile(rmc.load(source)).sequence

    def check(file, **changed):
        saved("c.json", json.dumps({**certificate, **changed}))
        return cli("check", file, 1, "--unit", "univ3", "--certificate", "c.json", "--timeout", 60)

    assert check(source).code == 0
    other = check(saved("q.rm", "input x; output x; y := 3 * x; while y % 2 == 1 { y += 2 }; x := y + 1"))
    assert (other.code, "not this source's" in other.out) == (1, True)
    with patch("rmc.verification.verifier.compare", lambda *_: iter(())), patch("rmc.tuning.SMALL_INPUTS", 4):
        assert "not proved to be this source's" in check(source).out
    old = check(source, sequence=None)
    assert (old.code, "needs the .pglb file" in old.out) == (3, True)
    assert check(saved("p.pglb", optimised.text), sequence=None).code == 0
    assert check(source, sequence=[]).code == 2
    unserved = check(source, sequence=certificate["sequence"].replace("f.", "g."), moves=[])
    assert (unserved.code, "another focus" in unserved.out) == (1, True)
