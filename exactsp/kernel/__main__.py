"""Exit 0 for a valid certificate, 1 for an invalid one, and 2 whenever there is no answer."""

import contextlib
import os
import re
import sys
import traceback

from . import LIMIT, InvalidError, TooCostlyError, UnreadableError, check, load


def main(arguments: list[str]) -> int:
    try:
        return _answer(arguments)
    except TooCostlyError as error:
        cause = f"not checked: {error}; if you trust its source, allow more with --limit MILLIONS"
    except UnreadableError as error:
        cause = f"unreadable: {error}"
    except MemoryError:
        cause = "not checked: out of memory"
    except OSError as error:
        cause = f"cannot write the answer: {error.strerror}"
    except KeyboardInterrupt:
        cause = "not checked: interrupted"
    except Exception:  # Python's own exit code for a crash is 1, which here means invalid
        cause = f"{traceback.format_exc()}not checked: internal error"
    with contextlib.suppress(OSError):
        print(cause, file=sys.stderr, flush=True)
    return 2


def _answer(arguments: list[str]) -> int:
    match arguments:
        case [path] if path not in ("-h", "--help"):
            limit = LIMIT
        case [path, "--limit", millions] if re.fullmatch("[1-9][0-9]{0,17}", millions):
            limit = int(millions) * 10**6
        case _:
            print("usage: python -m kernel FILE [--limit MILLIONS]", file=sys.stderr, flush=True)
            return 2
    try:
        code, answer = 0, f"valid: {check(load(path, limit), limit)}"
    except InvalidError as error:
        code, answer = 1, f"invalid: {error}"
    print(answer, flush=True)
    return code


if __name__ == "__main__":
    os._exit(main(sys.argv[1:]))  # a plain exit would try a failed write again, and exit 120
