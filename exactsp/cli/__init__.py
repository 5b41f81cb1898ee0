"""The command line. No failure of its own exits 0 or 1, for those are verdicts."""

import contextlib
import errno
import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from exactsp.cli.streams import UnwritableError, Watched
from exactsp.core.errors import InputError, printable


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    if arguments is not None:
        return _exit_code(partial(_run, arguments))
    gc.set_threshold(100_000)  # a table is many small objects, and none of them is garbage
    if hasattr(signal, "SIGCHLD"):  # if it is ignored, every child seems to have succeeded
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    command = partial(_exit_code, partial(_run, sys.argv[1:]))
    return _exit_code(partial(_apart, command)) if _memory_is_limited() else command()


def _memory_is_limited() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    limits = resource.RLIMIT_AS, resource.RLIMIT_DATA
    return any(resource.getrlimit(limit)[0] != resource.RLIM_INFINITY for limit in limits)


def _apart(command: Callable[[], int]) -> int:
    """When it is refused memory, NumPy's OpenBLAS ends the process itself, with exit code 1."""
    from exactsp.processes.children import children

    def job(channel: Any) -> None:
        try:
            channel.send(command())
        except SystemExit as done:
            channel.send(done.code)

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # it asks for a buffer for each
    with children(job, at_any_risk=True) as (channel,), contextlib.suppress(EOFError, OSError):
        return int(channel.recv())
    raise InputError("the process died, probably at this host's memory limit; there is no verdict")


def _exit_code(command: Callable[[], int]) -> int:
    output = Watched(sys.stdout, "standard output")
    errors = Watched(sys.stderr, "standard error", needed=False)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            return _explained(command)
        except UnwritableError as error:
            if error.cause.errno == errno.EPIPE:  # the reader has gone, as `head` does
                return 141
            return _stop(f"error: {error}", 2)


def _run(arguments: Sequence[str]) -> int:
    from exactsp.cli.arguments import parse

    options = parse(arguments)
    from exactsp.cli.running import run

    try:
        return run(options)
    except SystemExit:
        raise InputError("the code under test called exit(); there is no verdict") from None


def _explained(command: Callable[[], int]) -> int:
    try:
        code = command()
        sys.stdout.flush()
        return code
    except InputError as error:
        return _stop(f"error: {printable(error)}", 2)
    except MemoryError:
        pass  # say so once the traceback has let go of the memory
    except KeyboardInterrupt:
        return _stop("interrupted; there is no verdict", 130)
    except UnwritableError:
        raise
    except SystemExit:
        sys.stdout.flush()  # of --help or --version
        raise
    except BaseException:
        import traceback

        traceback.print_exc()
        return _stop("internal error; there is no verdict", 2)
    return _stop("error: out of memory; there is no verdict", 2)


def _stop(message: str, code: int) -> int:
    print(f"exactsp: {message}", file=sys.stderr, flush=True)
    return code
