"""Running pieces on this machine's cores. The parent needs no thread for it."""

from collections import deque
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, wait
from typing import Any, cast

from exactsp.processes.outcomes import Raised, delivered, flush, lost

_AHEAD = 32  # the results, for each worker, that may wait for an earlier one


def share(workers: list[Connection], pieces: deque[Any]) -> Iterator[Any]:
    """The results in order, from children that run `serve`."""
    idle, total = list(workers), len(pieces)
    busy: dict[Connection, int] = {}
    done: dict[int, Any] = {}

    def hand_out(wanted: int) -> None:
        while idle and pieces and total - len(pieces) < wanted + _AHEAD * len(workers):
            busy[idle[-1]] = total - len(pieces)
            idle.pop().send(pieces.popleft())

    for wanted in range(total):
        try:
            hand_out(wanted)
            while ready := wait(list(busy), 0 if wanted in done else None):
                for worker in cast(list[Connection], ready):
                    done[busy.pop(worker)] = worker.recv()
                    idle.append(worker)
                hand_out(wanted)
        except (EOFError, OSError):
            raise lost("a process died, perhaps for lack of memory") from None
        yield delivered(done.pop(wanted))


def serve(work: Callable[[Any], Any], channel: Connection) -> None:
    while True:
        piece = channel.recv()
        try:
            result = work(piece)
            flush()
            channel.send(result)
        except Exception as error:
            channel.send(Raised.of(error))
