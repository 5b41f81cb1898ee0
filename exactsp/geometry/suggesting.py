"""A floating-point guess at the optimal basis of a large piecewise-linear problem.

Nothing here decides anything: `descent.minimize` starts from the guess, and confirms or repairs it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactsp.geometry.descent import Objective
from exactsp.geometry.linalg import Q, Vector, rough, to_q

_MAX_PIVOTS = 2000


def suggest(f: Objective, targets: Vector) -> tuple[list[int], Vector] | None:
    """Rows likely to be a basis at the minimum, and a likely side for every row."""
    try:
        with np.errstate(all="raise", under="ignore"):
            a = _floats(f.matrix.entries()).reshape(len(targets), -1)
            scale = np.abs(a).max(axis=0)
            slopes = _floats(f.low), _floats(f.high)
            basis, above = _pivot(a / scale, _floats(targets), *slopes, _floats(f.linear) / scale)
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
    sides = to_q(-1), to_q(1)
    return basis, [sides[side] for side in above.tolist()]


def _floats(values: Sequence[Q]) -> Any:
    return np.fromiter(map(rough, values), float, len(values))


def _pivot(a: Any, y: Any, low: Any, high: Any, linear: Any) -> tuple[list[int], Any]:
    """Simplex steps from vertex to vertex, each crossing as many kinks as pays."""
    n, size = a.shape
    # A little noise parts tied residuals, which would otherwise stall the search.
    y = y + np.random.default_rng(0).uniform(-1, 1, n) * (np.abs(y).mean() or 1) * 1e-9
    basis, rest = [], a.copy()
    for _ in range(size):
        basis.append(int(np.argmax((rest * rest).sum(axis=1))))
        row = rest[basis[-1]]
        rest -= np.outer(rest @ row / (row @ row), row)
    for _ in range(_MAX_PIVOTS):
        inverse = np.linalg.inv(a[basis])
        residuals = y - a @ (inverse @ y[basis])
        above = residuals > 0
        u = np.where(above, high, low)
        u[basis] = 0
        on_basis = (linear - u @ a) @ inverse
        excess = np.maximum(on_basis - high[basis], low[basis] - on_basis)
        k = int(np.argmax(excess))
        if excess[k] <= 1e-9 * (high - low).max():
            break
        rates = a @ inverse[:, k] * (-1 if on_basis[k] > high[basis[k]] else 1)
        rates[basis] = 0
        ahead = np.flatnonzero(np.where(above, rates > 1e-11, rates < -1e-11))
        ahead = ahead[np.argsort(residuals[ahead] / rates[ahead])]
        stop = np.searchsorted(np.cumsum(((high - low) * np.abs(rates))[ahead]), excess[k])
        if stop == len(ahead):
            break
        basis[k] = int(ahead[stop])
    return basis, above
