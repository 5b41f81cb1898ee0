"""Children that inherit nothing: each comes from a new interpreter, and is sent its job.

Where there is `fork`, one such interpreter is kept as a *nursery*. It has no threads and runs no
user's code, so it can safely fork a child on request. Unlike `multiprocessing`, neither route runs
the user's script again.
"""

import atexit
import contextlib
import decimal
import importlib
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from exactsp.processes.forking import fork, guarded, private, socket_pair
from exactsp.processes.outcomes import Raised, UnsendableError, our_modules
from exactsp.processes.parcels import unpack

_READY = b"exactsp is listening\n"
_CHUNK = 1 << 18


@dataclass(frozen=True)
class Surroundings:
    """What a fork would have inherited, beside the job itself."""

    folder: str
    environment: dict[str, str]
    path: list[str]
    limits: tuple[int, int]
    decimals: decimal.Context
    #: Our own context variables that are switched on, by module and name.
    switches: list[tuple[str, str]]

    @classmethod
    def here(cls) -> "Surroundings":
        on = {variable for variable, value in copy_context().items() if value is True}
        switches = [
            (module, name)
            for module in (our_modules() if on else ())
            for name, value in list(vars(sys.modules[module]).items())
            if isinstance(value, ContextVar) and value in on
        ]
        limits = sys.getrecursionlimit(), sys.get_int_max_str_digits()
        path = [str(entry) for entry in sys.path]
        return cls(os.getcwd(), dict(os.environ), path, limits, decimal.getcontext(), switches)

    def enter(self) -> None:
        os.chdir(self.folder)
        os.environ.clear()
        os.environ.update(self.environment)
        sys.path[:] = self.path
        importlib.invalidate_caches()
        sys.setrecursionlimit(self.limits[0])
        sys.set_int_max_str_digits(self.limits[1])
        decimal.setcontext(self.decimals)
        for module, name in self.switches:
            getattr(importlib.import_module(module), name).set(True)


def blank_child() -> contextlib.AbstractContextManager[Connection]:
    """Send it the surroundings and a packed job. It says if it could load that, and waits."""
    return guarded(_nursery.request) if hasattr(os, "fork") else _interpreter()


def _receive_job(channel: Connection) -> None:
    channel.recv().enter()
    try:
        job, siblings = unpack(channel.recv_bytes())
    except (UnsendableError, MemoryError) as error:
        channel.send(Raised.of(error))
        return
    channel.send(None)
    channel.recv()  # the answer has arrived, so a job that crashes at once cannot lose it
    with siblings.importable():
        job(channel)


def _launch(entry: Callable[[], None], **streams: Any) -> subprocess.Popen[bytes]:
    code = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as m; m.{entry.__name__}()"
    flags = ["-O"] * sys.flags.optimize + ["-B"] * sys.dont_write_bytecode
    return subprocess.Popen(
        [sys.executable, *flags, "-c", code, *map(str, sys.path)],
        start_new_session=True,  # Ctrl-C is for the parent, here and on the next line
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **streams,
    )


def _take_standard_streams() -> tuple[int, int]:
    """Keep them for talking to the parent. Whatever is printed goes to standard error."""
    kept = os.dup(0), os.dup(1)
    with open(os.devnull, "r+b") as nothing:
        os.dup2(nothing.fileno(), 0)
        os.dup2(nothing.fileno() if sys.stderr is None else 2, 1)
    return kept


class _Nursery:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._running: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def request(self, channel: socket.socket, lifeline: socket.socket) -> list[int]:
        names = [*our_modules(), *({"z3"} & sys.modules.keys())]
        text = " ".join(names).encode()
        with self._lock:
            if self._running and self._running[0].poll() is not None:
                self.close()
            if not self._running:
                ours, theirs = socket_pair()
                with theirs:
                    process = _launch(_run_nursery, stdin=theirs, stdout=subprocess.DEVNULL)
                self._running = process, private(ours)
            try:
                ends = [channel.fileno(), lifeline.fileno(), 2]
                socket.send_fds(self._running[1], [len(text).to_bytes(4)], ends)
                self._running[1].sendall(text)
            except BaseException:
                self.close()  # it has half a request
                raise
        return []

    def close(self) -> None:
        if self._running:
            (process, door), self._running = self._running, None
            door.close()
            process.kill()
            process.wait()


_nursery = _Nursery()
atexit.register(_nursery.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_nursery.forget)


def _run_nursery() -> None:
    door = private(socket.socket(fileno=_take_standard_streams()[0]))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # nobody waits for its children
    while (request := socket.recv_fds(door, 4, 3))[0]:
        size, (channel, lifeline, errors) = int.from_bytes(request[0]), request[1]
        for descriptor in request[1]:
            os.set_inheritable(descriptor, False)
        # Whatever of ours the caller has loaded is loaded once here, rather than in every child.
        for name in door.recv(size, socket.MSG_WAITALL).decode().split():
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
        with socket.socket(fileno=channel) as far, socket.socket(fileno=lifeline) as held:
            fork(partial(_printing_to, errors), far, held)
        os.close(errors)


def _printing_to(errors: int, channel: Connection) -> None:
    os.dup2(errors, 1)
    os.dup2(errors, 2)
    _receive_job(channel)


@contextlib.contextmanager
def _interpreter() -> Iterator[Connection]:
    """Standard streams are all that every platform hands on, so the channel is relayed by them."""
    near, far = socket_pair()
    with Connection(near.detach()) as channel:
        process = _launch(_run_interpreter, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

        def answers(stream: Any) -> None:
            with stream:
                any(line.endswith(_READY) for line in stream)  # a host may print as Python starts
                _relay(stream.read1, far.sendall)
            with contextlib.suppress(OSError):
                far.shutdown(socket.SHUT_RDWR)

        def questions(stream: Any) -> None:
            with contextlib.suppress(OSError), stream:
                _relay(far.recv, partial(_write, stream))

        relays = [_thread(answers, process.stdout), _thread(questions, process.stdin)]
        try:
            yield channel
        finally:
            _kill_group(process.pid)
            process.kill()
            process.wait()
            channel.close()
            for relay in relays:
                relay.join(5)
            far.close()


def _run_interpreter() -> None:
    def questions(stream: Any) -> None:
        _relay(stream.read1, far.sendall)
        _kill_group(os.getpid())  # the parent has died
        os._exit(0)

    sys.stdout.flush()
    incoming, outgoing = _take_standard_streams()
    near, far = socket_pair()
    with open(incoming, "rb") as stdin, open(outgoing, "wb") as stdout:
        try:
            _write(stdout, _READY)
            _thread(questions, stdin)
            answers = _thread(_relay, far.recv, partial(_write, stdout))
            with contextlib.suppress(BaseException), Connection(near.detach()) as channel:
                _receive_job(channel)
            answers.join()
        finally:
            os._exit(0)


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _relay(read: Callable[[int], bytes], write: Callable[[bytes], object]) -> None:
    with contextlib.suppress(OSError):
        while data := read(_CHUNK):
            write(data)


def _write(stream: Any, data: bytes) -> None:
    stream.write(data)
    stream.flush()


def _thread(target: Callable[..., None], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread
