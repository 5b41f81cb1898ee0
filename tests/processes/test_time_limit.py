import os
import signal
import socket
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from exactsp import InputError, prove
from exactsp.certificates.sealing import CERTIFY_ALL, wanted
from exactsp.processes import time_limit
from exactsp.processes.time_limit import last_answer
from exactsp.processes.workers import Workers

LONG = 600


def test_answers_and_errors_come_back(host):
    def work():
        yield from (wanted(False), os.getcwd())
        raise InputError("no good")

    seen, token = [], CERTIFY_ALL.set(True)
    try:
        with pytest.raises(InputError, match="no good"):
            last_answer(work, LONG, seen.append)
    finally:
        CERTIFY_ALL.reset(token)
    assert seen == [True, os.getcwd()]


def test_a_fault_keeps_its_traceback():
    with pytest.raises(RuntimeError, match=r"(?s)test_time_limit.*ZeroDivisionError"):
        last_answer(lambda: [1 / 0], LONG)


def test_a_crash_is_reported(host):
    died = "The process that ran the mechanism died."
    assert last_answer(lambda: os._exit(1), LONG) == (None, died)
    assert last_answer(lambda: sys.exit(0), LONG) == (None, died)


def test_the_limit_keeps_the_last_answer_and_ends_every_descendant(host, monkeypatch, tmp_path):
    """Each descendant holds a named pipe open. The clock jumps once they all do."""
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)

    def piece(k):
        with open(pipe, "w") as held:
            subprocess.Popen(["sleep", "9999"], stdout=held)
            if k == 0:
                return "started"
        time.sleep(9999)

    def work():
        yield "first"
        yield from Workers(2).map(piece, [0, 1], "pieces", heavy=True)

    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(time_limit, "time", clock)

    def each(answer):
        if answer == "started":
            clock.monotonic = lambda: LONG

    answer, cut = last_answer(work, LONG, each)
    assert (answer, cut[:24]) == ("started", "Out of time after 600 s:") and "--timeout" in cut
    os.set_blocking(reader, True)
    assert os.read(reader, 1) == b""  # this returns only once no writer is left
    os.close(reader)


@pytest.mark.parametrize("shell", [True, False])
def test_work_that_never_answers_is_stopped(shell, monkeypatch):
    if not shell:
        monkeypatch.setattr(os, "posix_spawn", lambda *_, **__: os.stat("/no/shell"))
    assert last_answer(lambda: [time.sleep(9999)], 0.01) == (None, time_limit.out_of_time(0.01))


def test_the_child_of_a_killed_parent_ends():
    code = "import os; from exactsp.processes.time_limit import last_answer\n"
    code += "def work():\n    yield 1\n    sum(range(10**18))\n"
    code += "last_answer(work, 9999, lambda _: os.kill(os.getpid(), 9))"
    # This returns only once the child has let go of standard output.
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == -9


def test_a_host_that_ignores_its_children(host):
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    socket.setdefaulttimeout(1e-6)
    try:
        assert last_answer(lambda: [1], LONG) == (1, "")
    finally:
        socket.setdefaulttimeout(None)
        signal.signal(signal.SIGCHLD, before)


def test_a_lock_that_another_thread_holds_is_not_inherited(monkeypatch):
    """As the lock of a module that is being imported would be."""
    monkeypatch.setattr(socket, "a_lock", threading.Lock(), raising=False)
    held, done = threading.Event(), threading.Event()

    def hold():
        with socket.a_lock:
            held.set()
            done.wait()

    (thread := threading.Thread(target=hold)).start()
    held.wait()
    try:
        assert last_answer(lambda: [hasattr(socket, "a_lock")], LONG) == (False, "")
    finally:
        done.set()
        thread.join()


def test_work_that_cannot_be_copied(host):
    numbers = (k for k in (1, 2))
    if host == "spawn":
        with pytest.raises(InputError, match=r"cannot be sent to another process.*generator"):
            last_answer(lambda: numbers, LONG)
    else:
        assert last_answer(lambda: numbers, LONG) == (2, "")
    pieces = Workers(2).map(lambda k: numbers and k, [1, 2], "pieces", heavy=True)
    assert list(pieces) == [1, 2]


@pytest.mark.parametrize("timeout", [0, -1, "soon", float("nan"), float("inf"), 10**400])
def test_bad_timeouts(timeout):
    with pytest.raises(InputError, match="timeout"):
        prove("l1", 1, timeout=timeout)
