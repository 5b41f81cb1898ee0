"""A time limit that holds whatever the work does: it runs in a child process, which is killed."""

import importlib
import math
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from exactsp.core.errors import InputError, quoted
from exactsp.processes.children import children
from exactsp.processes.outcomes import Raised, delivered, flush, our_modules
from exactsp.processes.progress import wipe

T = TypeVar("T")

#: Our modules that earlier children came to need. Loaded here, they cost later ones nothing.
_needed: set[str] = set()


def as_seconds(timeout: Any) -> float:
    try:
        seconds = float(timeout)
    except (TypeError, ValueError, OverflowError):
        seconds = math.nan
    if not 0 < seconds <= 10**6:
        raise InputError(f"the timeout must be from 0 to 1,000,000 seconds, not {quoted(timeout)}")
    return seconds


def out_of_time(seconds: float) -> str:
    return f"Out of time after {seconds:g} s: allow more with --timeout (timeout= in Python)."


def last_answer(
    work: Callable[[], Iterable[T]], seconds: float, each: Callable[[T], object] | None = None
) -> tuple[T | None, str]:
    """The last thing that `work` yields in time, and why it was cut short ("" if it was not).

    The clock starts once the child is running. `each` sees every answer as it arrives. An
    exception in the child is raised again here.
    """
    answer: T | None = None
    cut = out_of_time(seconds)
    for name in sorted(_needed.difference(sys.modules.copy())):
        importlib.import_module(name)
    with children(partial(_serve, work), at_any_risk=True) as (channel,):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0 and channel.poll(left):
            try:
                message = channel.recv()
            except (EOFError, OSError):
                cut = "The process that ran the mechanism died."
                break
            if isinstance(delivered(message), set):
                _needed.update(message)
                return answer, ""
            (answer,) = message
            if each is not None:
                each(message[0])
    wipe()
    return answer, cut


def _serve(work: Callable[[], Iterable[Any]], channel: Connection) -> None:
    """Each answer goes in a list of one, and the set of our loaded modules ends them."""
    sys.set_int_max_str_digits(0)  # z3 hands numbers back as text
    last: Raised | set[str]
    try:
        for value in work():
            channel.send([value])
        last = set(our_modules())
    except Exception as error:
        last = Raised.of(error)
    flush()
    channel.send(last)
