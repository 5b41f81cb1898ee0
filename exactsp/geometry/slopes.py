"""Order statistics of the n² slopes between points in the plane, without listing them.

Sort the points by x, and again by y - t * x. The pairs that change places are those with a slope
below t, and they can be counted in bulk. So a search needs only trial slopes: chance and floats
propose them, and exact counts accept them or narrow the range.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any, Literal, NamedTuple

import numpy as np
from flint import fmpq

from exactsp.core.data import Points
from exactsp.geometry.columns import Column
from exactsp.geometry.linalg import Q, to_fraction, to_q

_SAMPLE = 32


class _Cut(NamedTuple):
    """The points' places in the order of y - t * x, for t just off some trial slope."""

    places: Any
    #: For each point, its slopes below t to the points on its left.
    counts: Any


class Slopes:
    """No slope joins two points with equal x. Inside, points are numbered from left to right."""

    def __init__(self, x: Points, y: Sequence[Fraction]) -> None:
        across, up = Column.of([point[0] for point in x]), Column.of(y)
        keys = list(zip(across.entries, up.entries, strict=True))
        self.agents = np.array(sorted(range(len(y)), key=keys.__getitem__))
        self.x, self.y = across.entries[self.agents], up.entries[self.agents]
        #: What a slope of 1 between these scaled points really is.
        self.unit = fmpq(across.scale, up.scale)
        self.levels = _dense_ranks(self.x)
        self._everyone = np.ones(len(y), dtype=bool)
        self._cuts = [self._cut(np.arange(len(y))), self._cut(_places(-self.levels))]
        self._found: list[tuple[int, int, Q]] = []

    @property
    def size(self) -> int:
        return int(self._cuts[1].counts.sum())

    def kth(self, k: int) -> Fraction:
        """The k-th smallest slope, counting from 1."""
        random = Random(0)
        while True:
            for below, through, t in self._found:
                if below < k <= through:
                    return to_fraction(t * self.unit)
            cuts = sorted(self._cuts, key=lambda cut: cut.counts.sum())
            low = next(cut for cut in reversed(cuts) if cut.counts.sum() < k)
            high = next(cut for cut in cuts if cut.counts.sum() >= k)
            t = self._trial(low, high, k - int(low.counts.sum()), random)
            before, after = map(self._cut, self.places(t))
            self._cuts += before, after
            self._found.append((before.counts.sum(), after.counts.sum(), t))

    def _cut(self, places: Any) -> _Cut:
        return _Cut(places, _swaps(places, self._everyone)[0])

    def _trial(self, low: _Cut, high: _Cut, k: int, random: Random) -> Q:
        """Of some random slopes between the two cuts, the one likely to be nearest the k-th."""
        ends, sample = (high.counts - low.counts).cumsum(), []
        for _ in range(_SAMPLE):
            pair = random.randrange(ends[-1])
            i = ends.searchsorted(pair, "right")
            swapped = (low.places[:i] < low.places[i]) & (high.places[:i] > high.places[i])
            sample.append(self.between(i, np.flatnonzero(swapped)[pair - ends[i]]))
        return sorted(sample)[(2 * k - 1) * _SAMPLE // (2 * int(ends[-1]))]

    def between(self, i: int, j: int) -> Q:
        return fmpq(self.y[i] - self.y[j]) / (self.x[i] - self.x[j])

    def places(self, t: Q) -> tuple[Any, Any]:
        """The order of the intercepts for a slope just below t, and for one just above."""
        intercepts = self.y * int(t.q) - self.x * int(t.p)
        order = np.array(sorted(range(len(intercepts)), key=intercepts.tolist().__getitem__))
        ranks = np.empty_like(order)
        ranks[order] = _dense_ranks(intercepts[order])
        return _places(ranks), _places(ranks * len(ranks) - self.levels)

    def by_intercept(self, slope: Fraction) -> list[int]:
        """The agents in the order of y - slope * x."""
        return list(self.agents[np.argsort(self.places(to_q(slope) / self.unit)[0])].tolist())

    def partners(self, targets: Sequence[int]) -> list[list[int]]:
        """For each agent, how many of the targets lie to her left, and how many to her right."""
        counts = _swaps(self._cuts[1].places, np.isin(self.agents, targets))
        return list(counts.T[np.argsort(self.agents)].tolist())


class Pick(NamedTuple):
    """The mean of two ranks, equal or adjacent, among an agent's slopes to these sides."""

    sides: Literal["left", "right", "both"]
    low: int
    high: int


class PickedSlopes:
    """Each of some agents picks from her slopes to the targets. This ranks what they pick."""

    def __init__(self, slopes: Slopes, picks: Mapping[int, Pick], targets: Sequence[int]) -> None:
        self._slopes, self._targets = slopes, np.isin(slopes.agents, targets)
        self._rows = np.argsort(slopes.agents)[list(picks)]
        sides, *ranks = map(np.array, zip(*picks.values(), strict=True))
        self._sides, self._ranks = np.array([sides != "right", sides != "left"]), np.array(ranks)
        self._picked: dict[int, Q] = {}
        #: For each slope tried, whether each pick is less (-1), equal (0) or greater (1).
        self._tried: list[tuple[Q, Any]] = []

    def kth(self, k: int) -> tuple[Fraction, int]:
        """The k-th smallest pick, and the agent with the lowest number who makes it."""
        random, size = Random(0), len(self._rows)
        while True:
            passed, rivals = np.zeros(size, dtype=bool), np.ones(size, dtype=bool)
            for t, signs in self._tried:
                if (signs < 0).sum() >= k:
                    rivals &= signs < 0
                elif (signs <= 0).sum() < k:
                    passed |= signs <= 0
                else:
                    agents = self._slopes.agents[self._rows[signs == 0]]
                    return to_fraction(t * self._slopes.unit), int(agents.min())
            left = np.flatnonzero(rivals & ~passed).tolist()
            sample = sorted(random.sample(left, min(_SAMPLE, len(left))), key=self._guess)
            t = self._pick(sample[(2 * (k - passed.sum()) - 1) * len(sample) // (2 * len(left))])
            self._tried.append((t, self._signs(t)))

    def _signs(self, t: Q) -> Any:
        below, through = (
            (_swaps(places, self._targets)[:, self._rows] * self._sides).sum(axis=0)
            for places in self._slopes.places(t)
        )
        low, high = (through < self._ranks).astype(int) - (below >= self._ranks)
        signs = np.sign(low + high)
        for row in np.flatnonzero(low * high < 0).tolist():  # t lies between her two slopes
            signs[row] = (self._pick(row) > t) - (self._pick(row) < t)
        return signs

    @cached_property
    def _floats(self) -> list[Any]:
        columns = self._slopes.x, self._slopes.y
        return [Column(values - values[len(values) // 2], 1).floats()[0] for values in columns]

    def _rough_slopes(self, row: int) -> tuple[Any, Any]:
        """Her partners, and her slopes to them as floats."""
        i, levels, (x, y) = self._rows[row], self._slopes.levels, self._floats
        left, right = self._sides[:, row]
        sides = (levels < levels[i]) & left | (levels > levels[i]) & right
        others = np.flatnonzero(sides & self._targets)
        with np.errstate(all="ignore"):
            return others, (y[others] - y[i]) / (x[others] - x[i])

    def _guess(self, row: int) -> float:
        k = self._ranks[0, row] - 1
        return float(np.partition(self._rough_slopes(row)[1], k)[k])

    def _pick(self, row: int) -> Q:
        if row not in self._picked:
            i, slopes, (others, guesses) = self._rows[row], self._slopes, self._rough_slopes(row)
            signs = np.where(others > i, 1, -1).astype(object)
            rises, runs = ((values[others] - values[i]) * signs for values in (slopes.y, slopes.x))
            found = [_kth_ratio(rises, runs, guesses, k) for k in set(self._ranks[:, row].tolist())]
            self._picked[row] = sum(found) / len(found)
        return self._picked[row]


def _kth_ratio(tops: Any, bottoms: Any, guesses: Any, k: int) -> Q:
    """Quickselect on ratios with positive bottoms. The guesses choose the first pivot."""
    pivot, random = np.argpartition(guesses, k - 1)[k - 1], Random(0)
    while True:
        gaps = tops * bottoms[pivot] - bottoms * tops[pivot]
        less, more = gaps < 0, gaps > 0
        if less.sum() < k <= len(gaps) - more.sum():
            return fmpq(tops[pivot]) / bottoms[pivot]
        kept, k = (less, k) if k <= less.sum() else (more, k - len(gaps) + more.sum())
        tops, bottoms = tops[kept], bottoms[kept]
        pivot = random.randrange(len(tops))


def _dense_ranks(ordered: Any) -> Any:
    return np.append(0, (ordered[1:] != ordered[:-1]).cumsum())


def _places(keys: Any) -> Any:
    """Where each entry goes in a stable sort."""
    places = np.empty_like(keys)
    places[np.argsort(keys, kind="stable")] = np.arange(len(keys))
    return places


def _swaps(places: Any, among: Any) -> Any:
    """For each entry, the earlier ones with a later place, and the later ones with an earlier one.

    Only those marked in `among` count. Within a block every pair is compared, and a running tally
    by place stands for the blocks before.
    """
    n, step = len(places), 2 * math.isqrt(len(places))
    left, seen = np.empty(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    earlier = np.tri(step, k=-1, dtype=bool)
    for start in range(0, n, step):
        block, marked = places[start : start + step], among[start : start + step]
        within = (block > block[:, None]) & marked & earlier[: len(block), : len(block)]
        tally = seen.cumsum()
        left[start : start + step] = tally[-1] - tally[block] + within.sum(axis=1)
        seen[block] = marked
    return np.array([left, left + seen.cumsum()[places] - among.cumsum()])
