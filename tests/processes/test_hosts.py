"""The same verdicts in a plain process, under spawn, from threads, inside @given and on Dask."""

import contextlib
import functools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.waiting import wait_until

PROJECT = Path(__file__).parent / "project"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@functools.cache
def answers(*host):
    with tempfile.TemporaryDirectory() as elsewhere:
        line = [sys.executable, "-B", PROJECT / "script.py", *host]
        done = subprocess.run(line, cwd=elsewhere, **PIPES)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("the script runs") + done.stderr.count("the script runs") == 1
    return json.loads(done.stdout.splitlines()[-1])


def test_a_plain_process():
    verdicts = {name: text.partition(":")[0] for name, text in answers("plain").items()}
    assert verdicts == {
        "classes": "proved",
        "search": "refuted",
        "cached": "proved",
        "configured": "refuted",
        "late": "proved",
        "rounded": "refuted",
        "lambda": "exhausted",
    }


@pytest.mark.parametrize("name", ["spawn", "threads", "given"])
def test_other_hosts_agree(name):
    assert answers(name) == answers("plain")


@pytest.mark.parametrize(
    ("words", "code", "start"),
    [
        (("prove", "mine.py:flat", "--points", "0 1 3", "--timeout", 600), 0, "proved"),
        (("prove", "grh(sets=[[0,2],[1]])", "--points", "0 1 2", "--property", "well-defined",
          "--timeout", 600), 1, "refuted"),
        (("audit", "mine.py:flat", "data.csv", "--timeout", 600), 0, "proved"),
        (("sweep", "mine.py:flat", "--points", "0 1 2", "--values", "0 1 2 3 4 5 6 7 8", "--jobs",
          2), 0, "exhausted"),
        (("paper", "mine.py", "--jobs", 2), 0, "holds"),
    ],
)  # fmt: skip
def test_commands_without_fork(words, code, start, cli, monkeypatch):
    monkeypatch.delattr(os, "fork")
    monkeypatch.setattr("exactsp.processes.workers._WORTH_A_POOL", 0)
    monkeypatch.setattr("exactsp.engines.sweep.running._SLOW_BLOCK", 200)
    Path("data.csv").write_text("x,y\n0,2\n1,0\n3,1\n")
    Path("mine.py").write_text(
        "import exactsp\n"
        "def flat(x, y):\n    print('noise')\n    return 0, exactsp.median(y)\n"
        "one = exactsp.claim('one', 'It is.')(lambda _: [exactsp.sweep(flat, '0 1', '0 1')])\n"
        "two = exactsp.claim('two', 'It is.')(one.findings)\n"
    )
    status, output, _ = cli(*words)
    assert status == code and start in output and "noise" not in output


HELD = """
import os, time

def rule(x, y):
    import picking

    open(os.path.join({folder!r}, f"seen-{{os.getpid()}}"), "w").close()
    while os.path.exists(os.path.join({folder!r}, f"hold-{{os.getpid()}}")):
        time.sleep(0.01)
    return (picking.pick(y) + 0 * round(y[0]),)
"""


@pytest.mark.slow
def test_a_dask_cluster(tmp_path):
    """One cluster, taken apart step by step. A client has threads, so none is in this process."""
    pytest.importorskip("distributed")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (tmp_path / "held.py").write_text(HELD.format(folder=str(tmp_path)))
    file = tmp_path / "scheduler.json"
    common = "--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"
    common += "--dashboard-address", "127.0.0.1:0"

    with contextlib.ExitStack() as stack:

        def start(*words, **options):
            process = stack.enter_context(subprocess.Popen([sys.executable, *words], **options))
            stack.callback(process.kill)
            return process

        def dask(*words):
            return start("-m", "dask", *words, *common, cwd=elsewhere, stderr=subprocess.DEVNULL)

        def sweep(patience=600):
            code = "import sys, exactsp.cli, exactsp.processes.executors as e\n"
            code += f"e.FIRST_WORKER, e.NEXT_WORKER = {patience}, {patience}\n"
            code += "sys.exit(exactsp.cli.main())"
            words = "sweep", "held:rule", "--agents", "3", "--values", "0 1 2 3 4 5 6 7 8 9 10 11"
            return start("-c", code, *words, "--scheduler", address, cwd=tmp_path, **PIPES)

        def kill_at_work(worker, run):
            wait_until((tmp_path / f"seen-{worker.pid}").exists)
            worker.kill()
            return *run.communicate(), run.returncode

        scheduler = dask("scheduler", "--port", "0")
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        first = dask("worker", "--nthreads", "2", "--no-nanny")
        assert answers("dask", address) == answers("plain")

        # A worker is lost, and one that joins takes over.
        (tmp_path / "picking.py").write_text("def pick(y):\n    return sum(y) / 3\n")
        (tmp_path / f"hold-{first.pid}").touch()
        run = sweep()
        wait_until((tmp_path / f"seen-{first.pid}").exists)
        second = dask("worker", "--nthreads", "1", "--no-nanny")
        output, _, code = kill_at_work(first, run)
        assert (output[:7], code) == ("refuted", 1)

        # The last worker is lost.
        (tmp_path / f"seen-{second.pid}").unlink()
        (tmp_path / f"hold-{second.pid}").touch()
        output, errors, code = kill_at_work(second, sweep(patience=0))
        assert (output, code) == ("", 2) and "Traceback" not in errors
        assert "has had no workers for 0 s" in errors

        # The scheduler closes.
        run = sweep()
        assert "has no workers; waiting up to 600 s" in run.stderr.readline()
        scheduler.kill()
        assert (run.stdout.read(), run.wait()) == ("", 2)
        assert run.stderr.read() == (
            "exactsp: error: the workers were lost before the run was done: "
            "the connection to the Dask scheduler has closed\n"
        )
