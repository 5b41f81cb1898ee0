"""The patterns of built-ins, by their numbers. They are the first answers of a search."""

from collections.abc import Sequence

import numpy as np

from exactsp.engines.design.space import PatternSpace
from exactsp.geometry.cones import Array
from exactsp.geometry.linalg import design_rows, matrix
from exactsp.kernel.mechanisms import Ranked


def l1_patterns(space: PatternSpace, weights: Sequence[int]) -> Array:
    """Of weighted L1. To break ties, each weight is raised a little, and far less than the last.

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


def rank_patterns(space: PatternSpace, ranked: Sequence[Ranked]) -> Array:
    """Of a rule that puts the residual of a given rank at 0, in each of some sets."""
    signs, met = 2 * (np.arange(1 << space.free)[:, None] >> np.arange(space.free) & 1) - 1, []
    for others in space.others:
        fits = np.ones(len(signs), bool)
        for members, k in ranked:
            sides = signs * np.array([members.get(i, 0) for i in others], int)
            fits &= ((sides < 0).sum(axis=1) < k) & ((sides > 0).sum(axis=1) <= len(members) - k)
        met.append(fits)
    return np.flatnonzero(np.concatenate(met))
