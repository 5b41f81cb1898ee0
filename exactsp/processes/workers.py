"""Running numbered pieces of work here, on this machine's cores, or on a user's executor."""

import contextlib
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from exactsp.core.errors import InputError, quoted
from exactsp.core.numbers import whole
from exactsp.processes import pools
from exactsp.processes.children import children
from exactsp.processes.outcomes import UnsendableError
from exactsp.processes.progress import bar

T = TypeVar("T")
U = TypeVar("U")

_WORTH_A_POOL = 1.0  # seconds of work left
_inside_a_piece = ContextVar("inside_a_piece", default=False)


class Workers:
    """Results come back in the order of the pieces, so no answer depends on who computed what."""

    def __init__(self, jobs: int | None = None, executor: Any = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._jobs = (cores or 1) if jobs is None else whole(jobs, "jobs", 1)
        if os.name == "nt":
            self._jobs = min(self._jobs, 60)  # as many as it can wait for at once
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"{quoted(executor)} is not an executor or a Dask client")
        self._executor = executor

    def map(
        self, work: Callable[[T], U], pieces: Sequence[T], label: str, heavy: bool = False
    ) -> Generator[U, None, None]:
        """`heavy` pieces go to all cores at once; others, once they prove slow enough."""
        nested, perform = _inside_a_piece.get(), partial(_perform, work)
        if self._executor is None:
            results = self._locally(perform, deque(pieces), 1 if nested else self._jobs, heavy)
        else:
            from exactsp.processes import executors

            results = executors.share(
                self._executor, perform, deque(pieces), max(256, 4 * self._jobs)
            )
        with bar(label, 0 if nested else len(pieces)) as advance, contextlib.closing(results):
            for result in results:
                advance()
                yield result

    @staticmethod
    def _locally(
        work: Callable[[T], U], pieces: deque[T], jobs: int, heavy: bool
    ) -> Generator[U, None, None]:
        while pieces and not (heavy and min(jobs, len(pieces)) > 1):
            start = time.monotonic()
            result = work(pieces.popleft())
            heavy = (time.monotonic() - start) * len(pieces) > _WORTH_A_POOL
            yield result
        if not pieces:
            return
        with contextlib.ExitStack() as stack:
            try:
                pool = children(partial(pools.serve, work), min(jobs, len(pieces)))
                results: Iterator[U] = pools.share(stack.enter_context(pool), pieces)
            except (UnsendableError, OSError):  # one core gives the same answer
                results = map(work, pieces)
            yield from results


def _perform(work: Callable[[T], U], piece: T) -> U:
    token = _inside_a_piece.set(True)
    try:
        return work(piece)
    finally:
        _inside_a_piece.reset(token)
