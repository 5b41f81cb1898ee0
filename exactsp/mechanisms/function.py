"""A user's plain Python function as a mechanism."""

import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from exactsp.core.data import Points, count, show_points
from exactsp.core.errors import MechanismError, printable, quoted
from exactsp.core.numbers import as_rational, show_all
from exactsp.core.source import user_line
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.tracing.traced import Traced, as_fraction, recorder_of


def describe_exception(error: BaseException) -> str:
    frames = reversed(list(traceback.walk_tb(error.__traceback__)))
    text = f" ({error})" if str(error) else ""
    return printable(f"raised {type(error).__name__}{text[:300]} at {user_line(frames)}")


def guarded(name: str, x: Points, y: Sequence[Any], size: int, run: Callable[[], Any]) -> list[Any]:
    """What a user's code returns, as `size` exact numbers. Any fault names the reports."""

    def fault(cause: str) -> MechanismError:
        shown = "" if recorder_of(y) else show_all(y[:50]) + " ..." * (len(y) > 50)
        return MechanismError(f"{name} {cause} on the reports {shown} of {show_points(x)}")

    try:
        answer = run()
        answer = getattr(answer, "coefficients", answer) if type(answer) is not Traced else answer
        ordered = isinstance(answer, tuple | list) or hasattr(type(answer), "tolist")
        values = list(answer) if ordered else None
    except (Exception, SystemExit) as error:
        raise fault(describe_exception(error)) from None
    if values is None or len(values) != size:
        found = "a bare value" if values is None else count(len(values), "value")
        found = "None" if answer is None else found
        raise fault(f"returned {found}, not a tuple of {count(size, 'coefficient')},")
    exact = [as_fraction(v) if type(v) is Traced else as_rational(v) for v in values]
    for value, number in zip(values, exact, strict=True):
        if number is None:
            raise fault(f"returned the {type(value).__name__} {quoted(value)}, not a Fraction,")
    return exact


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
    mechanism: Function

    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        function, x = self.mechanism.function, self.x
        name = repr(self.mechanism)
        return tuple(guarded(name, x, y, len(x[0]) + 1, lambda: function(x, tuple(y))))
