"""Forking a child that ends, with all that it has started, when its parent lets go or dies.

The child has a *guardian*: a process that only waits for the parent's end of a socket, the
*lifeline*, to close, and then kills the child's process group. So it does not matter what the child
is doing, and guardians further down follow suit.
"""

import contextlib
import gc
import os
import signal
import socket
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import TypeVar
from weakref import WeakSet

from exactsp.processes.outcomes import flush

Job = Callable[[Connection], None]
End = TypeVar("End", socket.socket, Connection)

_private: WeakSet[socket.socket | Connection] = WeakSet()


def private(end: End) -> End:
    """No fork inherits this end, so the other end sees it close when this process dies."""
    _private.add(end)
    return end


def _close_private() -> None:
    for end in list(_private):
        end.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_private)


def socket_pair() -> tuple[socket.socket, socket.socket]:
    ours, theirs = socket.socketpair()
    for end in (ours, theirs):
        end.setblocking(True)  # whatever the host's default timeout
    return ours, theirs


@contextlib.contextmanager
def guarded(start: Callable[[socket.socket, socket.socket], list[int]]) -> Iterator[Connection]:
    """A channel to a child. `start` gets the far ends of it and of the lifeline.

    It returns the processes that are ours to wait for.
    """
    (near, far), (lifeline, held) = socket_pair(), socket_pair()
    with private(Connection(near.detach())) as channel, private(lifeline):
        started = []
        try:
            with far, held:
                started = start(far, held)
            yield channel
        finally:
            with contextlib.suppress(OSError):
                lifeline.shutdown(socket.SHUT_WR)
                lifeline.recv(1)  # until the guardian has done its work
            for process in started:
                with contextlib.suppress(OSError):  # the host may ignore SIGCHLD
                    if not os.waitpid(process, os.WNOHANG)[0]:
                        os.kill(process, signal.SIGKILL)  # should the guardian have been killed
                        os.waitpid(process, 0)


def fork(job: Job, channel: socket.socket, lifeline: socket.socket) -> list[int]:
    """Start a guardian and a child that runs the job."""

    def run() -> None:
        lifeline.close()
        try:
            job(private(Connection(os.dup(private(channel).fileno()))))
        finally:  # stay until killed, or the guardian's target could become another process
            channel.shutdown(socket.SHUT_WR)
            channel.recv(1)

    def guard() -> None:
        channel.close()
        with contextlib.suppress(OSError):
            lifeline.recv(1)
        for target in (child, -child):
            with contextlib.suppress(OSError):
                os.kill(target, signal.SIGKILL)

    flush()
    # Ctrl-C is for the parent, and must wait until the child has its guardian.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        child = _forked(run)
        try:
            return [_shell_guardian(child, lifeline) or _forked(guard), child]
        except OSError:
            os.kill(child, signal.SIGKILL)
            raise
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _shell_guardian(child: int, lifeline: socket.socket) -> int | None:
    """A shell, if there is one, starts many times faster than a fork of a large process."""
    script = f"read _; kill -s KILL -- {child} -{child} 2> /dev/null"
    onto_input = os.POSIX_SPAWN_DUP2, lifeline.fileno(), 0
    try:
        words = ["sh", "-c", script]
        return os.posix_spawn("/bin/sh", words, {}, file_actions=[onto_input], setsid=True)
    except (OSError, NotImplementedError):
        return None


def _forked(task: Callable[[], None]) -> int:
    """A bare fork, which works in daemonic processes too. It leads a session of its own."""
    with warnings.catch_warnings():
        # Python counts the idle threads of native libraries too, which prepare for a fork.
        warnings.simplefilter("ignore", DeprecationWarning)
        if process := os.fork():
            return process
    try:
        os.setsid()
        gc.set_threshold(100_000)  # a collection copies the pages that are shared with the parent
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        task()
    finally:
        os._exit(0)
