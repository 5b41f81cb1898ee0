"""Sweeps that are interrupted or watched, in processes of their own."""

import contextlib
import json
import os
import pty
import signal
import sqlite3
import subprocess
import sys

import pytest

from exactsp import InputError, sweep
from tests.waiting import wait_until

SLOW = """
import os, signal, time

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it

def rule(x, y):
    with open({log!r}, "a") as file:
        print(os.getpid(), *y, file=file)
    while y[0] >= 4 and os.path.exists({log!r} + ".hold"):  # the second half waits for the test
        time.sleep(0.01)
    time.sleep(0.001)
    return (sorted(y)[1] + (y == (7, 7, 6, 7)),)
"""
GRID = "--agents", "4", "--values", "0 1 2 3 4 5 6 7", "--json"


def start(folder, *words, **streams):
    line = [sys.executable, "-m", "exactsp", *words]
    streams = streams or {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(line, cwd=folder, text=True, start_new_session=True, **streams)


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
    (hold := tmp_path / "calls.hold").touch()
    first = start(tmp_path, *words)
    wait_until(lambda: (tmp_path / "saved").exists() and pieces(tmp_path / "saved") >= 2)
    os.killpg(first.pid, how)  # as a terminal does
    output, errors = first.communicate()  # returns only once the workers have gone too
    assert output == ""
    assert errors == "exactsp: interrupted; there is no verdict\n" * (how == signal.SIGINT)
    hold.unlink()
    done = pieces(tmp_path / "saved")
    assert done < 8
    slow.write_text("")
    answer = json.loads(start(tmp_path, *words).communicate()[0])
    assert (answer["witness"]["truth"], answer["profiles"]) == (plain_answer(), 4096)
    spot_checks = len(slow.read_text().splitlines()) - (8 - done) * 512
    assert 64 <= spot_checks < 256


def test_progress_and_colour_on_a_terminal(slow, tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    ours, theirs = pty.openpty()
    pty.tty.tcsetwinsize(theirs, (24, 100))
    words = "sweep", "slow.py:rule", *GRID[:-1], "--jobs", "2"
    process = start(tmp_path, *words, stdout=theirs, stderr=theirs)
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
