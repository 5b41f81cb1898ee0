"""The sign rule with the least worst ratio, by bisection on which patterns are allowed."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from exactsp.core.data import Points
from exactsp.core.numbers import Extended
from exactsp.engines.design.builtins import l1_patterns, rank_patterns
from exactsp.engines.design.obstacles import Obstacle, last_obstacles
from exactsp.engines.design.outliers import outlier_obstacles
from exactsp.engines.design.ratios import Ratios
from exactsp.engines.design.space import Mechanisms, PatternSpace
from exactsp.engines.efficiency.rounding import rounded_up
from exactsp.geometry.cones import Array
from exactsp.mechanisms.catline import CatlineRule, catline
from exactsp.mechanisms.leverage import leverage_weights
from exactsp.mechanisms.sign_rule import SignRule

_STEP = Fraction(1, 10**6)


class Optimum:
    """A search, and what it has found so far."""

    def __init__(self, x: Points, outliers: int = 0, symmetric: bool = False) -> None:
        self.x, self.outliers, self.symmetric = x, outliers, symmetric
        self.space, self._ratios = PatternSpace(x), Ratios(x)
        self.required = list(outlier_obstacles(x, outliers))
        #: No mechanism that meets the requirements has a lower ratio. Infinite if there is none.
        self.lower: Extended = Fraction(1)
        #: Whether that needs the SAT solver's word.
        self.by_solver = False
        #: These leave no mechanism. Each is required, or has a ratio of at least `lower`.
        self.excluding: list[Obstacle] = []
        #: The best mechanism, the worst reports known for it, and a bound on its ratio.
        self.rule: SignRule | None = None
        self.worst = Obstacle((0,) * len(x), Fraction(1))
        self.upper: Fraction | None = None
        #: A mechanism is within `upper` just if it returns 0 on none of these or their negations.
        self.above: list[list[int]] = []

    @cached_property
    def _weighted(self) -> Array:
        return l1_patterns(self.space, leverage_weights(self.x))

    def _rule(self, chosen: Array) -> SignRule:
        return SignRule(tuple(self.space.written(chosen)))

    def first_rule(self) -> SignRule | None:
        """`leverage_l1` with its ties broken equivariantly, if that meets the requirements."""
        return self._if_robust(self._weighted)

    def robust_rule(self) -> SignRule | None:
        """The catline, on a line and if it meets the requirements. It is seldom symmetric."""
        if len(self.x[0]) != 1 or self.symmetric:
            return None
        return self._if_robust(rank_patterns(self.space, CatlineRule(catline, self.x).ranked))

    @cached_property
    def _barred(self) -> Array:
        return last_obstacles(self.space, self.required) >= 0

    def _if_robust(self, chosen: Array) -> SignRule | None:
        return None if self.required and self._barred[chosen].any() else self._rule(chosen)

    def search(self) -> Iterator[None]:
        """Pause after each rise of `lower`. One round suffices unless floats have misled."""
        rated = [self.worst, *self._ratios.suggested()]
        while True:
            rated.sort(key=lambda obstacle: obstacle.ratio)
            obstacles = rated + self.required
            levels = last_obstacles(self.space, obstacles)
            level, left = self._least_pruned(levels, len(rated))
            self._exclude(obstacles, levels, level)
            yield
            if (chosen := self._among(left)) is None and left.any():
                self.by_solver = True
                level, chosen = self._least_solved(levels, level, len(rated))
                self._exclude(obstacles, levels, level)
                yield
            if chosen is None:
                return
            bound, above = self._bound_above(Fraction(self.lower))
            checked = self._ratios.rated(above)
            missed = last_obstacles(self.space, checked)[chosen]
            if missed.max() < 0:
                self.rule, self.worst = self._rule(chosen), obstacles[levels[chosen].max()]
                self.upper, self.above = bound, above
                return
            rated += checked

    def _exclude(self, obstacles: list[Obstacle], levels: Array, level: int) -> None:
        """Record that every mechanism has a pattern of this level or higher."""
        self.lower = obstacles[level].ratio
        self.excluding = [obstacles[k] for k in np.unique(levels[levels >= level])]

    def _least_pruned(self, levels: Array, end: int) -> tuple[int, Array]:
        """The least level at which pruning leaves patterns, and those. Or `end`, and none."""
        left = self.space.pruned(levels < end)

        def leaves_some(level: int) -> bool:
            nonlocal left
            fewer = self.space.pruned(left & (levels <= level))
            left = fewer if fewer.any() else left
            return bool(fewer.any())

        return _least(np.unique(levels[left]).tolist(), leaves_some, end), left

    def _least_solved(self, levels: Array, failed: int, end: int) -> tuple[int, Array | None]:
        """The least level past `failed` that has a mechanism, and that. Or `end`, and None."""
        chosen = None

        def has_one(level: int) -> bool:
            nonlocal chosen
            found = self._among(self.space.pruned(levels <= level))
            chosen = chosen if found is None else found
            return found is not None

        between = np.unique(levels[(failed < levels) & (levels < end)]).tolist()
        return _least(between, has_one, end), chosen

    def _among(self, allowed: Array) -> Array | None:
        if allowed[self._weighted].all():
            return self._weighted
        with Mechanisms(self.space, allowed, self.symmetric) as mechanisms:
            return mechanisms.solution()

    def _bound_above(self, ratio: Fraction) -> tuple[Fraction, list[list[int]]]:
        bound = rounded_up(ratio + _STEP / 10, _STEP)
        while True:
            try:
                return bound, list(self._ratios.above(bound))
            except ZeroDivisionError:  # which finitely many bounds cause
                bound += _STEP / 10


def _least(levels: list[int], suffices: Callable[[int], bool], otherwise: int) -> int:
    return [*levels, otherwise][bisect_left(levels, True, key=suffices)]
