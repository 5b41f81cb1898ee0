"""The lower end: the worst data met so far, each scored by a run of the mechanism itself."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random

from exactsp.core.brackets import Data, Family
from exactsp.core.data import Hyperplane, Profile, outcome
from exactsp.core.numbers import Extended
from exactsp.engines.replay import require_steady
from exactsp.geometry.squares import LeastSquares, integers
from exactsp.mechanisms.base import Rule

_SCALES = (*range(1, 21), *(m * 10**k for k in range(1, 9) for m in (3, 10)))
_SCALES += tuple(10 ** round(10 * 1.3**k) for k in range(16))


class NoBoundError(Exception):
    """A method cannot bound the ratio. The message is a sentence that says why."""


class Worst:
    def __init__(self, rule: Rule) -> None:
        self.rule, self.x, self.squares = rule, rule.x, LeastSquares(rule.x)
        self.y: Profile = (Fraction(0),) * len(rule.x)
        self.ratio: Extended = self.score(self.y)
        self.family: Family | None = None

    @property
    def unbounded(self) -> bool:
        return self.ratio == math.inf or self.family is not None

    def score(self, y: Sequence[Fraction]) -> Extended:
        return self.squares.ratio(y, self.rule(y))

    def offer(self, y: Sequence[Fraction | int]) -> Extended:
        """The ratio of these data, which are kept if it is the worst yet."""
        profile = tuple(map(Fraction, y))
        if (ratio := self.score(profile)) > self.ratio:
            self.y, self.ratio = profile, ratio
        return ratio

    def offer_family(self, family: Family) -> None:
        """Keep a family that the mechanism's formula shows to be unbounded, if its runs agree."""
        step = Fraction(1000) if family.limit else Fraction(1, 1000)
        ratios = (self.offer(family(step**k)) for k in (1, 2, 4, 8, 16, 64, 256))
        if any(ratio > 10**5 for ratio in ratios) and self.ratio < math.inf:
            self.family = family

    def data(self) -> Data:
        plane = Hyperplane.of(self.rule(self.y))
        require_steady(self.rule, [(self.y, plane)])
        return Data(self.x, self.y, plane, Hyperplane.of(self.squares.fit(self.y)))

    def simplify(self, floor: Extended) -> None:
        """Trade the data for small integers whose ratio is no less than `floor`."""
        if self.family:
            return
        plane = self.rule(self.y)
        residuals: list[Fraction] = [
            v - outcome(plane, point) for v, point in zip(self.y, self.x, strict=True)
        ]
        shapes = [
            [v / largest for v in values]
            for values in (residuals, self.y)
            if (largest := max(abs(v) for v in values))
        ]
        whole, denominator = integers(self.y)
        size = max(denominator, *map(abs, whole))
        scales = {*_SCALES[:: 1 + len(self.x) // 100], size // (math.gcd(*whole) or 1)}
        for scale in sorted(s for s in scales if s < size):
            for y in (tuple(Fraction(round(v * scale)) for v in shape) for shape in shapes):
                if (ratio := self.score(y)) >= floor:
                    self.y, self.ratio = y, ratio
                    return

    def search(self) -> Iterator[None]:
        """Try likely data, pausing after each few runs."""
        n, size, random = len(self.x), len(self.x[0]) + 1, Random(0)
        for scale in (1, -1, 10**6, -(10**6)):  # data on a hyperplane must be fitted exactly
            for k in range(size):
                self.offer([scale * (*point, Fraction(1))[k] for point in self.x])
                yield
        leverages = self.squares.leverages
        order = sorted(range(n), key=lambda i: -leverages[i])
        agents = dict.fromkeys([order[0], order[-1], *order[1:3], *random.sample(order, min(n, 8))])
        for i in list(agents)[: max(2, 5000 // n)]:
            for side in (1, -1):
                y = [Fraction(side * (j == i)) for j in range(n)]
                self.offer(y)
                yield from self._follow(y, leverages)
        for _ in range(3):
            yield from self._follow(self.y, leverages)

    def _follow(self, y: Sequence[Fraction], leverages: list[Fraction]) -> Iterator[None]:
        """Put as many agents on y's least-squares fit as leave the output alone, and the rest at 0.

        Those come first who add most to the loss, and next those who do so with least leverage.
        """
        fit, still = self.squares.fit(y), self.rule([Fraction(0)] * len(y))
        heights = [outcome(fit, point) for point in self.x]
        largest = max(map(abs, heights)) or 1
        u = [round(1000 * h / largest) for h in heights]
        for costs in ([Fraction(1)] * len(u), leverages):
            order = sorted(range(len(u)), key=lambda i: -(u[i] ** 2) / costs[i])
            low, high = 0, len(u)
            while high - low > 1:
                chosen = set(order[: (middle := (low + high) // 2)])
                trial = tuple(Fraction(v * (i in chosen)) for i, v in enumerate(u))
                plane = self.rule(trial)
                if (ratio := self.squares.ratio(trial, plane)) > self.ratio:
                    self.y, self.ratio = trial, ratio
                low, high = (middle, high) if plane == still else (low, middle)
                yield
