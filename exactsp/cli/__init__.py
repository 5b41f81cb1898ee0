"""The command line. No failure of its own exits 0 or 1, for those are verdicts."""

import contextlib
import errno
import gc
import signal
import sys
from collections.abc import Sequence

from exactsp.cli.streams import UnwritableError, Watched
from exactsp.core.errors import InputError, printable


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    if arguments is None:
        arguments = sys.argv[1:]
        gc.set_threshold(100_000)  # a table is many small objects, and none of them is garbage
        if hasattr(signal, "SIGCHLD"):  # if it is ignored, every child seems to have succeeded
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    output = Watched(sys.stdout, "standard output")
    errors = Watched(sys.stderr, "standard error", needed=False)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            return _run(arguments)
        except UnwritableError as error:
            if error.cause.errno == errno.EPIPE:  # the reader has gone, as `head` does
                return 141
            return _stop(f"error: {error}", 2)


def _run(arguments: Sequence[str]) -> int:
    options = None
    try:
        from exactsp.cli.arguments import parse

        options = parse(arguments)
        from exactsp.cli.running import run

        code = run(options)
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
        if options is not None:
            return _stop("error: the code under test called exit(); there is no verdict", 2)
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
