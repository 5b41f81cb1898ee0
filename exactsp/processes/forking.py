"""Forking a child that ends, with all that it has started, when its parent lets go or dies.

The child has a *guardian*: a process that only waits for the parent's end of a socket, the
*lifeline*, to close, and then kills the child's process group. So it does not matter what the child
is doing, and guardians further down follow suit.
"""

import contextlib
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
def guarded(start: Callable[[socket.socket, socket.socket], int | None]) -> Iterator[Connection]:
    """A channel to a child. `start` gets the far ends of it and of the lifeline.

    It returns the guardian's process id, if that is ours to wait for.
    """
    (near, far), (lifeline, held) = socket_pair(), socket_pair()
    with private(Connection(near.detach())) as channel, private(lifeline):
        guardian = None
        try:
            with far, held:
                guardian = start(far, held)
            yield channel
        finally:
            with contextlib.suppress(
                OSError
            ):  # a host that ignores SIGCHLD leaves none to wait for
                lifeline.shutdown(socket.SHUT_WR)
                lifeline.recv(1)
                if guardian:
                    os.waitpid(guardian, 0)


def fork(job: Job, channel: socket.socket, lifeline: socket.socket) -> int:
    """Start a guardian, whose child runs the job. A bare fork works in daemonic processes too."""
    flush()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with warnings.catch_warnings():
            # Python counts the idle threads of native libraries too, which prepare for a fork.
            warnings.simplefilter("ignore", DeprecationWarning)
            if guardian := os.fork():
                return guardian
        try:
            _guard(job, channel, lifeline)
        finally:
            os._exit(0)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _guard(job: Job, channel: socket.socket, lifeline: socket.socket) -> None:
    os.setsid()  # Ctrl-C is for the parent
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if not (child := os.fork()):
        os.setpgid(0, 0)
        lifeline.close()
        job(private(Connection(channel.detach())))
        return
    with contextlib.suppress(OSError):
        os.setpgid(child, child)
    channel.close()
    with contextlib.suppress(OSError):
        lifeline.recv(1)
    with contextlib.suppress(OSError):
        os.killpg(child, signal.SIGKILL)
    os.waitpid(child, 0)
    lifeline.shutdown(socket.SHUT_WR)
