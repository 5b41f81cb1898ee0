"""The point of a cone nearest a target: nonnegative least squares, in floats or exactly."""

from typing import Any, TypeAlias

import numpy as np

from exactsp.geometry.linalg import ZERO, Q, dot, matrix, solve, times

Array: TypeAlias = Any


def nearest_roughly(rays: list[Array], target: Array) -> list[float]:
    """The nonnegative weights whose sum of rays is nearest the target; zeros on a failure."""
    from scipy.optimize import nnls

    try:
        return list(nnls(np.array(rays).T, target, maxiter=30 * len(rays))[0].tolist())
    except RuntimeError:
        return [0.0] * len(rays)


def nearest_exactly(rays: list[Array], target: Array) -> list[Q]:
    """The same, by Lawson and Hanson's active sets."""
    rows = matrix(rays, len(target))
    gram, pull = (rows * rows.transpose()).tolist(), times(rows, target)
    weights: dict[int, Q] = {}
    while True:
        held, values = list(weights), list(weights.values())
        gains = [p - dot([row[j] for j in held], values) for p, row in zip(pull, gram, strict=True)]
        if max(gains) <= 0:
            return [weights.get(j, ZERO) for j in range(len(rays))]
        entering = (j for j, gain in enumerate(gains) if gain > 0)
        weights[max(entering, key=lambda j: gains[j] ** 2 / gram[j][j])] = ZERO
        while True:
            part = [[gram[j][k] for k in weights] for j in weights]
            best = solve(part, [pull[j] for j in weights], len(weights))
            assert best is not None  # the rays in use are independent
            moves = list(zip(weights.items(), best, strict=True))
            step = min((w / (w - b) for (_, w), b in moves if b < 0), default=1)
            weights = {j: new for (j, w), b in moves if (new := w + step * (b - w))}
            if step == 1:
                break
