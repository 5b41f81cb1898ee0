"""A time limit that holds whatever the work does: it runs in a child process, which is killed."""

import contextlib
import math
import multiprocessing
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from exactsp.core.errors import InputError, quoted

T = TypeVar("T")

CAN_FORK = hasattr(os, "fork")


def as_seconds(timeout: Any) -> float:
    try:
        seconds = float(timeout)
    except (TypeError, ValueError):
        seconds = math.nan
    if not 0 < seconds <= 10**6:
        raise InputError(f"the timeout must be from 0 to 1,000,000 seconds, not {quoted(timeout)}")
    return seconds


def last_answer(work: Callable[[], Iterable[T]], seconds: float) -> tuple[T | None, str]:
    """The last thing that `work` yields in time, and why it was cut short ("" if it was not).

    An exception in the child is raised again here.
    """
    deadline = time.monotonic() + seconds
    answer: T | None = None
    with _child(work, seconds) as pipe:
        while (left := deadline - time.monotonic()) > 0 and pipe.poll(left):
            try:
                kind, value = pipe.recv()
            except (EOFError, OSError):
                return answer, "The process that ran the mechanism died."
            if kind == "raised":
                raise value
            if kind == "done":
                return answer, ""
            answer = value
    return answer, f"Out of time after {seconds:g} s."


@contextlib.contextmanager
def _child(work: Callable[[], Iterable[Any]], seconds: float) -> Iterator[Connection]:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    sys.stdout.flush()
    sys.stderr.flush()
    if CAN_FORK:
        # A bare fork, since multiprocessing forbids children inside Dask's daemonic workers.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            pid = os.fork()
        if pid == 0:
            try:
                _serve(work, sender, seconds)
            finally:
                os._exit(0)

        def stop() -> None:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
    else:
        import cloudpickle

        arguments = cloudpickle.dumps(work), sender, seconds
        process = multiprocessing.get_context("spawn").Process(target=_unpack, args=arguments)
        process.start()

        def stop() -> None:
            process.kill()
            process.join()

    sender.close()
    try:
        yield receiver
    finally:
        stop()
        receiver.close()


def _unpack(payload: bytes, sender: Connection, seconds: float) -> None:
    import cloudpickle

    _serve(cloudpickle.loads(payload), sender, seconds)


def _serve(work: Callable[[], Iterable[Any]], sender: Connection, seconds: float) -> None:
    if CAN_FORK:  # should the parent be killed, the child must not spin for ever
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, (seconds + 5) * (os.cpu_count() or 1))
    sys.set_int_max_str_digits(0)  # z3 hands numbers back as text
    message: tuple[str, Any] = ("done", None)
    try:
        for value in work():
            sender.send(("yielded", value))
    except InputError as error:
        message = ("raised", error)
    except Exception:
        message = ("raised", RuntimeError(f"in the child process:\n{traceback.format_exc()}"))
    sys.stdout.flush()
    sys.stderr.flush()
    sender.send(message)
