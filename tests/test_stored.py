"""Files that a release wrote must keep working, so those in stored/ are never rewritten."""

import pytest

import rmc
from places import ROOT, SAMPLES


@pytest.mark.parametrize("target", ["univ", "univ3", "univ2"])
def test_a_stored_file_runs_and_the_compiler_still_writes_it(target):
    stored = ROOT / f"tests/stored/divide.{target}.pglb"
    assert str(rmc.run(rmc.load(stored), 17, 5)) == "T 3"
    assert rmc.compile(rmc.load(SAMPLES / "divide.rm"), target).text == stored.read_text()
