"""Why a function gets no program. Each text names the user's line and what to do."""

import sys
import traceback
from fractions import Fraction
from itertools import takewhile

from exactsp.core.source import user_line

LOTTERY = (
    "only a deterministic mechanism can be checked, and a lottery cannot be judged by seeding it"
)
ALWAYS_TRUE = "tests a collection or a function, which is true whatever it holds; write all(...)"


class Untraceable(BaseException):
    """Not an `Exception`, so that a user's `except Exception` cannot swallow it."""


class Stuck(Untraceable):
    """This route cannot go on, though the other may."""

    #: Reports that lead here, if some are known.
    profile: tuple[Fraction, ...] | None = None


class Unlisted(Stuck):
    """A report meets something that the subset lacks. Running that may give a better cause."""


class Rounds(Stuck):
    """A report meets floating-point arithmetic."""


class TooLarge(Stuck):
    """There are too many paths, or one is too long."""


class OutOfTime(Untraceable):
    """More time may help."""


def current_line() -> str:
    """The user's line that is running, within the trace: not the one that asked for a proof."""
    frames, tracer = traceback.walk_stack(sys._getframe()), f"{__package__}.tracer"
    return user_line(takewhile(lambda at: at[0].f_globals.get("__name__") != tracer, frames))
