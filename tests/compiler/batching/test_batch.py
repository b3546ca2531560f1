"""rmc batch, with real worker processes and a real Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack, nullcontext
from io import BufferedReader, BytesIO
from itertools import count, islice
from pathlib import Path

import psutil
import pytest

from rmc.batching.entries import Entry, Limits, entries
from rmc.batching.workers import Workers, in_order

BIN = Path(sys.executable).parent
LIST = """[3/2] 1

# a comment
[9/2, 2/3]
0+B_0-B* 3
1RB1LB_1LA1RZ 6
3/2, 5/3 2
"""
# Each takes 2^n + 1 steps, so that no two rows are alike.
LONG = "".join(f"[3^{2**n}/2, 1/3] {2**n + 1}\n" for n in range(600))


def rows(text):
    return [json.loads(line) for line in text.splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def has_rows(path, least):
    return path.exists() and path.read_bytes().count(b"\n") >= least


def assert_whole(path):
    assert [(row["line"], row["steps_match"]) for row in rows(path.read_text())] == [(n + 1, True) for n in range(600)]


def test_rows_totals_and_certificates(cli, saved):
    ran = cli("batch", saved("a.list", LIST), "--certificates", "proofs")
    assert [(row["line"], row["reply"], row.get("steps_match")) for row in rows(ran.out)] == [
        (1, "T", True),
        (4, "D", None),
        (5, "T", True),
        (6, "T", True),
        (7, "T", True),
    ]
    assert (ran.code, ran.err) == (0, "rmc: 5 programs: 4 halted, 1 diverged, 0 stopped\n")
    assert os.listdir("proofs") == ["4.json"]
    assert cli("check", saved("p", rows(ran.out)[1]["program"]), "--certificate", "proofs/4.json").code == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_list_as_other_systems_save_it(encoding):
    saved = BufferedReader(BytesIO("# é\r[3/2] 1\r\n\n[5/2]".encode(encoding)))
    assert [entry[:3] for entry in entries(saved)] == [(2, "[3/2]", "1"), (4, "[5/2]", None)]


def test_wrong_counts_and_bad_lines(cli, saved):
    wrong = "[3/2] 2\n[9/2, 2/3] 9\n"
    assert cli("batch", saved("a.list", wrong)).code == 1
    ran = cli(
        "batch",
        saved("b.list", wrong.encode() + b"  [3/0]\nr0.incr\n\xff\n" + b"1" * 2**21 + b"\n[3/2, 55]\n3/2, 55"),
        "--max-steps",
        9,
    )
    assert ran.code == 2
    assert ["error" in row for row in rows(ran.out)] == [False, False, True, True, True, True, False, False]
    assert rows(ran.out)[2]["error"].startswith("b.list:3:6: ")
    assert rows(ran.out)[-1]["program"] == "3/2, 55"


def test_an_output_file_is_carried_on_from_any_byte(cli, saved, tmp_path):
    halting = LIST.replace("[9/2, 2/3]", "[3/0]")
    assert cli("batch", saved("a.list", halting), "-o", "out", "--jobs", 1).code == 2
    whole = (tmp_path / "out").read_bytes()
    for length in (3, whole.index(b"\n"), len(whole) - 20, len(whole)):
        ran = cli("batch", "a.list", "-o", saved("out", whole[:length]), "--jobs", 1)
        assert (ran.code, (tmp_path / "out").read_bytes()) == (2, whole)
        assert "5 programs" in ran.err
    for other in (halting.replace("[3/2] 1", "[3/2]"), halting.replace("3/2, ", "7/2, "), "[3/2] 1\n"):
        ran = cli("batch", saved("b.list", other), "-o", "out")
        assert (ran.code, (tmp_path / "out").read_bytes()) == (2, whole)
        assert "not a result of this list" in ran.err
    assert cli("batch", "a.list", "-o", saved("notes", "my notes")).code == 2
    assert (tmp_path / "notes").read_text() == "my notes"


@pytest.mark.parametrize("victim", ["interrupted", "killed", "worker"])
def test_a_batch_survives(tmp_path, victim):
    (tmp_path / "a.list").write_text(LONG)
    command, out = [BIN / "rmc", "batch", "-", "-o", "out", "--jobs", "2"], tmp_path / "out"
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as batch:
        lines = iter(LONG.encode().splitlines(keepends=True))
        batch.stdin.writelines(islice(lines, 500))  # so that it cannot finish too soon
        wait_for(lambda: has_rows(out, 5))
        workers = [child for child in psutil.Process(batch.pid).children() if "spawn_main" in " ".join(child.cmdline())]
        if victim == "worker":
            workers[0].kill()
            batch.stdin.writelines(lines)
            batch.stdin.close()
        else:
            batch.send_signal(signal.SIGINT if victim == "interrupted" else signal.SIGKILL)
        assert batch.wait(120) == {"interrupted": 3, "killed": -9, "worker": 0}[victim]
    wait_for(lambda: all(not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE for worker in workers))
    if victim != "worker":
        subprocess.run([*command[:2], "a.list", *command[3:]], cwd=tmp_path, check=True, capture_output=True)
    assert_whole(out)


class DiedError(Exception):
    pass


class Fragile:
    """An executor whose worker dies on line 3, and whose tasks finish only when they are waited for."""

    def submit(self, work, task, allowed):
        def result():
            if any(entry.line == 3 for entry in task):
                raise DiedError
            return work(task, allowed)

        future = Future()
        future.result = result
        return future


def test_a_program_that_kills_its_worker_gets_an_error_and_an_endless_list_is_streamed():
    lines = count(1)
    workers = nullcontext(Workers(Fragile(), lambda: 1, DiedError))
    outcomes = in_order((Entry(line, "[3/2]") for line in lines), Limits("a", None, None, False), lambda: workers)
    assert ["error" in json.loads(outcome.row) for outcome in islice(outcomes, 5)] == [False, False, True, False, False]
    assert next(lines) < 1000


def test_a_cluster_that_loses_a_worker(tmp_path):
    def started(*arguments):
        process = subprocess.Popen(
            [BIN / "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    from distributed import Client

    with ExitStack() as stack:
        started("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        info = tmp_path / "scheduler.json"
        address = json.loads(
            wait_for(lambda: info.exists() and info.read_text().rstrip().endswith("}") and info.read_text())
        )["address"]
        workers = [
            started("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".") for _ in range(2)
        ]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        command = [BIN / "rmc", "batch", "-", "-o", "out", "--scheduler", address]
        with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, bufsize=0) as batch:
            lines = iter(LONG.encode().splitlines(keepends=True))
            batch.stdin.writelines(islice(lines, 500))
            wait_for(lambda: has_rows(tmp_path / "out", 5))
            workers[0].kill()
            batch.stdin.writelines(lines)
            batch.stdin.close()
            assert batch.wait(120) == 0
    assert_whole(tmp_path / "out")


def test_an_address_that_is_none(cli, saved):
    ran = cli("batch", saved("a.list", LIST), "--scheduler", "nonsense://127.0.0.1:1")
    assert ran.code == 2
    assert "cannot reach the scheduler" in ran.err
