"""Local search for large separable families in two or more dimensions.

Keep one hyperplane for each split of the sets. A point joins set t when it lies on t's side of
every hyperplane, so the family is separable by construction, and the search only has to tilt the
hyperplanes. It runs on integers from a fixed seed, so every machine chooses the same sets.
"""

from random import Random
from typing import Any

import numpy as np

from exactsp.core.data import Points, Sets
from exactsp.geometry.linalg import Vector, design_rows, independent, matrix
from exactsp.geometry.separability import splits

_GRID = 1 << 24  # barycentric coordinates are rounded down to multiples of 1 / _GRID
_TILT = 1 << 12  # the size of a hyperplane's coefficients at the start
_STARTS = 4


def climb(x: Points) -> list[Sets]:
    """One separable family from each of several starts. The points must span the space."""
    rows, random = design_rows(x), Random(0)
    return [_improve(_barycentric(rows, random), random) for _ in range(_STARTS)]


def _barycentric(rows: list[Vector], random: Random) -> Any:
    """Coordinates in a simplex of the points, enlarged until no coordinate exceeds 2."""
    size = len(rows[0])
    order = sorted(range(len(rows)), key=lambda _: random.random())
    corners = [order[k] for k in independent([rows[i] for i in order])]
    everything = matrix(rows, size)
    while True:
        entries = (everything * matrix([rows[i] for i in corners], size).inv()).entries()
        farthest = max(range(len(entries)), key=lambda k: abs(entries[k]))
        if abs(entries[farthest]) <= 2:
            return np.array([int((e * _GRID).floor()) for e in entries]).reshape(-1, size)
        corners[farthest % size] = farthest // size


def _improve(points: Any, random: Random) -> Sets:
    size = points.shape[1]
    sides = np.array([[1 if t in above else -1 for t in range(size)] for above, _ in splits(size)])
    # Through the simplex's centre: each corner then starts in its own set.
    planes = [(side * size - side.sum()) * _TILT // size for side in sides]

    def misses(plane: Any, side: Any) -> Any:
        """For each set and point: is the point not safely on that set's side?"""
        rounding = np.abs(plane).sum()  # at least the error that the grid can cause
        return (side[:, None] * (points @ plane) <= rounding).astype(np.int16)

    def crowding(wrong: Any) -> int:
        """Lower is better, and small sets weigh most."""
        return sum(10**15 // s**2 if s else 10**18 for s in (wrong == 0).sum(axis=1).tolist())

    missed = [misses(plane, side) for plane, side in zip(planes, sides, strict=True)]
    wrong: Any = sum(missed)
    score = crowding(wrong)
    for _ in range(min(500 * len(planes), 6000)):
        s, reach = int(random.random() * len(planes)), _TILT >> int(random.random() * 7)
        plane = planes[s] + [int((random.random() - 0.5) * reach) for _ in range(size)]
        trial = misses(plane, sides[s])
        changed = wrong - missed[s] + trial
        if (new_score := crowding(changed)) <= score:
            planes[s], missed[s], wrong, score = plane, trial, changed, new_score
    return tuple(tuple(np.flatnonzero(row == 0).tolist()) for row in wrong)
