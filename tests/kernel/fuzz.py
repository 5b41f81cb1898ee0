"""Fuzz the kernel's reader: `python tests/kernel/fuzz.py CORPUS tests/kernel/certificates`.

It needs the `fuzz` extra. Any exception but the kernel's own two is a bug.
"""

import contextlib
import sys

import atheris

with atheris.instrument_imports(include=["exactsp"]):
    from exactsp import kernel
    from exactsp.kernel.reading import parse


def attempt(data):
    with contextlib.suppress(kernel.InvalidError, kernel.UnreadableError):
        assert kernel.check(parse(data)).isprintable()


if __name__ == "__main__":
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
