"""Reports on which the output 0 would be bad. Each excludes the patterns that have its signs."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactsp.core.numbers import Extended
from exactsp.engines.design.space import PatternSpace
from exactsp.geometry.cones import Array
from exactsp.processes.progress import bar


class Obstacle(NamedTuple):
    """It stands for the negated reports as well."""

    y: tuple[int, ...]
    #: The ratio of the output 0, or infinity if the output has to be `hyperplane`.
    ratio: Extended = math.inf
    #: One on which all agents lie but the outliers.
    hyperplane: tuple[Fraction, ...] = ()


def last_obstacles(space: PatternSpace, obstacles: Sequence[Obstacle]) -> Array:
    """For each pattern, the place of the last obstacle that it matches, or -1."""
    signs = np.array([[(v > 0) - (v < 0) for v in o.y] for o in obstacles], np.int8)
    signs = signs.reshape(-1, len(space.x))
    supports = (signs != 0) @ (1 << np.arange(len(space.x)))
    powers, found = 3 ** np.arange(space.free), []
    with bar("rating the patterns", len(space.bases)) as step:
        for basis, others in zip(space.bases, space.others, strict=True):
            places = np.flatnonzero(supports & sum(1 << i for i in basis) == 0)
            # A table by the others' signs, with the digits 0, 1 and 2 for -, 0 and +.
            table = np.full(3**space.free, -1, np.int32)
            np.maximum.at(table, (signs[places][:, others] + 1) @ powers, places.astype(np.int32))
            for k in range(space.free):  # a 0 matches both signs
                table = table.reshape(2**k, 3, -1)
                table = np.maximum(table[:, ::2], table[:, 1:2])
            found.append(np.maximum(table.ravel(), table.ravel()[::-1]))
            step()
    return np.concatenate(found)
