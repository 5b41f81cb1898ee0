"""Hubert and Rousseeuw's catline, with its ties broken so that it is unique and GSP."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, combinations, product

from exactsp.core.data import Points
from exactsp.geometry.catline import catline_through, median_ranks, nearest_first
from exactsp.geometry.choosing import outer_thirds
from exactsp.geometry.linalg import Vector, to_qs
from exactsp.kernel.mechanisms import Ranked
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.interpolating import RankRule
from exactsp.mechanisms.local import SmallRule, Surroundings


@dataclass(frozen=True, repr=False)
class Catline(Mechanism):
    """A group strategyproof line that withstands nearly a third of the agents as outliers.

    >>> catline(range(8), [0, 2, 4, 6, 8, 10, -90, -99])
    (Fraction(2, 1), Fraction(0, 1))
    """

    name = "catline"

    def _bind(self, x: Points) -> Rule:
        self._require_dimension(x, 1)
        return CatlineRule(self, x)


class CatlineRule(RankRule):
    def __init__(self, mechanism: Mechanism, x: Points) -> None:
        super().__init__(mechanism, x)
        left, right = outer_thirds(x)
        middle = tuple(sorted(set(range(len(x))).difference(left, right)))
        self.thirds = left, middle, right
        self.sets = tuple(filter(None, self.thirds))
        self.ranks = median_ranks(self.thirds)

    @property
    def ranked(self) -> list[Ranked]:
        left, middle, right = self.thirds
        sets = [dict.fromkeys(sorted(middle + outer), 1) for outer in (left, right)]
        sets.append(dict.fromkeys(left, 1) | dict.fromkeys(right, -1))
        return list(zip(sets, self.ranks, strict=True))

    def bases(self) -> Iterator[tuple[int, ...]]:
        return chain.from_iterable(product(*pair) for pair in combinations(self.thirds, 2))

    def solve(self, y: Sequence[Fraction]) -> Vector:
        targets = to_qs(y)
        thirds = nearest_first(self.rows, targets, self.thirds, self.ranks)
        return catline_through(self.rows, targets, thirds, self.ranks)

    def around(self, y: Sequence[Fraction]) -> Surroundings:
        """A far agent on the low side of a set just lowers its rank among the near ones."""
        b = self.solve(y)
        residuals = self.margins(y, b)
        home = {i: t for t, members in enumerate(self.thirds) for i in members}
        lows = [
            {i for i, s in members.items() if s * residuals[i] < 0} for members, _ in self.ranked
        ]

        def keeping(kept: list[int]) -> SmallRule:
            rows = [self.rows[i] for i in kept]
            thirds = [[j for j, i in enumerate(kept) if home[i] == t] for t in range(3)]
            ranks = [
                k - len(low) + len(low.intersection(kept))
                for k, low in zip(self.ranks, lows, strict=True)
            ]

            def run(targets: Vector) -> tuple[Vector, Vector]:
                slope, intercept = found = catline_through(rows, targets, thirds, ranks)
                pairs = zip(targets, rows, strict=True)
                return found, [target - slope * row[0] - intercept for target, row in pairs]

            return run

        return Surroundings(b, self.rows, [home[i] for i in range(len(y))], keeping)


catline = Catline()
