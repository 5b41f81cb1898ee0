"""Running numbered pieces of work here, on this machine's cores, or on a user's executor."""

import contextlib
import functools
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from exactsp.core.errors import InputError, printable, quoted
from exactsp.core.numbers import whole
from exactsp.core.source import is_installed, is_ours, is_standard
from exactsp.processes.time_limit import CAN_FORK

T = TypeVar("T")
U = TypeVar("U")

_WORTH_A_POOL = 1.0  # seconds of work left
_inside_a_piece = ContextVar("inside_a_piece", default=False)


class Workers:
    """Results come back in the order of the pieces, so no answer depends on who computed what."""

    def __init__(self, jobs: int | None = None, executor: Any = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._jobs = (cores or 1) if jobs is None else whole(jobs, "jobs", 1)
        self._executor = executor
        self._window = 4 * self._jobs if executor is None else max(256, 4 * self._jobs)
        if hasattr(executor, "get_executor"):  # a Dask client
            self._executor = executor.get_executor(pure=False)
        elif executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"{quoted(executor)} is not an executor or a Dask client")

    def map(
        self, work: Callable[[T], U], pieces: Sequence[T], label: str, heavy: bool = False
    ) -> Iterator[U]:
        """`heavy` pieces go to all cores at once; others, once they prove slow enough."""
        with _progress(label, len(pieces)) as advance:
            for result in self._results(work, deque(pieces), heavy):
                advance()
                yield result

    def _results(self, work: Callable[[T], U], pieces: deque[T], heavy: bool) -> Iterator[U]:
        if self._executor is not None:
            yield from self._remotely(self._executor, work, pieces)
            return
        # Without fork, a pool would run the user's script again, so none is started unasked.
        may_share = self._jobs > 1 and CAN_FORK and not _inside_a_piece.get()
        while pieces and not (may_share and heavy and len(pieces) > 1):
            start = time.monotonic()
            result = _perform(work, pieces.popleft())
            heavy = (time.monotonic() - start) * len(pieces) > _WORTH_A_POOL
            yield result
        if pieces:
            with _pool(min(self._jobs, len(pieces)), work) as pool:
                yield from self._remotely(pool, None, pieces)

    def _remotely(
        self, executor: Any, work: Callable[[T], U] | None, pieces: deque[T]
    ) -> Iterator[U]:
        from concurrent.futures import BrokenExecutor, CancelledError

        payload = work and _ship(work)
        running: deque[Any] = deque()
        try:
            while pieces or running:
                while pieces and len(running) < self._window:
                    running.append(executor.submit(_unpack, payload, pieces.popleft()))
                yield running[0].result()
                running.popleft()
        except Exception as error:
            lost = isinstance(error, BrokenExecutor | CancelledError | ConnectionError)
            if not lost and not type(error).__module__.startswith("distributed"):
                raise
            cause = printable(type(error).__name__)
            raise InputError(f"the workers were lost before the run was done ({cause})") from None
        finally:
            for future in running:
                future.cancel()


def _perform(work: Callable[[T], U], piece: T) -> U:
    token = _inside_a_piece.set(True)
    try:
        return work(piece)
    finally:
        _inside_a_piece.reset(token)


_inherited: list[Callable[[Any], Any]] = []  # in a forked worker, the work that it was born with


def _unpack(payload: bytes | None, piece: Any) -> Any:
    return _perform(_load(payload) if payload else _inherited[-1], piece)


@functools.lru_cache(maxsize=1)
def _load(payload: bytes) -> Any:
    import cloudpickle

    return cloudpickle.loads(payload)


def _ship(work: Callable[[Any], Any]) -> bytes:
    """Pickle users' modules by value, since a worker may not be able to import them."""
    import cloudpickle

    modules = [
        module
        for name, module in list(sys.modules.items())
        if (file := getattr(module, "__dict__", {}).get("__file__"))
        and not (is_ours(file) or is_standard(file) or is_installed(file))
        and name == module.__name__
        and name not in cloudpickle.list_registry_pickle_by_value()
        and name.partition(".")[0] != "proofs_checks"
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(work))
    except Exception as error:
        raise InputError(printable(f"the function cannot be sent to workers: {error}")) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@contextlib.contextmanager
def _pool(size: int, work: Callable[[Any], Any]) -> Iterator[Any]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    reader, writer = os.pipe()
    pool = ProcessPoolExecutor(
        size, multiprocessing.get_context("fork"), _start, (work, reader, writer)
    )
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        os.close(writer)
        os.close(reader)


def _start(work: Callable[[Any], Any], reader: int, writer: int) -> None:
    """A worker leaves Ctrl-C to its parent, and quits when the parent's end of the pipe closes."""

    def quit_with_parent() -> None:
        os.read(reader, 1)
        os._exit(0)

    _inherited.append(work)
    os.close(writer)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=quit_with_parent, daemon=True).start()


@contextlib.contextmanager
def _progress(label: str, total: int) -> Iterator[Callable[[], object]]:
    if not sys.stderr.isatty() or _inside_a_piece.get() or total < 2:
        yield lambda: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # no thread of its own, since we fork
    layout = "{desc}: {percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
    with tqdm(
        total=total, desc=label, leave=False, delay=0.5, bar_format=layout, smoothing=0
    ) as bar:
        yield bar.update
