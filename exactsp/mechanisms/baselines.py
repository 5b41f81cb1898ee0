"""Classical estimators, as statistics defines them. All three can be manipulated."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactsp.core.data import Points
from exactsp.core.errors import DesignError
from exactsp.geometry.linalg import design_rows, matrix, times, to_fractions, to_qs
from exactsp.mechanisms.base import Explicit, Mechanism, Rule
from exactsp.tracing.values.selection import median, median_rank
from exactsp.tracing.values.traced import is_traced

if TYPE_CHECKING:
    from exactsp.geometry.slopes import Slopes

_COUNT_FROM = 50  # agents; below this, listing the slopes is as quick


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
        """The fit is linear, so each traced report adds its own part to the others' fit."""
        known = to_qs(0 if is_traced(value) else value for value in y)
        fit = to_fractions(times(self._inverse, times(self._transpose, known)))
        for point, value in zip(self.x, y, strict=True):
            if is_traced(value):
                part = to_fractions(times(self._inverse, design_rows((point,))[0]))
                fit = tuple(total + c * value for total, c in zip(fit, part, strict=True))
        return fit


def _middle(values: list[Any]) -> Any:
    """The statistician's median: for an even count, the mean of the middle two."""
    return median(values) if len(values) % 2 else (median(values) + median(values, "right")) / 2


def _middle_ranks(size: int) -> tuple[int, int]:
    return median_rank(size, "left"), median_rank(size, "right")


def counted_slopes(x: Points, y: Sequence[Any]) -> "Slopes | None":
    """The way to the slopes among many agents. None for few, or for traced reports."""
    if len(y) < _COUNT_FROM or set(map(type, y)) != {Fraction}:
        return None
    from exactsp.geometry.slopes import Slopes

    return Slopes(x, y)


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

    def _counted_slope(self, slopes: "Slopes") -> Fraction:
        low, high = map(slopes.kth, _middle_ranks(slopes.size))
        return (low + high) / 2

    def _compute(self, x: Points, y: Sequence[Any]) -> Sequence[Any]:
        middle: Sequence[int] = range(len(x))
        if slopes := counted_slopes(x, y):
            slope = self._counted_slope(slopes)
            order = slopes.by_intercept(slope)
            middle = [order[k - 1] for k in _middle_ranks(len(x))]
        else:
            slope = self._slope(x, y)
        return slope, _middle([y[i] - slope * x[i][0] for i in middle])


@dataclass(frozen=True, repr=False)
class RepeatedMedian(TheilSen):
    """Siegel's median of each point's median slope, and the median intercept."""

    name = "repeated_median"

    def _slope(self, x: Points, y: Sequence[Any]) -> Fraction:
        everyone = range(len(x))
        slope: Fraction = _middle([_middle(_slopes(x, y, i, everyone)) for i in everyone])
        return slope

    def _counted_slope(self, slopes: "Slopes") -> Fraction:
        from exactsp.geometry.slopes import Pick, PickedSlopes

        everyone = range(len(slopes.agents))
        sizes = map(sum, slopes.partners(everyone))
        picks = {i: Pick("both", *_middle_ranks(size)) for i, size in enumerate(sizes)}
        (low, _), (high, _) = map(
            PickedSlopes(slopes, picks, everyone).kth, _middle_ranks(len(everyone))
        )
        return (low + high) / 2


ols, theil_sen, repeated_median = Ols(), TheilSen(), RepeatedMedian()
