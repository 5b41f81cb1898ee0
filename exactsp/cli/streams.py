"""Standard streams that may be full or closed."""

import contextlib
import errno
import io
import os
from collections.abc import Iterator
from typing import Any, TextIO


class UnwritableError(Exception):
    """It is no OSError, which argparse would swallow."""

    def __init__(self, name: str, cause: OSError) -> None:
        super().__init__(f"cannot write to {name}: {cause.strerror}")
        self.cause = cause


class Watched:
    """What cannot be written is an UnwritableError, or is dropped if it is not `needed`."""

    def __init__(self, stream: TextIO | None, name: str, needed: bool = True) -> None:
        self._name, self._needed = name, needed
        self._stream, self._closed = stream or io.StringIO(), stream is None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watching():
            if self._closed:
                raise OSError(errno.EBADF, "it is closed")
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watching():
            self._stream.flush()

    @contextlib.contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python would try what is left again as it exits, and then exit 120.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nothing:
                os.dup2(nothing.fileno(), self._stream.fileno())
            if self._needed:
                raise UnwritableError(self._name, error) from None
