"""Checkpoints, interruptions and a real Dask cluster, all in processes of their own."""

import contextlib
import json
import os
import pty
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import pytest

from exactsp import InputError, paper, sweep

STORED = Path(__file__).parent / "checkpoints"
SLOW = """
import os, time

def rule(x, y):
    with open({log!r}, "a") as file:
        print(os.getpid(), *y, file=file)
    time.sleep(0.001)
    return (sorted(y)[1] + (y == (7, 7, 6, 7)),)
"""
GRID = "--agents", "4", "--values", "0 1 2 3 4 5 6 7", "--json"


def start(folder, *words, **streams):
    line = [sys.executable, "-m", "exactsp", *words]
    streams = streams or {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(line, cwd=folder, text=True, start_new_session=True, **streams)


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("it never happened")


def pieces(path):
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT count(*) FROM pieces").fetchone()[0]
    return 0


@pytest.fixture
def slow(tmp_path):
    """A file with a slow function that logs its calls, and the log."""
    log = tmp_path / "calls"
    log.touch()
    (tmp_path / "slow.py").write_text(SLOW.format(log=str(log)))
    return log


def plain_answer():
    rule = lambda x, y: (sorted(y)[1] + (y == (7, 7, 6, 7)),)  # noqa: E731
    return [str(v) for v in sweep(rule, 4, range(8)).witness.truth]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_resuming(how, slow, tmp_path):
    words = "sweep", "slow.py:rule", *GRID, "--checkpoint", "saved", "--jobs", "2"
    first = start(tmp_path, *words)
    wait_until(lambda: (tmp_path / "saved").exists() and pieces(tmp_path / "saved") >= 2)
    first.send_signal(how)
    output, errors = first.communicate()  # returns only once the workers have gone too
    assert output == "" and "Traceback" not in errors
    done = pieces(tmp_path / "saved")
    assert done < 8
    slow.write_text("")
    answer = json.loads(start(tmp_path, *words).communicate()[0])
    assert (answer["witness"]["truth"], answer["profiles"]) == (plain_answer(), 4096)
    assert (
        0 <= len(slow.read_text().splitlines()) - (8 - done) * 512 < 100
    )  # spot checks and replays


def test_progress_and_colour_on_a_terminal(slow, tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    ours, theirs = pty.openpty()
    pty.tty.tcsetwinsize(theirs, (24, 100))
    process = start(tmp_path, "sweep", "slow.py:rule", *GRID[:-1], stdout=theirs, stderr=theirs)
    os.close(theirs)
    seen = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(ours, 4096):
            seen += chunk
    os.close(ours)
    assert process.wait() == 1
    assert b"profiles:" in seen and b"left" in seen and b"\x1b[1;31mrefuted" in seen


def test_a_lost_local_worker_gives_no_verdict(monkeypatch):
    monkeypatch.setattr("exactsp.processes.workers._WORTH_A_POOL", 0)
    with pytest.raises(InputError, match="workers were lost"):
        sweep(lambda x, y: os._exit(1) if y[0] == 5 else (y[0],), 4, range(6), jobs=2)


def test_a_dask_cluster(slow, tmp_path):
    distributed = pytest.importorskip("distributed")
    elsewhere, file = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    common = "--host", "127.0.0.1", "--scheduler-file", str(file), "--no-dashboard"
    common += "--dashboard-address", "127.0.0.1:0"

    def dask(*words):
        line = [sys.executable, "-m", "dask", *words, *common]
        return subprocess.Popen(line, cwd=elsewhere, stderr=subprocess.DEVNULL)

    cluster = [dask("scheduler", "--port", "0")]
    try:
        cluster += [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(
            scheduler_file=str(file), timeout=120, set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=120)
            assert paper("example-3", "ham-sandwich", executor=client).as_expected
            # As a module in the client's folder, the function cannot be imported by the workers.
            run = start(
                tmp_path, "sweep", "slow:rule", *GRID, "--scheduler", client.scheduler.address
            )
            victim = cluster[1]
            wait_until(lambda: f"\n{victim.pid} " in slow.read_text())
            victim.kill()
            answer = json.loads(run.communicate()[0])
        assert (answer["witness"]["truth"], answer["profiles"]) == (plain_answer(), 4096)
        assert f"\n{cluster[2].pid} " in slow.read_text()
    finally:
        for process in cluster:
            process.kill()
            process.wait()
