"""How far a mechanism's squared error is from the least possible."""

from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

from exactsp.core.data import Profile, as_points, as_profile, require_same_order
from exactsp.core.numbers import Extended, whole
from exactsp.geometry.squares import LeastSquares
from exactsp.mechanisms.catalog import as_mechanism


@dataclass(frozen=True)
class WorstCase:
    """The largest ratio found, and its data. The true worst case is at least this bad."""

    ratio: Extended
    y: Profile


def rss_ratio(mechanism: Any, points: Any, y: Any) -> Extended:
    """The mechanism's residual sum of squares over the least one. 0/0 counts as 1.

    >>> rss_ratio("l1", [0, 1, 2], [0, 1, 0])
    Fraction(3, 2)
    """
    require_same_order(mechanism, points, y)
    x = as_points(points)
    truth = as_profile(y, x)
    return LeastSquares(x).ratio(truth, as_mechanism(mechanism).at(x)(truth))


def leverage_bound(points: Any) -> Fraction:
    """No strategyproof mechanism at these points has a worst ratio below this.

    It is the largest over agents of min(1/h, 1/(1 - h)), where h is the agent's leverage.

    >>> leverage_bound([0, 1, 2])
    Fraction(3, 2)
    """
    return 1 / min(max(h, 1 - h) for h in LeastSquares(as_points(points)).leverages)


def worst_case(mechanism: Any, points: Any, *, seed: int = 0, steps: int = 1000) -> WorstCase:
    """Search for data with a large `rss_ratio`: single outliers, then climbs from random starts."""
    require_same_order(mechanism, points)
    chosen, x, random = as_mechanism(mechanism), as_points(points), Random(whole(seed, "the seed"))
    rule, squares = chosen.at(x), LeastSquares(x)

    def score(y: list[int]) -> WorstCase:
        truth = as_profile(y, x)
        return WorstCase(squares.ratio(truth, rule(truth)), truth)

    outliers = ([side * (j == i) for j in range(len(x))] for i in range(len(x)) for side in (1, -1))
    best = current = max(map(score, outliers), key=lambda case: case.ratio)
    for step in range(whole(steps, "the number of steps")):
        restart = step % 200 == 199
        y = [random.randint(-8, 8) if restart else int(v) for v in current.y]
        y[random.randrange(len(x))] += random.choice((-8, -3, -1, 1, 3, 8))
        trial = score(y)
        current = trial if restart or trial.ratio >= current.ratio else current
        best = trial if trial.ratio > best.ratio else best
    return best
