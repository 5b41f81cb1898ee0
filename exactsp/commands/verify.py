"""Checking a certificate."""

import os
from dataclasses import dataclass

from exactsp import kernel
from exactsp.core.errors import InputError
from exactsp.core.files import PathLike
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


def verify(certificate: PathLike | Certificate) -> Verification:
    """Check a certificate, or a file that holds one, with the kernel alone."""
    try:
        is_path = isinstance(certificate, str | os.PathLike)
        document = kernel.load(os.fspath(certificate)) if is_path else certificate  # type: ignore[arg-type]
        return Verification(True, kernel.check(document))
    except kernel.InvalidError as error:
        return Verification(False, str(error))
    except kernel.UnreadableError as error:
        raise InputError(f"unreadable certificate: {error}") from None
