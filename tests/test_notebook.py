"""How things look at a prompt and in a notebook."""

import os
import pydoc

import nbformat
from nbclient import NotebookClient

import pglb
import rmc
from places import RMC, SAMPLES


def test_the_tour_runs_and_each_cell_shows_html(monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(RMC), prepend=os.pathsep)
    notebook = NotebookClient(nbformat.read(SAMPLES / "tour.ipynb", as_version=4), timeout=300).execute()
    shown = [cell.outputs[-1].data["text/html"] for cell in notebook.cells if cell.cell_type == "code"]
    assert "T 55" in shown[1]
    assert shown[4].startswith("<iframe")
    assert "<th>overhead</th>" in shown[6]


def test_nothing_is_long_and_text_stays_text():
    program = rmc.parse("// <img>\ninput x; output x\n" + "\n".join(f"r{i}.incr" for i in range(6)) + "\nx.incr" * 3000)
    compiled, huge = rmc.compile(program), 10**9999
    result, family = rmc.run(program, huge, profile=True), pglb.Family(f=pglb.COUNTER(huge))
    things = [program, compiled, compiled.sequence, pglb.extract(compiled.sequence), result, result.profile, family]
    things += [rmc.trace(program, 1), rmc.draw(program), pglb.execute("!t", family), pglb.degrees(2), pglb.UNIV]
    things += [rmc.run(pglb.parse_sequence("f.exp2; !t"), huge).value, rmc.verify(program, spec="x", inputs=[[huge]])]
    assert "&lt;img" in program._repr_html_()
    for thing in things:
        assert len(repr(thing)) < 400
        html = thing._repr_html_() if hasattr(thing, "_repr_html_") else ""
        assert "<img" not in html
        assert isinstance(thing, rmc.Trace | rmc.Profile | rmc.Result) or len(html) < 30_000


def test_dir_and_help_show_the_api():
    for package in (rmc, pglb):
        assert dir(package) == sorted(package.__all__)
    text = pydoc.render_doc(rmc, renderer=pydoc.plaintext)
    assert all(f"{name}(" in text for name in ("run", "trace", "bench", "draw", "check"))
