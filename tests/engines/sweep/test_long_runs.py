"""Checkpoints, interruptions and a real Dask cluster, all in processes of their own."""

import contextlib
import json
import os
import pty
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import pytest

from exactsp import InputError, paper, sweep
from exactsp.engines.sweep import running as sweeping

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


def test_a_checkpoint_serves_one_question(tmp_path):
    path = tmp_path / "saved"
    first = sweep("l1", 3, "0 1e40", "gsp", checkpoint=path)
    assert sweep("l1", 3, "0 1e40", "gsp", checkpoint=path) == first
    for *question, differs in [
        ("ols", 3, "0 1e40", "gsp", "mechanism"),
        ("l1", 2, "0 1e40", "gsp", "points"),
        ("l1", 3, "0 1", "gsp", "values"),
        ("l1", 3, "0 1e40", "sp", "property"),
    ]:
        with pytest.raises(InputError, match=f"another question: it differs in the {differs}"):
            sweep(*question, checkpoint=path)


def test_a_changed_function_is_refused(tmp_path):
    file, path = tmp_path / "mine.py", tmp_path / "saved"
    text = "K = 0\ndef pick(y):\n    return sorted(y)[K]\ndef rule(x, y):\n    return (pick(y),)\n"
    for version in (text, "# a comment\n\n" + text):
        file.write_text(version)
        assert sweep(f"{file}:rule", 2, "0 1", checkpoint=path).holds
    for change in (("K = 0", "K = 1"), ("sorted", "list"), ("(pick(y),)", "(-pick(y),)")):
        file.write_text(text.replace(*change))
        with pytest.raises(InputError, match="the function has changed"):
            sweep(f"{file}:rule", 2, "0 1", checkpoint=path)


def test_a_checkpoint_of_a_later_format_is_refused(tmp_path):
    sweep("l1", 2, "0 1", checkpoint=tmp_path / "saved")
    with contextlib.closing(sqlite3.connect(tmp_path / "saved", isolation_level=None)) as db:
        db.execute("UPDATE exactsp SET format = 2")
    with pytest.raises(InputError, match="format 2: upgrade"):
        sweep("l1", 2, "0 1", checkpoint=tmp_path / "saved")


def test_another_file_is_left_alone(tmp_path):
    path = tmp_path / "thesis.tex"
    path.write_text("years of work " * 20)
    with pytest.raises(InputError, match="cannot use"):
        sweep("l1", 2, "0 1", checkpoint=path)
    assert path.read_text() == "years of work " * 20


@pytest.mark.parametrize(
    ("name", "question", "options", "profiles"),
    [
        ("v1-grid", ("brown_mood", "0 1 3 6", "0 1 1e30", "gsp"), {}, 81),
        ("v1-placements", ("crm", "0 1 2", "0 1"), {"agents": 2}, 24),
    ],
)
def test_stored_checkpoints_still_open(name, question, options, profiles, tmp_path, monkeypatch):
    monkeypatch.setattr(sweeping, "evaluate", lambda *_: 1 / 0)  # nothing may be computed again
    result = sweep(
        *question, checkpoint=shutil.copy(STORED / f"{name}.sqlite", tmp_path), **options
    )
    assert (result.verdict, result.profiles) == ("exhausted", profiles)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digest is of 3.11's bytecode")
def test_a_stored_checkpoint_of_a_users_function_still_opens(tmp_path, monkeypatch):
    monkeypatch.setattr(sweeping, "evaluate", lambda *_: 1 / 0)
    (tmp_path / "mine.py").write_text("K = [0]\ndef rule(x, y):\n    return (sorted(y)[K[0]],)\n")
    saved = shutil.copy(STORED / "v1-function.sqlite", tmp_path)
    assert sweep(f"{tmp_path / 'mine.py'}:rule", 2, "0 1", checkpoint=saved).holds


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
