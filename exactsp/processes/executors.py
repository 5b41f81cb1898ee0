"""Running pieces on a user's executor or Dask cluster."""

import contextlib
import functools
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any

from exactsp.core.errors import InputError, printable
from exactsp.processes.outcomes import Raised, delivered, lost
from exactsp.processes.parcels import pack, unpack
from exactsp.processes.progress import tell
from exactsp.processes.siblings import Siblings

#: The seconds to wait for a cluster's first worker, and for another once the last has gone.
FIRST_WORKER, NEXT_WORKER = 60, 30
_GLANCE = 1.0

#: The work of each run that this process has under way, for executors that share its memory.
_originals: dict[str, Callable[[Any], Any]] = {}


def share(
    executor: Any, work: Callable[[Any], Any], pieces: deque[Any], window: int
) -> Generator[Any, None, None]:
    """The results in order, with at most `window` pieces handed out at a time."""
    if not pieces:
        return
    run, parcel = os.urandom(16).hex(), pack(work)
    running: deque[Any] = deque()
    _originals[run] = work
    try:
        with _losses():
            host = (_Cluster if hasattr(executor, "get_executor") else _Executor)(executor, parcel)
        while pieces or running:
            with _losses():
                while pieces and len(running) < window:
                    running.append(host.submit(run, pieces.popleft()))
                outcome = host.result(running[0])
            running.popleft()
            yield delivered(outcome)
    finally:
        del _originals[run]
        with contextlib.suppress(Exception):
            if running:
                host.cancel(list(running))


@contextlib.contextmanager
def _losses() -> Iterator[None]:
    """A piece returns its errors, so whatever is raised comes from the executor."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, CancelledError) as error:
        raise lost(printable(str(error).partition("\n")[0] or type(error).__name__)[:200]) from None


class _Executor:
    def __init__(self, executor: Any, parcel: bytes) -> None:
        self._executor, self._parcel = executor, parcel

    def submit(self, run: str, piece: Any) -> Any:
        return self._executor.submit(_perform, run, self._parcel, piece)

    def result(self, future: Any) -> Any:
        return future.result()

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class _Cluster:
    """Dask waits for ever for a worker, so we keep count of them."""

    def __init__(self, client: Any, parcel: bytes) -> None:
        self._client = client
        self._require_scheduler()
        self._had_workers = bool(client.nthreads())
        self._parcel = client.submit(bytes, parcel, pure=False)  # sent once to each worker

    def submit(self, run: str, piece: Any) -> Any:
        return self._client.submit(_perform, run, self._parcel, piece, pure=False)

    def result(self, future: Any) -> Any:
        deserted: float | None = None
        while True:
            try:
                with contextlib.suppress(TimeoutError):
                    outcome = future.result(_GLANCE)
                    self._had_workers = True
                    return outcome
                self._require_scheduler()
                staffed = bool(self._client.nthreads())
            except (Exception, CancelledError) as error:
                self._require_scheduler()
                if type(error).__name__ == "KilledWorker":
                    raise lost("each worker that took up one of the pieces died") from None
                raise
            self._had_workers |= staffed
            deserted = None if staffed else self._wait(deserted)

    def _wait(self, since: float | None) -> float:
        """Since when there has been no worker, unless that is too long ago."""
        limit = NEXT_WORKER if self._had_workers else FIRST_WORKER
        queued = not self._had_workers and getattr(self._client.cluster, "plan", None)
        if since is None:
            wait = "for those that it has asked for" if queued else f"up to {limit} s for one"
            tell(f"the Dask cluster has no workers; waiting {wait}")
            return time.monotonic()
        if queued or time.monotonic() - since < limit:
            return since
        if self._had_workers:
            raise lost(f"the Dask cluster has had no workers for {limit} s")
        raise InputError(f"the Dask scheduler at {self._client.scheduler.address} has no workers")

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise lost("the connection to the Dask scheduler has closed")

    def cancel(self, futures: list[Any]) -> None:
        if self._client.status == "running":
            self._client.cancel(futures)


def _perform(run: str, parcel: bytes, piece: Any) -> Any:
    try:
        if work := _originals.get(run):
            return work(piece)
        work, siblings = _unpacked(run, parcel)
        with _turns.of(siblings):
            return work(piece)
    except Exception as error:
        return Raised.of(error)


@functools.lru_cache(maxsize=1)
def _unpacked(run: str, parcel: bytes) -> tuple[Any, Siblings]:
    return unpack(parcel)


class _Turns:
    """A worker has one `sys.modules` for all its threads, so runs that bring modules take turns."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._installed = contextlib.ExitStack()
        self._holder: Siblings | None = None
        self._users = 0

    @contextlib.contextmanager
    def of(self, siblings: Siblings) -> Iterator[None]:
        if not siblings:
            yield
            return
        with self._changed:
            self._changed.wait_for(lambda: self._holder is siblings or not self._users)
            if not self._users:
                self._holder = siblings
                self._installed.enter_context(siblings.importable())
            self._users += 1
        try:
            yield
        finally:
            with self._changed:
                self._users -= 1
                if not self._users:
                    self._installed.close()
                    self._changed.notify_all()


_turns = _Turns()
