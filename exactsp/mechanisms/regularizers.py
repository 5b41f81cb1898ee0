"""Convex regularizers for `l1` and `quantile`. Vectors list the slopes, then the intercept."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactsp.core.bulk import exact_column, numerator
from exactsp.core.data import as_points, count
from exactsp.core.errors import DesignError, InputError
from exactsp.core.numbers import exact, is_sequence, show, vector
from exactsp.mechanisms.base import literal


@dataclass(frozen=True, repr=False)
class Regularizer:
    kind: str
    #: None for a weight that is the same on every slope and zero on the intercept.
    coefficients: tuple[Fraction, ...] | None
    weight: Fraction = Fraction(1)
    target: Fraction = Fraction(0)
    text: str = field(default="", compare=False)

    def terms(self, size: int) -> list[dict[str, Any]]:
        """As `absolute`, `linear` and `ridge` terms on `size` coefficients."""
        given = self.coefficients
        if given is None:
            given = (self.weight,) * (size - 1) + (Fraction(0),)
        require_size(given, size, self.text)
        if self.kind == "ridge":
            return [{"name": "ridge", "weights": given}]
        if self.kind == "linear":
            return [{"name": "linear", "coefficients": given}]
        rows = [(given, self.weight)]
        if self.kind == "lasso":
            rows = [(tuple(Fraction(j == k) for j in range(size)), w) for k, w in enumerate(given)]
        return [
            {"name": "absolute", "coefficients": row, "target": self.target, "weight": weight}
            for row, weight in rows
            if weight
        ]

    def __repr__(self) -> str:
        return self.text


def require_size(coefficients: tuple[Fraction, ...], size: int, what: str) -> None:
    if len(coefficients) != size:
        raise DesignError(
            f"{what} has {count(len(coefficients), 'coefficient')}, "
            f"and d = {size - 1} needs {size}: the slopes, then the intercept"
        )


def nonnegative(values: Any, what: str) -> tuple[Fraction, ...]:
    weights = exact_column(values) or vector(values, what)
    for i, weight in enumerate(weights):
        if numerator(weight) < 0:
            place = f", entry {i}" if len(weights) > 1 else ""
            raise InputError(f"{what}{place}: a negative weight, {show(weight)}, is not convex")
    return weights


def _penalty(kind: str, weight: Any) -> Regularizer:
    if is_sequence(weight):
        weights = nonnegative(weight, kind)
        return Regularizer(kind, weights, text=f"{kind}({literal(weights)})")
    (shared,) = nonnegative([weight], kind)
    return Regularizer(kind, None, shared, text=f"{kind}({show(shared)})")


def lasso(weight: Any) -> Regularizer:
    """weight * sum of |slope|; or a list of weights, one a coefficient."""
    return _penalty("lasso", weight)


def ridge(weight: Any) -> Regularizer:
    """weight * sum of slope^2; or a list of weights, one a coefficient."""
    return _penalty("ridge", weight)


def linear(coefficients: Any) -> Regularizer:
    """coefficients . b, where b is the slopes and the intercept."""
    row = vector(coefficients, "linear")
    return Regularizer("linear", row, text=f"linear({literal(row)})")


def absolute(coefficients: Any, target: Any = 0, weight: Any = 1) -> Regularizer:
    """weight * |target - coefficients . b|."""
    row, goal, (w,) = (
        vector(coefficients, "absolute"),
        exact(target),
        nonnegative([weight], "absolute"),
    )
    return Regularizer("absolute", row, w, goal, f"absolute({literal([row, goal, w])[1:-1]})")


def phantom(x: Any, y: Any, weight: Any = 1) -> Regularizer:
    """The weighted loss at a fixed extra point (x, y)."""
    return absolute((*as_points([x])[0], 1), y, weight)
