"""The reports on which a mechanism that withstands outliers cannot return 0."""

from collections.abc import Iterator
from itertools import combinations

from exactsp.core.data import Points
from exactsp.engines.design.obstacles import Obstacle
from exactsp.geometry.linalg import design_rows, dot, null_space, to_fractions
from exactsp.geometry.squares import integers


def outlier_obstacles(x: Points, outliers: int) -> Iterator[Obstacle]:
    """Everyone lies on a hyperplane through d agents at 0, but for the outliers, who report 0.

    Other hyperplanes add nothing: one can be tilted until it meets d agents, and no sign turns.
    """
    rows, size, seen = design_rows(x), len(x[0]) + 1, set()
    for held in combinations(rows, size - 1) if outliers else ():
        plane, *more = null_space(held, size)
        heights, scale = integers(to_fractions(dot(plane, row) for row in rows))
        off = tuple(i for i, height in enumerate(heights) if height)
        if not more and off not in seen:
            seen.add(off)
            scaled = to_fractions(scale * c for c in plane)
            for moved in combinations(off, min(outliers, len(off))):
                y = tuple(0 if i in moved else height for i, height in enumerate(heights))
                yield Obstacle(y, hyperplane=scaled)
