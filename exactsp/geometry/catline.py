"""Finding the catline of three groups of agents, L, M and R, that lie from left to right.

It has three ranks. The residual of the first is zero in L and M together, and that of the second in
M and R. That of the third is zero among the residuals of L and the negated ones of R.

The lines that meet the first condition form a curve, one for each slope. Any two of them cross
within L and M, so along the curve all outcomes in R rise. At each of them, the other two conditions
tell whether the slope is too high or too low.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from random import Random
from typing import Any

from exactsp.geometry.linalg import Q, Vector, rough
from exactsp.geometry.resistant import resistant_hyperplane

Thirds = Sequence[Sequence[int]]

#: From so many agents, it pays to look in floats first.
_MANY, _SAMPLE = 500, 30


def median_ranks(thirds: Thirds) -> list[int]:
    """The three ranks, as left medians."""
    left, middle, right = map(len, thirds)
    return [(size + 1) // 2 for size in (left + middle, middle + right, left + right)]


def catline_through(
    rows: list[Vector], targets: Vector, thirds: Thirds, ranks: Sequence[int]
) -> Vector:
    """Quickselect over R along the curve. It is quickest if each group lists near agents first.

    If the answer meets nobody in R, this finds how many of R lie below it. That leaves one rank for
    L and one for M, which is a resistant line.
    """
    (left, middle, right), random = thirds, Random(0)
    inner, rest, passed, rounds = [*left, *middle], list(right), 0, 0
    while rest:
        j = random.choice(rest) if rounds > 2 and rounds % 2 else rest[0]
        x, y = rows[j][0], targets[j]
        slopes = [(y - targets[i]) / (x - rows[i][0]) for i in inner]
        slopes.sort(key=partial(_rough_gap, slopes[0]))
        slopes.sort()  # exact, and quick on a list that is nearly in order
        slope = slopes[-ranks[0]]
        intercept = y - slope * x
        offsets = [{i: targets[i] - slope * rows[i][0] for i in members} for members in thirds]
        below = [sum(offset < intercept for offset in group.values()) for group in offsets]
        above = [sum(offset > intercept for offset in group.values()) for group in offsets]
        if not (error := _slope_error(thirds, ranks, below, above)):
            return [slope, intercept]
        if error > 0:
            kept = [i for i in rest if offsets[2][i] < intercept]
        else:
            kept = [i for i in rest if offsets[2][i] > intercept]
            passed += len(rest) - len(kept)
        rest, rounds = kept, rounds + 1
    remaining = [ranks[2] - len(right) + passed, ranks[1] - passed]
    return resistant_hyperplane(rows, targets, [left, middle], remaining, [left[0], middle[0]])


def _rough_gap(origin: Q, value: Q) -> float:
    return rough(value - origin)


def _slope_error(thirds: Thirds, ranks: Sequence[int], below: list[Any], above: list[Any]) -> int:
    """On the curve, with so many of each group on each side: 1 if the slope is too high, or -1."""
    left, middle, right = map(len, thirds)
    if below[1] + below[2] >= ranks[1] or above[0] + below[2] > left + right - ranks[2]:
        return 1
    if above[1] + above[2] > middle + right - ranks[1] or below[0] + above[2] >= ranks[2]:
        return -1
    return 0


def nearest_first(
    rows: list[Vector], targets: Vector, thirds: Thirds, ranks: Sequence[int]
) -> Thirds:
    """The groups, in order of distance from the line that bisection in floats suggests."""
    if len(rows) < _MANY:
        return thirds
    import numpy as np

    # Floats are taken about the catline of a sample, so that no trend or offset costs digits.
    sample = [members[:: 1 + len(members) // _SAMPLE] for members in thirds]
    slope, intercept = catline_through(rows, targets, sample, median_ranks(sample))
    order, centre = [i for members in thirds for i in members], rows[thirds[0][0]][0]

    def scaled(values: Iterable[Q]) -> Any:
        floats = np.array(list(map(rough, values)))
        return floats / (np.median(abs(floats[floats != 0])) if floats.any() else 1)

    ends = np.cumsum([len(members) for members in thirds[:2]])
    with np.errstate(all="ignore"):  # an overflow only spoils the order
        x = scaled(rows[i][0] - centre for i in order)
        y = scaled(targets[i] - slope * rows[i][0] - intercept for i in order)
        low, high = -700.0, 700.0  # the slope is the sinh of this, which reaches all floats
        for _ in range(64):
            offsets = y - np.sinh(middle := (low + high) / 2) * x
            level = np.partition(offsets[: ends[1]], ranks[0] - 1)[ranks[0] - 1]
            residuals = np.split(offsets - level, ends)
            below, above = ([np.count_nonzero(s * r > 0) for r in residuals] for s in (-1, 1))
            error = _slope_error(thirds, ranks, below, above)
            low, high = (low, middle) if error > 0 else (middle, high)
    return [
        np.array(members, dtype=int)[np.argsort(abs(r))].tolist()
        for members, r in zip(thirds, residuals, strict=True)
    ]
