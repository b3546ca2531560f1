"""The examples in the manual give the output that it shows.

A block marked `file=NAME` is saved, a `console` block is run, and `pycon` blocks go through doctest.
"""

import doctest
import os
import re
import shutil
import subprocess

import pytest

import pglb
import rmc
from places import RMC, ROOT, SAMPLES
from rmc.cli.main import COMMANDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(RMC), prepend=os.pathsep)
    text, session, commands = page.read_text(), "", 0
    for kind, name, body in re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if name:
            (tmp_path / name).write_text(body)
        session += body + "\n" if kind == "pycon" else ""
        for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:] if kind == "console" else ():
            command, _, shown = example.partition("\n")
            done = subprocess.run(command, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            assert doctest.OutputChecker().check_output(shown, done.stdout, FLAGS), f"{command}\n{done.stdout}"
            commands += 1
    examples = doctest.DocTestParser().get_doctest(session, {}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=FLAGS).run(examples)
    # An example in a block of any other kind would never be run.
    assert (failed, commands, attempted) == (0, text.count("\n$ "), text.count("\n>>> "))
    for link, anchor in re.findall(r"[\w`]\]\((?!http)([^)#]*)(?:#([^)]+))?\)", text):
        assert (target := page.parent / link if link else page).exists(), link
        assert not anchor or anchor in anchors_of(target), f"{link}#{anchor}"


def test_the_readme_lists_every_page():
    assert PAGES[1:]
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    for package in (rmc, pglb):
        assert package.__all__
        assert [name for name in package.__all__ if getattr(package, name) is None or f"`{name}" not in page] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_documented(cli, command):
    page = (ROOT / "docs/commands.md").read_text()
    options = set(re.findall(r"--[a-z-]+", cli(command, "--help").out))
    assert "--help" in options
    assert options - set(re.findall(r"--[a-z-]+", page)) == set()
