"""A user's plain Python function as a mechanism."""

import contextlib
import math
import numbers
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from exactsp.core.data import Points, count, show_points
from exactsp.core.errors import MechanismError, printable, quoted
from exactsp.core.numbers import as_rational, show_all
from exactsp.core.source import user_line
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.tracing.values.run import ACTIVE
from exactsp.tracing.values.traced import cast, is_traced, run_of


def describe_exception(error: BaseException) -> str:
    frames = reversed(list(traceback.walk_tb(error.__traceback__)))
    text = f" ({error})" if str(error) else ""
    return printable(f"raised {type(error).__name__}{text[:300]} at {user_line(frames)}")


@dataclass(eq=False)
class Guarded:
    """A user's code, from reports to `size` exact numbers. Any fault names the reports."""

    name: str
    x: Points
    size: int
    function: Any
    #: From the reports to its arguments.
    arguments: Callable[[Sequence[Any]], tuple[Any, ...]]
    #: Whether one number counts as a list of one.
    takes_bare: bool = False
    #: The floats that it has been seen to return as constants.
    _constants: set[float] = field(default_factory=set)

    def __call__(self, y: Sequence[Any]) -> list[Any]:
        if (run := ACTIVE.get()) and run.evaluate:
            return run.evaluate(self.function, self.arguments(y), partial(self._checked, y))
        try:
            answer = self.function(*self.arguments(y))
            answer = answer if self.takes_bare else _listed(answer)
        except (Exception, SystemExit) as error:
            raise self._fault(describe_exception(error), y, self._hint(error, y)) from None
        return self._checked(y, answer)

    def _hint(self, error: BaseException, y: Sequence[Any]) -> str:
        """Says so if the function runs once each point is a bare number."""
        on_a_line = len(self.x[0]) == 1 and not self.takes_bare
        if isinstance(error, TypeError) and on_a_line and not ACTIVE.get():
            with contextlib.suppress(Exception):
                self.function(tuple(point[0] for point in self.x), tuple(y))
                return ": each point is a tuple, so write x[i][0] for x[i]"
        return ""

    def _checked(self, y: Sequence[Any], answer: Any) -> list[Any]:
        bare = self.takes_bare and not issubclass(type(answer), tuple | list)
        answer = [answer] if bare else _listed(answer)
        if type(answer) is not list or len(answer) != self.size:
            found = "a bare value"
            if type(answer) is list:
                found = count(len(answer), "value")
            elif hasattr(type(answer), "__iter__"):
                found = f"a {type(answer).__name__}"
            wanted = f"a tuple of {count(self.size, 'coefficient')}"
            raise self._fault(f"returned {'None' if answer is None else found}, not {wanted},", y)
        return [v if type(v) is Fraction else self._exact(v, y) for v in answer]

    def _exact(self, value: Any, y: Sequence[Any]) -> Any:
        if is_traced(value):
            return cast(
                value, lambda v: Fraction(v) if isinstance(v, float) else as_rational(v), Fraction
            )
        if (rational := as_rational(value)) is not None:
            return rational
        cause = f"returned the {type(value).__name__} {quoted(value)}, not a Fraction,"
        if not isinstance(value, numbers.Real) or not math.isfinite(value) or float(value) != value:
            raise self._fault(cause, y)
        if ACTIVE.get() is None and (number := float(value)) not in self._constants:
            from exactsp.tracing.tracer import rounding_in

            # A float that no report was rounded into stands for its exact binary value.
            rounding = rounding_in(self, self.function, tuple(y))
            if rounding:
                raise self._fault(f"returned the float {number!r}", y, f": {rounding}")
            if rounding is None and Fraction(repr(number)) != number:
                raise self._fault(cause, y)
            self._constants.add(number)
        return Fraction(float(value))

    def _fault(self, cause: str, y: Sequence[Any], more: str = "") -> MechanismError:
        shown = "" if run_of(y) else show_all(y[:50]) + " ..." * (len(y) > 50)
        where = f"on the reports {shown} of {show_points(self.x)}"
        return MechanismError(f"{self.name} {cause} {where}{more}")


def _listed(answer: Any) -> Any:
    """A list of the coefficients, if the answer has some."""
    if is_traced(answer):
        return answer
    answer = getattr(answer, "coefficients", answer)
    ordered = isinstance(answer, tuple | list) or hasattr(type(answer), "tolist")
    return list(answer) if ordered else answer


@dataclass(frozen=True, repr=False)
class Function(Mechanism):
    function: Callable[..., Any]
    name = "function"

    @property
    def is_builtin(self) -> bool:
        return False

    def _bind(self, x: Points) -> Rule:
        return _FunctionRule(self, x)

    def __repr__(self) -> str:
        named = getattr(self.function, "func", self.function)  # a functools.partial has no name
        return printable(getattr(named, "__name__", type(named).__name__))


class _FunctionRule(Rule):
    def __init__(self, mechanism: Function, x: Points) -> None:
        super().__init__(mechanism, x)
        self._guarded = Guarded(
            repr(mechanism), x, len(x[0]) + 1, mechanism.function, lambda y: (x, tuple(y))
        )

    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(self._guarded(y))
