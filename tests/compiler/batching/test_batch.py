"""rmc batch, with real worker processes and a real Dask cluster on loopback."""

import errno
import fcntl
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack, nullcontext
from functools import partial
from io import BufferedReader, BytesIO
from itertools import count, islice
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import psutil
import pytest

from pglb.errors import InputError
from places import SAMPLES
from rmc.batching import output
from rmc.batching import workers as pools
from rmc.batching.entries import DEATH, Entry, Limits, entries
from rmc.batching.output import Totals, resumed
from rmc.batching.workers import Workers, in_order

UNLIMITED = Limits("a", None, None, False)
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
    assert workers
    wait_for(lambda: all(not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE for worker in workers))
    if victim != "worker":
        subprocess.run([*command[:2], "a.list", *command[3:]], cwd=tmp_path, check=True, capture_output=True)
    assert_whole(out)


# With 20 steps, lines 2, 4 and 5 are stopped. With 200, line 4 still is.
SLOW = "[3/2] 1\n[3^50/2, 1/3] 51\n[3/0]\n[3^500/2, 1/3] 501\n  [3^60/2, 1/3] 9\n[5/2]\n"


def batch_of(cli, steps, out, *more):
    return cli("batch", "a.list", "--max-steps", steps, "--jobs", 1, "-o", out, *more)


def test_stopped_rows_are_retried_only_when_asked(cli, saved, tmp_path):
    saved("a.list", SLOW)
    first, fresh = batch_of(cli, 20, "out"), batch_of(cli, 200, "fresh")
    old = (tmp_path / "out").read_text()
    assert ("3 stopped" in first.err, "1 stopped" in fresh.err) == (True, True)
    assert (batch_of(cli, 200, "out"), (tmp_path / "out").read_text()) == (first, old)
    died = json.dumps({"line": 1, "program": "[3/2]", "expected_steps": "1", "error": f"a.list:1:1: {DEATH}"})
    (tmp_path / "link").symlink_to("out")
    os.chmod("out", 0o600)
    for before in (old, old[:-30], "", old.replace(old.splitlines()[0], died)):
        saved("out", before)
        assert batch_of(cli, 200, "link", "--retry") == fresh
        assert (tmp_path / "out").read_text() == (tmp_path / "fresh").read_text()
    assert (sorted(os.listdir()), os.stat("out").st_mode & 0o777) == (["a.list", "fresh", "link", "out"], 0o600)
    assert cli("batch", saved("b.list", "[7/2]"), "-o", "out", "--retry").code == 2
    assert "needs -o" in cli("batch", "a.list", "--retry").err


def numbered(status, lines=(1, 2, 3, 4)):
    return [json.dumps(Entry(line, "[3/2]").row({"status": status})) + "\n" for line in lines]


def carried_on(path, retries=False):
    return resumed(str(path), (Entry(line, "[3/2]") for line in range(1, 5)), Totals(), retries)


def test_a_retry_loses_no_row_wherever_it_ends(tmp_path):
    out, draft = tmp_path / "out", tmp_path / ".out.rmc-retry"
    old, new = [*numbered("stopped", [1]), *numbered("halted", [2]), *numbered("stopped", [3, 4])], numbered("halted")
    out.write_text("".join(old))
    with pytest.raises(KeyboardInterrupt), carried_on(out, retries=True) as (write, wanted):
        assert [entry.line for entry in wanted] == [1, 3, 4]
        write(new[0].strip())
        write(new[2].strip())
        assert (out.read_text(), draft.read_text()) == ("".join(old), "".join(new[:3]))  # as a kill would leave them
        raise KeyboardInterrupt
    assert out.read_text() == "".join(new[:3] + old[3:])
    for length in range(len(whole := "".join(new)) + 1):
        out.write_text("".join(old))
        draft.write_text(whole[:length])
        with carried_on(out):
            kept = whole[:length].count("\n")
            assert (out.read_text(), os.listdir(tmp_path)) == ("".join(new[:kept] + old[kept:]), ["out"])
    for before, stale in [("", whole), (whole, "".join(old)), ("".join(old), whole.replace("3/2", "5/2"))]:
        out.write_text(before)
        draft.write_text(stale)
        with carried_on(out):
            assert (out.read_text(), os.listdir(tmp_path)) == (before, ["out"])


@pytest.mark.parametrize("system", ["linux", "win32"])
def test_two_batches_cannot_share_a_file(tmp_path, monkeypatch, system):
    def locking(descriptor, mode, length):
        assert (mode, length) == ("at once", 1)
        assert os.lseek(descriptor, 0, os.SEEK_CUR) > 2**32  # so that the rows can be read meanwhile
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(errno.EACCES, "Permission denied") from None

    monkeypatch.setattr(output, "sys", SimpleNamespace(platform=system))
    if system == "win32":
        monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK="at once"))
        monkeypatch.setitem(sys.modules, "fcntl", None)
    (out := tmp_path / "out").write_text("".join(numbered("stopped", [1])))
    with carried_on(out, retries=True) as (write, _):
        for row in numbered("halted"):
            write(row.strip())
            with pytest.raises(InputError, match="another batch is writing"), carried_on(out):
                pass
    with carried_on(out):
        assert out.read_text() == "".join(numbered("halted"))


def test_a_lock_on_a_file_that_was_just_replaced_does_not_count(tmp_path, monkeypatch):
    (tmp_path / "draft").touch()
    monkeypatch.setattr(fcntl, "flock", lambda *_: os.replace(tmp_path / "draft", tmp_path / "out"))
    with pytest.raises(InputError, match="another batch is writing"), carried_on(tmp_path / "out"):
        pass


@pytest.mark.parametrize("has_nameless_files", [True, False])
def test_a_kill_leaves_no_stray_file_among_the_certificates(cli, saved, tmp_path, has_nameless_files):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        has_nameless_files = False
    killed = f"""import os, rmc.cli.main
os.fsync = lambda descriptor: os.kill(os.getpid(), 9)
os.O_TMPFILE = {has_nameless_files} and os.O_TMPFILE
rmc.cli.main.main()"""
    arguments = "batch", saved("a.list", "[9/2, 2/3]"), "--certificates", "proofs", "--jobs", "1", "-o", "out"
    mine = os.path.basename(saved("proofs/.rmc-notes.tmp", ""))
    assert subprocess.run([sys.executable, "-c", killed, *arguments], capture_output=True).returncode == -9
    assert len(os.listdir("proofs")) == (1 if has_nameless_files else 2)
    assert (cli(*arguments).code, sorted(os.listdir("proofs"))) == (0, [mine, "1.json"])


@pytest.mark.parametrize(("system", "jobs", "size"), [("win32", None, 61), ("win32", 62, 61), ("linux", None, 128)])
def test_a_pool_is_no_larger_than_windows_allows(monkeypatch, system, jobs, size):
    monkeypatch.setattr(pools, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(128), raising=False)
    with patch.object(pools, "_Pool") as pool, pools.processes(jobs) as workers:
        assert (pool.call_args.args[0], workers.size()) == (size, size)


class DiedError(Exception):
    pass


class Fragile:
    """An executor whose worker dies on line 3."""

    deaths = 0

    def submit(self, work, task, allowed):
        future = Future()
        if any(entry.line == 3 for entry in task):
            self.deaths += 1
            future.set_exception(DiedError())
        else:
            future.set_result(work(task, allowed))
        return future


@pytest.mark.parametrize(("retries", "deaths"), [(False, 3), (True, 2)], ids=["pool", "cluster"])
def test_a_program_that_kills_its_worker_gets_an_error(retries, deaths):
    workers = nullcontext(Workers(executor := Fragile(), lambda: 1, DiedError, retries))
    outcomes = in_order((Entry(line, "[3/2]") for line in range(1, 6)), UNLIMITED, lambda: workers)
    assert ["error" in json.loads(outcome.row) for outcome in outcomes] == [False, False, True, False, False]
    assert executor.deaths == deaths


def test_an_endless_list_is_streamed_though_its_first_program_is_slow():
    lines, first = count(1), Future()
    executor = SimpleNamespace(submit=lambda work, task, allowed: first if task[0].line == 1 else Future())
    workers = nullcontext(Workers(executor, lambda: 1, DiedError, check=lambda: first.set_result(["outcome"])))
    assert next(in_order((Entry(line, "[3/2]") for line in lines), UNLIMITED, lambda: workers)) == "outcome"
    assert 100 < next(lines) < 1000


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler, and gives it with its address and what starts a worker for it."""

    def started(*arguments):
        process = subprocess.Popen(
            [BIN / "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        scheduler = started("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        info = tmp_path / "scheduler.json"
        address = json.loads(
            wait_for(lambda: info.exists() and info.read_text().rstrip().endswith("}") and info.read_text())
        )["address"]
        yield (
            scheduler,
            address,
            partial(started, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", "."),
        )


def test_a_cluster_that_loses_a_worker(tmp_path, dask):
    from distributed import Client

    _, address, new_worker = dask
    workers = [new_worker(), new_worker()]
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


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT], ids=["killed", "shut down"])
def test_a_cluster_that_loses_its_scheduler(tmp_path, dask, ending):
    scheduler, address, new_worker = dask
    new_worker()
    (tmp_path / "a.list").write_text("[3/2] 1\n" * 3 + (SAMPLES / "primegame.frac").read_text().splitlines()[-1])
    command = [BIN / "rmc", "batch", "a.list", "-o", "out", "--max-steps", "10^99", "--scheduler", address]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as batch:
        try:
            wait_for(lambda: has_rows(tmp_path / "out", 3))
            scheduler.send_signal(ending)
            said = batch.communicate(timeout=120)[1]
        finally:
            batch.kill()
    assert said == f"rmc: 3 programs: 3 halted, 0 diverged, 0 stopped; lost the scheduler at {address}\n"
    assert (batch.returncode, len(rows((tmp_path / "out").read_text()))) == (3, 3)


def test_an_address_that_is_none(cli, saved):
    ran = cli("batch", saved("a.list", LIST), "--scheduler", "nonsense://127.0.0.1:1")
    assert ran.code == 2
    assert "cannot reach the scheduler" in ran.err


@pytest.mark.parametrize(
    ("line", "program", "steps"),
    [
        ("1RB1LB_1LA1RZ Halt 6 4", "1RB1LB_1LA1RZ", "6"),
        ("1RB 1LB  1LA 1RZ | halts | 4 | 6", "1RB 1LB  1LA 1RZ", "6"),
        ("1RB1LB_1LA---,6,4", "1RB1LB_1LA---", "6"),
        ("1RB1LB_1LA1RA Infinite Lin_Recur 7 2", "1RB1LB_1LA1RA", None),
        ("1RB1LB_1LA1RA non-halting 7", "1RB1LB_1LA1RA", None),
        ("1RB1LB_1LA1RA Undecided after 1000 steps", "1RB1LB_1LA1RA", None),
        ("1RB1LB_1LA1RZ Halt 47,176,870 4098", "1RB1LB_1LA1RZ", "47176870"),
        ("1RB1LB_1LA1RZ Halt 4.7e7 4098", "1RB1LB_1LA1RZ", None),
        ("1RB1LB_1LA1RZ halts with 4 ones", "1RB1LB_1LA1RZ", None),
        ("1RB1LB_1LA1RZ halts with 4 ones after 6 steps.", "1RB1LB_1LA1RZ", "6"),
        ("0+B_0-B* Halt 3 10", "0+B_0-B*", "3"),
        ("0+B_0-B* 3", "0+B_0-B*", "3"),
        ("[3/2, 5/3] halted 2 5", "[3/2, 5/3]", "2"),
        ("3/2 55 12", "3/2 55", "12"),
    ],
)
def test_columns_after_a_program(line, program, steps):
    (entry,) = entries(BufferedReader(BytesIO(line.encode())))
    assert (entry.program, entry.expected_steps) == (program, steps)


def test_totals_count_warnings_and_an_older_file_is_carried_on(cli, saved, tmp_path):
    older = {"line": 1, "program": "1RB1LB_1LA1RZ Halt 6", "expected_steps": "4", "error": "l:1:15: a transition is"}
    saved("out", json.dumps(older) + "\n")
    ran = cli("batch", saved("l", "1RB1LB_1LA1RZ Halt 6 4\n1RB 1LB 1LA 1RZ\n"), "-o", "out", "--jobs", 1)
    assert ran.err == "rmc: 2 programs: 1 halted, 0 diverged, 0 stopped, 1 errors, 1 with warnings\n"
