"""Classical estimators, as statistics defines them. All three can be manipulated."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactsp.core.data import Points
from exactsp.core.errors import DesignError
from exactsp.geometry.linalg import design_rows, matrix, times, to_fractions, to_qs
from exactsp.mechanisms.base import Explicit, Mechanism, Rule
from exactsp.tracing.values.selection import median
from exactsp.tracing.values.traced import run_of


@dataclass(frozen=True, repr=False)
class Ols(Mechanism):
    """Ordinary least squares."""

    name = "ols"

    def _bind(self, x: Points) -> Rule:
        return _OlsRule(self, x)


class _OlsRule(Rule):
    def __init__(self, mechanism: Ols, x: Points) -> None:
        super().__init__(mechanism, x)
        self._transpose = matrix(design_rows(x), len(x[0]) + 1).transpose()
        gram = self._transpose * self._transpose.transpose()
        if gram.det() == 0:
            raise DesignError("ols has no unique fit: the points lie in one hyperplane")
        self._inverse = gram.inv()

    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        if run_of(y) is None:
            return to_fractions(times(self._inverse, times(self._transpose, to_qs(y))))
        return tuple(
            sum(c * value for c, value in zip(to_fractions(row), y, strict=True))
            for row in (self._inverse * self._transpose).tolist()
        )


def _middle(values: list[Any]) -> Any:
    """The statistician's median: for an even count, the mean of the middle two."""
    return median(values) if len(values) % 2 else (median(values) + median(values, "right")) / 2


def _slopes(x: Points, y: Sequence[Any], i: int, others: Iterable[int]) -> list[Any]:
    return [(y[j] - y[i]) / (x[j][0] - x[i][0]) for j in others if x[j] != x[i]]


@dataclass(frozen=True, repr=False)
class TheilSen(Explicit):
    """The median of all pairwise slopes, and the median intercept."""

    name = "theil_sen"

    def _check(self, x: Points) -> dict[str, Any]:
        self._require_dimension(x, 1)
        if len(set(x)) < 2:
            raise DesignError(f"{self.name} has no slope: all x are equal")
        return {}

    def _slope(self, x: Points, y: Sequence[Any]) -> Fraction:
        slope: Fraction = _middle([s for i in range(len(x)) for s in _slopes(x, y, i, range(i))])
        return slope

    def _compute(self, x: Points, y: Sequence[Any]) -> Sequence[Any]:
        slope = self._slope(x, y)
        return slope, _middle([value - slope * point[0] for point, value in zip(x, y, strict=True)])


@dataclass(frozen=True, repr=False)
class RepeatedMedian(TheilSen):
    """Siegel's median of each point's median slope, and the median intercept."""

    name = "repeated_median"

    def _slope(self, x: Points, y: Sequence[Any]) -> Fraction:
        everyone = range(len(x))
        slope: Fraction = _middle([_middle(_slopes(x, y, i, everyone)) for i in everyone])
        return slope


ols, theil_sen, repeated_median = Ols(), TheilSen(), RepeatedMedian()
