"""The stand-in for a report that a function receives while it is traced.

It does exactly what a `Fraction` would, or it aborts the trace. It never raises an ordinary error
that a `Fraction` would not raise, since the function could catch that and take another path.
"""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

from exactsp.core.errors import InputError, look_up
from exactsp.core.numbers import as_rational, whole
from exactsp.core.source import is_ours
from exactsp.programs.program import Call, Diagram, Implicit, Kth
from exactsp.programs.terms import Linear
from exactsp.tracing.recorder import Recorder

_EXACT = (int, bool, Fraction)


def _refusal(cause: str) -> Callable[..., NoReturn]:
    def refuse(self: "Traced", *_: Any) -> NoReturn:
        self._recorder.abort(cause)

    return refuse


class Traced:
    __slots__ = ("_maybe_int", "_recorder", "_term")

    def __init__(self, recorder: Recorder, term: Linear, maybe_int: bool = False) -> None:
        self._recorder = recorder
        self._term = term
        # max(y, 0) is an int on some reports, and an int divided by an int is a float.
        self._maybe_int = maybe_int

    def _operand(self, other: Any) -> Linear:
        if type(other) is not Traced and type(other) not in _EXACT:
            self._recorder.abort(f"combines a report with a {type(other).__name__}")
        return term_of(other)

    def _with(self, other: Any, term: Linear) -> "Traced":
        return Traced(self._recorder, term, self._maybe_int and _maybe_int(other))

    def __add__(self, other: Any) -> "Traced":
        return self._with(other, self._term + self._operand(other))

    def __sub__(self, other: Any) -> "Traced":
        return self._with(other, self._term - self._operand(other))

    def __rsub__(self, other: Any) -> "Traced":
        return self._with(other, self._operand(other) - self._term)

    def __mul__(self, other: Any) -> "Traced":
        a, b = self._term, self._operand(other)
        if a.terms and b.terms:
            self._recorder.abort("multiplies two reports")
        return self._with(other, b * a.constant if b.terms else a * b.constant)

    def __truediv__(self, other: Any) -> "Traced":
        divisor = self._operand(other)
        if divisor.terms:
            self._recorder.abort("divides by a report")
        if self._maybe_int and _maybe_int(other):
            self._recorder.abort("may divide an int by an int, which gives a float")
        return Traced(self._recorder, self._term * (1 / divisor.constant))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Traced":
        return self * -1

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        result: Traced = select([self, -self], 2)
        return result

    def _compare(self, other: Any, side: int, relation: str) -> bool:
        if type(other) is float:  # a Fraction compares exactly with a float
            if not math.isfinite(other):
                return relation != "==" and side * other > 0
            other = Fraction(other)
        return self._recorder.decide((self._term - self._operand(other)) * side, relation)

    def __lt__(self, other: Any) -> bool:
        return self._compare(other, 1, "<")

    def __le__(self, other: Any) -> bool:
        return self._compare(other, 1, "<=")

    def __gt__(self, other: Any) -> bool:
        return self._compare(other, -1, "<")

    def __ge__(self, other: Any) -> bool:
        return self._compare(other, -1, "<=")

    def __eq__(self, other: object) -> bool:
        return other is not None and type(other) is not str and self._compare(other, 1, "==")

    def __bool__(self) -> bool:
        return self != 0

    def __copy__(self) -> "Traced":
        return self

    def __deepcopy__(self, memo: Any) -> "Traced":
        return self

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` asks here. Only `Fraction`'s operators and our own code may be told."""
        frame = sys._getframe(1)
        while frame.f_globals.get("__name__") == "abc" and frame.f_back:
            frame = frame.f_back
        if frame.f_globals.get("__name__") != "fractions" and not is_ours(frame.f_code.co_filename):
            self._recorder.abort("asks for the type of a report")
        return Traced

    def __getattr__(self, name: str) -> NoReturn:
        self._recorder.abort(f"reads .{name} of a report")

    __rtruediv__ = _refusal("divides by a report")
    __pow__ = __rpow__ = _refusal("takes a power with a report")
    __float__ = __complex__ = _refusal("turns a report into a float")
    __index__ = _refusal("uses a report as an index")
    __int__ = __round__ = __floor__ = __ceil__ = __trunc__ = _refusal("rounds a report")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refusal("rounds a report")
    __divmod__ = __rdivmod__ = _refusal("rounds a report")
    __hash__ = _refusal("hashes a report, as a set or a dictionary key does")
    __repr__ = __str__ = __format__ = _refusal("turns a report into text")
    __reduce_ex__ = _refusal("pickles a report")


def term_of(value: Any) -> Linear:
    return value._term if type(value) is Traced else Linear.of(value)


def _maybe_int(value: Any) -> bool:
    return value._maybe_int if type(value) is Traced else type(value) is not Fraction


def recorder_of(values: Iterable[Any]) -> Recorder | None:
    return next((value._recorder for value in values if type(value) is Traced), None)


def as_fraction(value: Any) -> Any:
    """What `Fraction(value)` would be."""
    return Traced(value._recorder, value._term) if type(value) is Traced else Fraction(value)


def can_select(values: Sequence[Any]) -> bool:
    """Whether `select` can order these without forking."""
    return recorder_of(values) is not None and all(
        type(v) is Traced or type(v) in _EXACT or (type(v) is float and math.isinf(v))
        for v in values
    )


def select(values: Sequence[Any], k: int) -> Any:
    """The k-th smallest of values that pass `can_select`, as one step."""
    finite = [value for value in values if type(value) is not float]
    k -= sum(type(value) is float and value < 0 for value in values)
    if not 1 <= k <= len(finite):
        return -math.inf if k < 1 else math.inf
    if len(finite) == 1:
        return finite[0]
    recorder = recorder_of(finite)
    assert recorder is not None
    (result,) = recorder.record(Kth(k, tuple(map(term_of, finite))))
    return Traced(recorder, result, any(map(_maybe_int, finite)))


def kth(values: Iterable[Any], k: int) -> Any:
    """The k-th smallest value, counting from 1. It is traced as one step, with no forks.

    >>> kth([5, 1, 3], 2)
    Fraction(3, 1)
    """
    listed = [v if type(v) is Traced or (r := as_rational(v)) is None else r for v in values]
    if whole(k, "the rank k", 1) > len(listed):
        raise InputError(f"rank {k} is out of range for {len(listed)} values")
    listed = [as_fraction(v) if type(v) is Traced else v for v in listed]
    return select(listed, int(k)) if can_select(listed) else sorted(listed)[int(k) - 1]


def median_rank(size: int, side: str) -> int:
    return look_up("side", side, {"left": (size + 1) // 2, "right": size // 2 + 1})


def median(values: Iterable[Any], side: str = "left") -> Any:
    """The left or right median: one of the values, never an average of two.

    >>> median([1, 2, 3, 4]), median([1, 2, 3, 4], "right")
    (Fraction(2, 1), Fraction(3, 1))
    """
    listed = list(values)
    if not listed:
        raise InputError("there is no median of no values")
    return kth(listed, median_rank(len(listed), side))


def first_match(value: Any, pairs: Sequence[tuple[Any, Any]]) -> Any:
    """The result of the first (key, result) whose key equals `value`, or else the last result."""
    recorder = recorder_of([value, *(key for key, _ in pairs)])
    if recorder is None:
        return next((result for key, result in pairs if key == value), pairs[-1][1])
    diagram = Diagram()
    node = diagram.leaf([term_of(pairs[-1][1])])
    for key, result in reversed(pairs[:-1]):
        node = diagram.fork(term_of(key - value), "==", diagram.leaf([term_of(result)]), node)
    return Traced(recorder, recorder.record(diagram.step(node))[0])


def call(recorder: Recorder, rule: Implicit, y: Sequence[Any]) -> tuple[Traced, ...]:
    return tuple(Traced(recorder, t) for t in recorder.record(Call(rule, tuple(map(term_of, y)))))
