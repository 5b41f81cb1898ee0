"""What a long run says on standard error."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator


def _on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextlib.contextmanager
def bar(label: str, total: int) -> Iterator[Callable[[], object]]:
    """Call the value once for each finished piece."""
    if total < 2 or not _on_a_terminal():
        yield lambda: None
        return
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # no thread of its own, which would rule out forking

    # Its default lock is a semaphore of the system's, which a killed process would leave behind.
    Bar.set_lock(threading.RLock())
    layout = "{desc}: {percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
    with Bar(
        total=total, desc=label, leave=False, delay=0.5, bar_format=layout, smoothing=0
    ) as shown:
        yield shown.update


def wipe() -> None:
    """Clear the line, where a process that was killed may have left its bar."""
    if _on_a_terminal():
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def tell(note: str) -> None:
    wipe()
    if sys.stderr is not None:
        print(f"exactsp: note: {note}", file=sys.stderr, flush=True)
