"""Fixed values or points that join the reports: generalized medians, and phantom points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactsp.core.data import Points, count
from exactsp.core.errors import DesignError
from exactsp.core.numbers import Extended, extended, listed
from exactsp.mechanisms.base import Explicit, Mechanism, Rule
from exactsp.tracing.values.selection import median, median_rank


@dataclass(frozen=True, repr=False)
class GeneralizedMedian(Explicit):
    """For d = 0, the left median of the reports and the phantoms, which may be inf or -inf."""

    phantoms: tuple[Extended, ...] = ()
    name = "generalized_median"

    def __post_init__(self) -> None:
        self._set(phantoms=tuple(map(extended, listed(self.phantoms, "phantoms"))))

    def _check(self, x: Points) -> dict[str, Any]:
        self._require_dimension(x, 0)
        size = len(x) + len(self.phantoms)
        k = median_rank(size, "left")
        if not self.phantoms.count(-math.inf) < k <= size - self.phantoms.count(math.inf):
            raise DesignError(f"with {count(len(x), 'agent')} the median is an infinite phantom")
        return self._options()

    def _compute(self, x: Points, y: Sequence[Any]) -> Sequence[Any]:
        return (median([*y, *self.phantoms]),)


@dataclass(frozen=True, repr=False)
class WithPhantoms(Mechanism):
    mechanism: Mechanism
    #: Each is the d coordinates of x, then y.
    points: Points
    name = "with_phantoms"

    @property
    def is_builtin(self) -> bool:
        return self.mechanism.is_builtin

    def _bind(self, x: Points) -> Rule:
        if self.points and len(self.points[0]) != len(x[0]) + 1:
            raise DesignError(
                f"a phantom point has {count(len(self.points[0]), 'number')}, "
                f"and d = {len(x[0])} needs {len(x[0]) + 1}: x, then y"
            )
        return _PhantomRule(self, x)


class _PhantomRule(Rule):
    def __init__(self, mechanism: WithPhantoms, x: Points) -> None:
        super().__init__(mechanism, x)
        self._points = mechanism.points
        self._inner = mechanism.mechanism.at((*x, *(point[:-1] for point in self._points)))

    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        return self._inner([*y, *(point[-1] for point in self._points)])

    def _stated(self) -> dict[str, Any]:
        return {"mechanism": self._inner.statement(), "points": self._points}

    def hints(self) -> list[Sequence[Fraction]]:
        return self._inner.hints()


generalized_median = GeneralizedMedian()
