"""The command line: output, exit codes, files and signals."""

import errno
import io
import json
import os
import signal
import subprocess
from types import SimpleNamespace

import pytest

from pglb.accelerator.jit import tiers
from pglb.errors import InputError
from places import RMC, SAMPLES
from rmc import tuning
from rmc.cli import console
from rmc.cli.main import COMMANDS

ADD, PRIMEGAME = SAMPLES / "add.rm", SAMPLES / "primegame.frac"


def test_a_halted_run_as_json(cli):
    ran = cli("run", ADD, 3, 4, "--json")
    registers = {"r0": "0", "r2": "7", "r3": "0"}
    assert json.loads(ran.out) == {
        "status": "halted",
        "reply": "T",
        "value": "7",
        "steps": "16",
        "registers": registers,
    }


@pytest.mark.parametrize(("limit", "code", "status"), [(15, 3, "stopped"), (16, 0, "halted")])
def test_a_run_that_needs_no_further_step_has_ended(cli, limit, code, status):
    ran = cli("run", ADD, 3, 4, "--max-steps", limit, "--json")
    assert (ran.code, json.loads(ran.out)["status"], json.loads(ran.out)["steps"]) == (code, status, str(limit))


def test_deadlock_gives_d_and_its_reason(cli, saved):
    ran = cli("run", saved("stuck.pglb", "f.incr\n#0"))
    assert (ran.code, ran.out) == (1, "D\n")
    assert ran.err.startswith("stuck.pglb:2:1: note: deadlock")


def test_a_timeout_prints_the_state(cli):
    ran = cli("run", PRIMEGAME, "--timeout", 0.05, "--max-steps", "10^99")
    assert ran.code == 3
    assert ran.out.startswith("stopped at step")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "absent.rm"], "cannot read absent.rm"),
        (["run", ADD, 1], "takes 2 inputs, but got 1"),
        (["run", ADD, 1, "x"], "not a natural number"),
        (["run", ADD, 1, 2, "--unit", "univ4"], "did you mean"),
        (["run", ADD, "--state", 1], "needs --unit"),
        (["run", ADD, "--service", "f"], "FOCUS=UNIT:STATE"),
        (["run", ADD, 1, 2, "--engine", "slow"], "slow"),
        (["compile", ADD, "--paper", "-O"], "neither -O"),
        (["compile", ADD, "-o", "absent/add.pglb"], "cannot write"),
        (["compile", SAMPLES / "move.pglb"], "PGLB_bt already"),
        (["link", ADD, "--method", "incr=x"], "looks like a source in rml"),
        (["bench", ADD, "--plot", "plot.gif"], ".svg or .png"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, cause):
    ran = cli(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_a_failed_compile_leaves_the_old_output(cli, saved, tmp_path):
    assert cli("compile", saved("bad.rm", "r0.icnr"), "-o", saved("out.pglb", "old")).code == 2
    assert (tmp_path / "out.pglb").read_text() == "old"


def test_an_interrupted_compile_leaves_the_old_output_and_no_draft(cli, saved, tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    assert cli("compile", ADD, "-o", saved("out.pglb", "old")).code == 3
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.pglb", "old")]


@pytest.mark.parametrize("output", ["main.rm", "./main.rm", "alias.rm", "part.rm"])
def test_an_input_is_never_overwritten(cli, saved, tmp_path, output):
    saved("part.rm", "r2.incr")
    (tmp_path / "alias.rm").symlink_to(saved("main.rm", 'include "part.rm"'))
    ran = cli("compile", "main.rm", "-o", output)
    assert ran.code == 2
    assert "will not overwrite" in ran.err


def test_control_codes_in_a_file_do_not_reach_the_terminal(cli, saved):
    shown = cli("run", saved("evil.rm", "r0.incr; \x1b[2J [bold]x")).err
    assert "\x1b" not in shown
    assert "[bold]" in shown


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_no_colour(cli, command):
    shown = cli(command, "--help").out
    assert f"rmc {command} " in shown.partition("Example")[2]
    assert "\x1b" not in shown


def test_version(cli):
    assert cli("--version").out.startswith("rmc 0.")


def test_a_long_run_says_once_that_the_native_extra_would_help(cli, monkeypatch):
    monkeypatch.setattr(tiers, "find_spec", lambda name: None)
    monkeypatch.setattr(tuning, "QUIET_SECONDS", 0)
    monkeypatch.setattr(tuning, "HINT_SECONDS", 0)
    assert cli("run", PRIMEGAME, "--timeout", 0.6, "--max-steps", "10^99").err.count("extra 'native'") == 1


def shell(line, **options):
    return subprocess.run(line.replace("rmc ", f"{RMC} "), shell=True, capture_output=True, text=True, **options)


def test_standard_input_and_the_same_bytes_each_time():
    assert shell(f"rmc compile - < {ADD} | rmc run - 10^3 4").stdout == "T 1004\n"
    compile_with = "PYTHONHASHSEED={} rmc compile -O " + str(SAMPLES / "ackermann.rm")
    assert shell(compile_with.format(1)).stdout == shell(compile_with.format(2)).stdout != ""


def test_head_ends_a_trace_quietly():
    done = shell(f"rmc trace {PRIMEGAME} | head -3", timeout=60)
    assert (done.stdout.count("\n"), done.stderr) == (3, "")


def test_shell_completion():
    assert shell("_RMC_COMPLETE=complete_bash COMP_WORDS='x co' COMP_CWORD=1 rmc ").stdout == "compile\n"


def test_a_terminal_shows_progress_and_ctrl_c_prints_the_state():
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [RMC, "run", PRIMEGAME, "--json", "--max-steps", "10^99"], stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        progress = os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        report = json.loads(process.stdout.read())
    os.close(screen)
    assert b"steps" in progress
    assert (process.returncode, report["status"], report["reason"]) == (3, "stopped", "interrupted")


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["verify", ADD, "monus.pglb"], 1),
        (["equiv", ADD, "monus.pglb"], 1),
        (["run", "stuck.rm"], 1),
        (["trace", "stuck.rm"], 1),
        (["run", PRIMEGAME, "--max-steps", "9"], 3),
        (["trace", PRIMEGAME], 3),
        (["trace", ADD, "3", "4"], 0),
        (["run", "warned.rm"], 0),
        (["--help"], 0),
        (["run", "--no-such-option"], 2),
    ],
)
def test_the_exit_code_is_kept_when_nobody_reads(cli, saved, arguments, code):
    cli("compile", SAMPLES / "monus.rm", "-o", "monus.pglb")
    saved("stuck.rm", "r0.incr; #0")
    saved("warned.rm", "+r0.decr; #0; !t")
    reader, writer = os.pipe()
    os.close(reader)
    assert subprocess.run([RMC, *arguments], stdout=writer, stderr=writer, timeout=60).returncode == code
    os.close(writer)


def test_a_warning_to_a_closed_stream_is_dropped(cli, saved):
    done = shell(f"rmc run {saved('warned.rm', '+r0.decr; #0; !t')} 2>&-")
    assert (done.returncode, done.stdout) == (0, "T 0\n")


def test_an_invalid_argument_is_a_closed_pipe_on_windows_only(monkeypatch):
    class Invalid(io.FileIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    class Outlet(console._Outlet, Invalid):
        pass

    monkeypatch.setattr(console, "sys", system := SimpleNamespace(platform="win32"))
    with Outlet(1, "w", closefd=False) as outlet:
        assert (outlet.write(b"row"), outlet.is_read) == (3, False)
    system.platform = "linux"
    with Outlet(1, "w", closefd=False) as outlet, pytest.raises(InputError, match="cannot write the output"):
        outlet.write(b"row")


def test_a_full_disk_is_an_error():
    done = shell(f"rmc run {ADD} 3 4 > /dev/full")
    assert (done.returncode, done.stderr) == (2, "rmc: error: cannot write the output: No space left on device\n")


def test_the_help_groups_the_commands_and_cuts_no_summary_short(cli):
    lines = [line.split(maxsplit=1) for line in cli("--help").out.splitlines() if line.startswith("  ")]
    summaries = {line[0]: line[1] for line in lines if line[0] in COMMANDS}
    assert (list(summaries)[:3], summaries.keys()) == (["compile", "run", "bench"], set(COMMANDS))
    assert all(summary.endswith(".") and not summary.endswith("...") for summary in summaries.values())
