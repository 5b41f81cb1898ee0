"""Starting child processes by the cheapest route that is safe on this host."""

import contextlib
import multiprocessing
import os
import threading
from collections.abc import Iterator
from functools import partial
from multiprocessing.connection import Connection

from exactsp.processes.forking import Job, fork, guarded
from exactsp.processes.outcomes import UnsendableError, delivered

_PATIENCE = 300  # seconds for a new interpreter to load its job


@contextlib.contextmanager
def children(job: Job, count: int = 1, *, at_any_risk: bool = False) -> Iterator[list[Connection]]:
    """A channel to each of some running children. All their descendants end with the block.

    A fork copies the locks that other threads hold, and nothing ever releases them. So beside
    other threads the job is sent to a clean process. If it cannot be, this raises UnsendableError,
    or `at_any_risk` forks after all.
    """
    can_fork = hasattr(os, "fork")
    unwanted = multiprocessing.get_start_method(allow_none=True) == "spawn"
    with contextlib.ExitStack() as stack:
        channels = []
        if not can_fork or unwanted or threading.active_count() > 1:
            try:
                channels = _sent(job, count, stack)
            except UnsendableError:
                if not (can_fork and at_any_risk):
                    raise
                stack.close()
        yield channels or [stack.enter_context(guarded(partial(fork, job))) for _ in range(count)]


def _sent(job: Job, count: int, stack: contextlib.ExitStack) -> list[Connection]:
    from exactsp.processes.parcels import pack
    from exactsp.processes.spawning import Surroundings, blank_child

    parcel = pack(job)
    try:
        surroundings = Surroundings.here()
        channels = [stack.enter_context(blank_child()) for _ in range(count)]
        for channel in channels:
            channel.send(surroundings)
            channel.send_bytes(parcel)
        for channel in channels:
            if not channel.poll(_PATIENCE):
                raise TimeoutError
            delivered(channel.recv())
            channel.send(None)
    except (EOFError, OSError) as error:
        cause = getattr(error, "strerror", None) or "it never answered"
        raise UnsendableError(f"cannot start another Python process: {cause}") from None
    return channels
