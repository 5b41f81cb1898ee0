"""Checking a certificate."""

import os
from dataclasses import dataclass

from exactsp import kernel
from exactsp.core.errors import InputError
from exactsp.core.files import PathLike
from exactsp.core.numbers import whole
from exactsp.core.results import Certificate, Displayed


@dataclass(frozen=True)
class Verification(Displayed):
    valid: bool
    #: What was verified, or the step that failed.
    message: str

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return f"{'valid' if self.valid else 'invalid'}: {self.message}"


def verify(certificate: PathLike | Certificate, *, limit: int | None = None) -> Verification:
    """Check a certificate, or a file that holds one, with the kernel alone.

    One that takes more than `limit` million steps, by default 50, is refused. A million steps are
    at most about a second and 20 MB.
    """
    steps = kernel.LIMIT if limit is None else whole(limit, "the limit", 1) * 10**6
    try:
        if isinstance(certificate, str | os.PathLike):
            certificate = kernel.load(os.fspath(certificate), steps)
        return Verification(True, kernel.check(certificate, steps))
    except kernel.TooCostlyError as error:
        raise InputError(
            f"the certificate was not checked: {error}; if you trust its source, allow more "
            "millions with --limit N (limit=N in Python)"
        ) from None
    except kernel.InvalidError as error:
        return Verification(False, str(error))
    except kernel.UnreadableError as error:
        raise InputError(f"unreadable certificate: {error}") from None
