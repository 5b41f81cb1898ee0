"""The patterns of L1 regression with given weights, whose ties are broken by the weights too."""

from collections.abc import Sequence

import numpy as np

from exactsp.engines.design.space import PatternSpace
from exactsp.geometry.cones import Array
from exactsp.geometry.linalg import design_rows, matrix


def l1_patterns(space: PatternSpace, weights: Sequence[int]) -> Array:
    """Their numbers. Each weight is raised by a vanishing amount, and by far less than the last.

    A vertex is optimal if no agent on it is pulled by the others with more than her own weight.
    """
    rows, n, size = design_rows(space.x), len(space.x), len(space.x[0]) + 1
    design, optimal = matrix(rows, size), []
    for basis, others in zip(space.bases, space.others, strict=True):
        whole = (design * matrix([rows[i] for i in basis], size).inv()).numer_denom()[0]
        levers = np.array([list(map(int, row)) for row in whole.tolist()], dtype=object)
        base = 2 * abs(levers).max() + 1
        pulls = [(w * base**n + base ** (n - 1 - i)) * levers[i] for i, w in enumerate(weights)]
        totals = np.zeros((1, size), dtype=object)
        for i in others:
            totals = np.concatenate([totals - pulls[i], totals + pulls[i]])
        optimal.append((abs(totals) < sum(pulls[i] for i in basis)).all(axis=1))
    return np.flatnonzero(np.concatenate(optimal))
