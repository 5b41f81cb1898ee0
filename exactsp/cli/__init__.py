"""The command line."""

import gc
import os
import sys
from collections.abc import Sequence

from exactsp.cli.arguments import parse
from exactsp.core.errors import InputError, printable


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    if arguments is None:
        arguments = sys.argv[1:]
        gc.set_threshold(100_000)  # a table is many small objects, and none of them is garbage
    try:
        options = parse(arguments)
        from exactsp.cli.running import run

        return run(options)
    except InputError as error:
        return _stop(f"error: {printable(error)}", 2)
    except MemoryError:
        return _stop("error: out of memory; there is no verdict", 2)
    except KeyboardInterrupt:
        return _stop("interrupted; there is no verdict", 130)
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception:  # Python's own exit code for a crash is 1, which here means `refuted`
        import traceback

        traceback.print_exc()
        return _stop("internal error; there is no verdict", 2)


def _stop(message: str, code: int) -> int:
    print(f"exactsp: {message}", file=sys.stderr)
    return code
