"""The additive family of impartial mechanisms (Theorem 11), and constant mechanisms."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactsp.core.data import Point, Points, count, outcome
from exactsp.core.errors import DesignError
from exactsp.core.numbers import exact, is_sequence, listed, vector
from exactsp.mechanisms.base import Explicit, Mechanism
from exactsp.mechanisms.function import Guarded
from exactsp.mechanisms.regularizers import require_size


@dataclass(frozen=True, repr=False)
class Impartial(Explicit):
    """slopes = sum of g[i](y[i]), intercept = c - sum of g[i](y[i]) . x[i].

    Each g[i] is a function from a report to d numbers, or d numbers that multiply the report. For
    d = 1 one number will do. By default every slope is the sum of the reports.
    """

    g: tuple[Any, ...] | None = None
    c: Fraction = Fraction(0)
    name = "impartial"

    def __post_init__(self) -> None:
        self._set(c=exact(self.c))
        if self.g is not None:
            self._set(g=tuple(g if callable(g) else _row(g) for g in listed(self.g, "g")))

    @property
    def is_builtin(self) -> bool:
        return not any(map(callable, self.g or ()))

    def _functions(self, x: Points) -> tuple[Any, ...]:
        return ((Fraction(1),) * len(x[0]),) * len(x) if self.g is None else self.g

    def _check(self, x: Points) -> dict[str, Any]:
        g, d = self._functions(x), len(x[0])
        if len(g) != len(x):
            raise DesignError(f"g has {len(g)} entries for {count(len(x), 'agent')}")
        for i, row in enumerate(g):
            if not callable(row) and len(row) != d:
                raise DesignError(f"g[{i}] has {count(len(row), 'number')}, and d = {d}")
        return {"g": g, "c": self.c}

    def _compute(self, x: Points, y: Sequence[Any]) -> Sequence[Any]:
        slopes, intercept = [Fraction(0)] * len(x[0]), self.c
        for i, g in enumerate(self._functions(x)):
            tilt = _apply(g, i, x, y) if callable(g) else [c * y[i] for c in g]
            slopes = [s + t for s, t in zip(slopes, tilt, strict=True)]
            intercept = intercept - outcome([*tilt, Fraction(0)], x[i])
        return *slopes, intercept


def _row(value: Any) -> Point:
    return vector(value if is_sequence(value) else [value], "g")


def _apply(g: Any, i: int, x: Points, y: Sequence[Any]) -> list[Any]:
    return Guarded(f"g[{i}]", x, len(x[0]), g, lambda y: (y[i],), takes_bare=True)(y)


@dataclass(frozen=True, repr=False)
class Constant(Explicit):
    coefficients: tuple[Fraction, ...] = ()
    name = "constant"

    def _check(self, x: Points) -> dict[str, Any]:
        coefficients = tuple(self._compute(x, ()))
        require_size(coefficients, len(x[0]) + 1, "constant")
        return {"coefficients": coefficients}

    def _compute(self, x: Points, y: Sequence[Any]) -> Sequence[Any]:
        return self.coefficients or (Fraction(0),) * (len(x[0]) + 1)


def constant(*values: Any, coefficients: Any = None) -> Mechanism:
    """Always the same hyperplane: `constant(2, 5)` is y = 2x + 5, and `constant()` is y = 0."""
    if coefficients is None:
        coefficients = values[0] if len(values) == 1 and is_sequence(values[0]) else values
    return Constant(vector(coefficients, "constant"))


impartial = Impartial()
