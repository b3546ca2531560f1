"""rmc mark."""

import csv
import json
import os
import signal
import subprocess

import pytest

import rmc
from places import RMC, SAMPLES
from rmc.marking import pool
from rmc.marking.answers import rows_for
from rmc.marking.exercise import Exercise, Task
from rmc.marking.marks import CSV_HEADING, as_csv
from rmc.program import Flags
from rmc.verification import testing

MODEL = "input a, b; output q; q := a / b"
RIGHT = "input n, d; output q; while n >= d { n -= d; q += 1 }"
WRONG = RIGHT.replace(">=", ">")
ADDING = "J(3,2,5)\nS(1)\nS(3)\nJ(1,1,1)"
NO_TIME_LIMIT = ("--timeout", 600)


def rows_of(ran):
    return {os.path.basename(row["file"]): row for row in json.loads(ran.out)["rows"]}


def test_a_class_in_several_notations(cli, saved):
    saved("class/right.rm", RIGHT)
    saved("class/wrong.rm", WRONG)
    saved("class/while", "x1 := x1 + 1; WHILE (x1 > x2) DO x1 := x1 - x2; x0 := x0 + 1 END")
    saved("class/endless.rm", "input a, b; while true { a += 1 }")
    saved("class/essay.txt", "I ran out of time, sorry!")
    saved("class/one.rm", "input a; r2 := a")
    saved("class/.hidden", "")
    cli("compile", SAMPLES / "divide.rm", "-o", "class/compiled.pglb")
    ran = cli(
        "mark",
        "class",
        "gone.rm",
        "--model",
        saved("class/model.rm", MODEL),
        "--given",
        "b > 0",
        "--json",
        *NO_TIME_LIMIT,
    )
    rows = rows_of(ran)
    assert {name: row["verdict"] for name, row in rows.items()} == {
        **dict.fromkeys(["right.rm", "while", "compiled.pglb"], "proved"),
        **dict.fromkeys(["wrong.rm", "endless.rm"], "differs"),
        **dict.fromkeys(["essay.txt", "one.rm", "gone.rm"], "unreadable"),
    }
    assert [rows["wrong.rm"][key] for key in ("input", "got", "expected")] == [["1", "1"], "T 0", "T 1"]
    assert (rows["endless.rm"]["got"], rows["while"]["instructions"], ran.code) == ("D", 4, 2)
    assert "it takes 1 input(s), and the exercise has 2" in rows["one.rm"]["error"]


@pytest.mark.parametrize(("answer", "given", "code"), [(RIGHT, "b > 0", 0), (RIGHT, "true", 1), (WRONG, "b > 0", 1)])
def test_exit_codes(cli, saved, answer, given, code):
    assert cli("mark", saved("a.rm", answer), "--spec", "a / b", "--given", given, *NO_TIME_LIMIT).code == code


def test_an_answer_with_no_proof_is_only_tested(cli, saved):
    collatz = "input n; r2 := n; while n > 1 { if n % 2 == 0 { n /= 2 } else { n := 3 * n + 1 } }"
    ran = cli("mark", saved("a.rm", collatz), "--spec", "n", *NO_TIME_LIMIT)
    assert (ran.code, ran.out.splitlines()[1].split()[1]) == (3, "tested")


@pytest.mark.parametrize(
    ("answer", "convention"),
    [
        ("J(2,1,4)\nS(0)\nS(2)\nJ(0,0,0)", "--args R0,R1 --result R0 --first-line 0"),
        ("L0: R2- -> L1, L2\nL1: R1+ -> L0\nL2: HALT", "--result R1"),
        ("while +r1.decr { r2.incr }; while +r0.decr { r2.incr }", "--args r0,r1"),
        ("1: ZER C 4 2\n2: SUB C 3\n3: ADD B 1\n4: ADD A 0", "--args B,C --result B"),
        ("J(3,2,5)\nS(1)\nS(1)\nJ(1,1,1)", None),
    ],
)
def test_another_book_s_convention_is_pointed_out(cli, saved, answer, convention):
    (row,) = rows_of(cli("mark", saved("a", answer), "--spec", "x1 + x2", "--json", *NO_TIME_LIMIT)).values()
    assert (row["verdict"] in ("differs", "unreadable"), row.get("convention")) == (True, convention)
    assert any("proved right under another convention" in warning for warning in row["warnings"]) == bool(convention)


def test_what_says_how_many_inputs_there_are(saved, tmp_path):
    urm, swapped = tmp_path / saved("plus.urm", ADDING), tmp_path / saved("p.rm", "input b, a; r2 := a - b")
    marks = rmc.mark(SAMPLES / "add.rm", urm, timeout=600)
    assert (marks.inputs, marks.rows[0]["verdict"], len(marks.warnings)) == (("R1", "R2"), "proved", 1)
    assert rmc.mark([urm], rmc.load(SAMPLES / "add.rm"), timeout=600).rows[0]["verdict"] == "proved"
    assert rmc.mark(urm, rmc.parse("S(1)", args="R2,R1"), timeout=600).rows[0]["input"] == ["0", "0"]
    assert rmc.mark(swapped, spec="a - b", timeout=600).rows[0]["verdict"] == "proved"
    assert rmc.mark(swapped, spec="x1 - x2", timeout=600).rows[0]["verdict"] == "differs"


@pytest.mark.parametrize(
    "more", [[], ["--spec", "a +"], ["--spec", "a", "--given", "a < 0"], ["--model", "gone"], ["empty", "--spec", "a"]]
)
def test_a_fault_in_the_exercise_is_not_blamed_on_the_answers(cli, saved, tmp_path, more):
    (tmp_path / "empty").mkdir()
    assert cli("mark", saved("a.rm", RIGHT), *more)[:2] == (2, "")


def test_an_answer_shows_no_other_file_and_is_never_run(cli, saved, tmp_path, monkeypatch):
    secret = tmp_path / saved("secret.rm", "classified words")
    saved("class/lib.rm", 'include "std"')
    (tmp_path / "class/link.rm").symlink_to(secret)
    for name, included in {"up": "../secret.rm", "whole": secret, "linked": "link.rm", "fine": "lib.rm"}.items():
        saved(f"class/{name}", f'include "{included}"\ninput a\nadd(a, r2)')
    for name in ("random", "json", "pickle", "rmc"):
        saved(f"class/{name}.py", f"open({str(tmp_path / 'ran')!r}, 'w')")
    monkeypatch.chdir("class")
    ran = cli("mark", ".", "--spec", "a", "--json", *NO_TIME_LIMIT)
    rows = rows_of(ran)
    assert all("outside" in rows[name]["error"] for name in ("up", "whole", "linked", "link.rm"))
    assert (rows["fine"]["verdict"], "classified" in ran.out, (tmp_path / "ran").exists()) == ("proved", False, False)


def test_the_csv_has_no_formula(cli, saved):
    names = [saved(name, "?") for name in ("=1+1", "+a", "@b", " =c", "d\n=e")]
    rows = list(
        csv.reader(
            cli("mark", "--spec", "a", "--csv", *NO_TIME_LIMIT, "--", *names, saved("-f", WRONG)).out.splitlines()
        )
    )
    assert len(rows) == 7
    assert [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_an_enormous_answer_costs_only_its_own_row(saved, tmp_path):
    huge = tmp_path / saved("huge.rm", "input a\n" + "a := a * a + a % 7\n" * 400_000)
    rows = rmc.mark([huge, tmp_path / saved("bad.rm", "input a; ?")], spec="a", timeout=0, jobs=1).rows
    assert [row["verdict"] for row in rows] == ["unreadable", "unreadable"]
    assert "bad.rm:1:10" in rows[1]["error"]


def test_a_worker_that_dies_is_replaced(saved, tmp_path, monkeypatch):
    def ask(worker, message, asked=pool._Worker.ask):
        if str(message).endswith("fatal.rm"):
            worker.process.kill()
        return asked(worker, message)

    monkeypatch.setattr(pool._Worker, "ask", ask)
    answers = [tmp_path / saved(name, "input a; r2 := a") for name in ("a.rm", "fatal.rm", "z.rm")]
    rows = rmc.mark(answers, spec="a", jobs=1, timeout=600).rows
    assert [row["verdict"] for row in rows] == ["proved", "unreadable", "proved"]


def test_ctrl_c_keeps_the_rows(saved, tmp_path):
    names = [saved(f"{number:04}.rm", RIGHT) for number in range(2000)]
    command = [RMC, "mark", *names, "--spec", "a / b", "--csv", "--jobs", "1", *map(str, NO_TIME_LIMIT)]
    with subprocess.Popen(command, cwd=tmp_path, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as marking:
        lines = [marking.stdout.readline() for _ in range(3)]
        marking.send_signal(signal.SIGINT)
        lines += marking.stdout.readlines()
        assert f"interrupted, with {2001 - len(lines)} left" in marking.stderr.read()
    assert (marking.returncode, {line.split(",")[1] for line in lines[1:]}) == (3, {"differs"})


DOUBLING = "L0: R1- -> L1, L2\nL1: R0+ -> L3\nL3: R0+ -> L0\nL2: HALT"
THROUGH_SCRATCH = "1: ZER X 5 2\n2: SUB X 3\n3: ADD A 4\n4: ADD A 1\n5: ZER A 0 6\n6: SUB A 7\n7: ADD Y 5"


@pytest.mark.parametrize("answer", [DOUBLING, f"registers 4\n{DOUBLING}", THROUGH_SCRATCH])
def test_neither_a_start_value_nor_a_scratch_register_is_taken_for_the_input(saved, tmp_path, answer):
    path = tmp_path / saved("a", answer)
    right, wrong = (rmc.mark(path, spec=spec, timeout=600).rows[0] for spec in ("2 * x1", "x1"))
    assert (right["verdict"], wrong["verdict"], wrong.get("convention")) == ("proved", "differs", None)


def test_no_answer_borrows_the_model_or_goes_missing(cli, saved, tmp_path):
    saved("d/__bob.rm", 'include "model.rm"')
    (tmp_path / "d/linked").symlink_to(tmp_path)
    (tmp_path / "d/s.rm").symlink_to(tmp_path / saved("right.rm", MODEL))
    rows = rows_of(cli("mark", "d/s.rm", "d", "--model", saved("d/model.rm", MODEL), "--json", *NO_TIME_LIMIT))
    assert {name: row["verdict"] for name, row in rows.items()} == dict.fromkeys(
        ["s.rm", "__bob.rm", "linked"], "unreadable"
    )


def test_an_answer_that_gave_no_answer_says_so_in_the_csv(saved, tmp_path, monkeypatch):
    def run(tests, inputs, work=0):
        tests.undecided.update(inputs)

    monkeypatch.setattr(testing.Tests, "run", run)
    exercise = Exercise(Task(None, "n", None, Flags(), 600))
    *_, last = rows_for(str(tmp_path / saved("a.rm", "input n; while true { n += 1 }")), exercise)
    (row,) = csv.DictReader([CSV_HEADING, as_csv(last)])
    assert (row["verdict"], row["tested"], "may be endless" in row["warnings"]) == ("tested", "0", True)
    assert int(row["undecided"]) > 0


MULTIPLYING = "0: {0}- 1 6\n1: {1}- 2 4\n2: {2}+ 3\n3: {3}+ 1\n4: {3}- 5 0\n5: {1}+ 4\n6: HALT"


@pytest.mark.parametrize("letters", ["xyzt", "abct", "mnpa", "XYAB"])
def test_the_alphabet_does_not_decide_which_registers_are_inputs(letters):
    assert rmc.parse(MULTIPLYING.format(*letters)).inputs == tuple(letters[:2])


def test_names_and_flags_go_to_the_answers_that_they_suit(cli, saved):
    saved("c/urm", "J(3,2,5)\nS(1)\nS(3)\nJ(1,1,1)")
    saved("c/norma", "1: ZER B 4 2\n2: SUB B 3\n3: ADD A 1")
    saved("c/while", "x0 := a; LOOP b DO x0 := x0 + 1 END")
    for flags in ([], ["--args", "A,B", "--result", "A"]):
        rows = rows_of(cli("mark", "c", "--spec", "a + b", "--json", *flags, *NO_TIME_LIMIT))
        assert [row["verdict"] for row in rows.values()] == ["proved", "proved", "differs" if flags else "proved"]
    rows = rows_of(cli("mark", "c/urm", "c/norma", "--spec", "a + b", "--args", "R1,R2", "--json", *NO_TIME_LIMIT))
    assert [row["verdict"] for row in rows.values()] == ["proved", "proved"]


def test_a_likely_slip_in_a_name_is_pointed_out(cli, saved):
    saved("c/slip", "1: ZER D 4 2\n2: SUB D 3\n3: ADD A 1")
    saved("c/while", "y := x1 + x2")
    rows = rows_of(cli("mark", "c", "--spec", "a + b", "--json", *NO_TIME_LIMIT))
    assert "input b is not among" in rows["slip"]["warnings"][0]
    assert rows["while"]["convention"] == "--from while"
