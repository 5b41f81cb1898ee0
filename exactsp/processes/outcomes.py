"""What comes back from another process: a value, or an error to be raised here."""

import contextlib
import sys
import traceback
from dataclasses import dataclass
from typing import Any

from exactsp.core.errors import InputError


class UnsendableError(InputError):
    """No copy of the work could be made in another process."""


@dataclass(frozen=True)
class Raised:
    error: Exception

    @classmethod
    def of(cls, error: Exception) -> "Raised":
        """Our own errors cross as they are. Any other is a fault, and need not survive pickling."""
        if isinstance(error, MemoryError):
            return cls(MemoryError())
        if type(error).__module__.startswith("exactsp."):
            return cls(error)
        text = "".join(traceback.format_exception(error))
        return cls(RuntimeError(f"in another process:\n{text}"))


def delivered(outcome: Any) -> Any:
    if isinstance(outcome, Raised):
        raise outcome.error
    return outcome


def lost(cause: str) -> InputError:
    return InputError(f"the workers were lost before the run was done: {cause}")


def our_modules() -> list[str]:
    """Those that are loaded, for another process to load once on behalf of many children."""
    return [name for name in list(sys.modules) if name.startswith(("exactsp.", "proofs_checks."))]


def flush() -> None:
    """Write out what has been printed, before a fork repeats it or a kill loses it."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
