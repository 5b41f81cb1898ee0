"""Why a trace ends without a program. Each text names the user's line and what to do."""

import sys
import traceback
from fractions import Fraction
from itertools import takewhile

from exactsp.core.source import user_line

_ROUTES = f"{__package__}.routes"


class Untraceable(BaseException):
    """Not an `Exception`, so that a user's `except Exception` cannot swallow it."""


class OutOfTime(Untraceable):
    """More time may help."""


class Stuck(Untraceable):
    """This route cannot go on, though one that merges fewer paths may."""

    #: Reports that lead here, if some are known.
    profile: tuple[Fraction, ...] | None = None


class TooLarge(Stuck):
    """There are too many paths, or one is too long."""


class Rounds(Stuck):
    """A report meets floating-point arithmetic."""


class Again(Untraceable):
    """No refusal: the run must start again, to take another path through some region."""


def current_line() -> str:
    """The user's line that is running, within the trace: not the one that asked for a proof."""
    frames = traceback.walk_stack(sys._getframe())
    return user_line(takewhile(lambda at: at[0].f_globals.get("__name__") != _ROUTES, frames))
