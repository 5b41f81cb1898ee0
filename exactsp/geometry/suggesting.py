"""A floating-point guess at the minimum of a large problem of `descent`'s kind.

Nothing here decides anything: `folding` starts from the guess, and confirms or repairs it. The
method is Mehrotra's interior-point one, which takes ridges, constraints and ties in its stride.
"""

from typing import Any, NamedTuple

import numpy as np

_MOST_STEPS = 60
#: A multiplier this near an end of its range counts as being there.
_SETTLED = 0.02


class Suggestion(NamedTuple):
    #: Every row, from the one that the minimum depends on most.
    order: list[int]
    #: Rows that are likely to be a basis at the minimum.
    basis: list[int]
    #: Where each row's multiplier is likely to lie, from 0 at its low slope to 1 at its high one.
    shares: Any


def suggest(a: Any, y: Any, low: Any, high: Any, linear: Any, ridge: Any) -> Suggestion | None:
    """`a` has one column for each row of the problem. None if floats cannot cope."""
    try:
        with np.errstate(all="raise", under="ignore"):
            frame = _whitening(a, ridge)
            a, curvature = frame @ a, (frame * 2 * ridge) @ frame.T
            shares, weights = _follow_path(a, y, low, high, frame @ linear, curvature)
            order, basis = _by_influence(a * np.sqrt(weights), curvature)
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
    held = _is_open(shares)
    return Suggestion(order, [j for j in basis if held[j]], np.where(held, shares, shares.round()))


def _is_open(shares: Any) -> Any:
    return np.abs(shares - 0.5) < 0.5 - _SETTLED


def _middle(values: Any) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _whitening(a: Any, ridge: Any) -> Any:
    """Coordinates in which the columns are about orthonormal, less the directions nothing feels.

    The second pass recovers what squaring lost in the first. One QR would do as well, but its
    threads take many times as long on a busy machine.
    """
    lengths = np.sqrt((a * a).sum(axis=1) + ridge)
    frame = np.diag(1 / np.where(lengths > 0, lengths, 1))
    for _ in range(2):
        turned = frame @ a
        sizes, axes = np.linalg.eigh(turned @ turned.T + (frame * ridge) @ frame.T)
        frame = (axes / np.sqrt(np.maximum(sizes, 1e-15))).T @ frame
    return frame[sizes > 1e-10]


def _follow_path(
    a: Any, y: Any, low: Any, high: Any, linear: Any, curvature: Any
) -> tuple[Any, Any]:
    """Each row's share near the minimum, and its weight in the last Newton step.

    A residual is `parts[0] - parts[1]`, and a multiplier lies `slacks[0]` below its high slope and
    `slacks[1]` above its low one. Each part's product with its slack is driven to zero. An
    infinite slope has neither: they stay at 0 and 1.
    """
    n, finite = len(y), np.isfinite([high, low]).astype(float)
    walls, absent, toward = finite.min(axis=0) == 0, 1 - finite, finite * [[-1], [1]]
    ranges = np.where(walls, 0, high) - np.where(walls, 0, low)
    counted = ranges > 0
    total = n * _middle(ranges[counted]) if counted.any() else 1.0
    y, spread = _tamed(y, counted)
    point = a @ np.where(walls, 0, y)
    residuals = y - point @ a
    start = np.abs(residuals).mean() + 1e-9 * spread
    room = np.where(walls, total, np.maximum(ranges / 2, 1e-12 * total / n))
    u = np.where(walls, toward.sum(axis=0) * room, low + room)
    parts, slacks = (np.maximum(-toward * residuals, 0) + start) * finite, room * finite + absent
    for _ in range(_MOST_STEPS):
        ratios, gap = parts / slacks, (parts * slacks).sum()
        give = ratios.sum(axis=0)
        weights = ~walls / (give + walls)
        shares = slacks[1] / slacks.sum(axis=0)
        still_open = np.count_nonzero(_is_open(shares) & counted)
        if gap < 1e-13 * spread * total or (still_open <= 2 * len(a) and gap < start * total / n):
            break
        weighted = a * weights
        # Constraints get equations of their own: as weights they would drown the other rows.
        normal = weighted @ a.T + curvature
        normal += np.diag(1e-15 * normal.diagonal())
        corner = np.diag(give[walls] + 1e-14 * gap / (total + np.abs(u[walls])) ** 2)
        system = np.block([[normal, a[:, walls]], [a[:, walls].T, -corner]])
        imbalance, residuals = a @ u - linear - curvature @ point, y - point @ a
        aims = np.zeros((2, 1))
        for correcting in (False, True):
            wanted = residuals - aims[0] + aims[1]
            found = np.linalg.solve(system, np.append(weighted @ wanted + imbalance, wanted[walls]))
            move = found[: len(a)]
            du = weights * (wanted - move @ a)
            du[walls] = -found[len(a) :]
            d_slacks = toward * du
            d_parts = aims - parts - ratios * d_slacks
            primal, dual = _step(d_parts / (parts + absent)), _step(d_slacks / slacks)
            new = parts + primal * d_parts, slacks + dual * d_slacks
            if not correcting:
                product = min((new[0] * new[1]).sum() / gap, 1) ** 3 * gap / (2 * n)
                aims = (product * finite - d_parts * d_slacks) / slacks
        (parts, slacks), point, u = new, point + primal * move, u + dual * du
    # A constraint's share says only whether it binds.
    weights[walls] = 1 / (give[walls] + 1e-3 / weights.max())
    binds = weights > 1e3 * _middle(weights)
    shares = np.where(walls, binds / 2, np.where(counted, shares, 0))
    return shares, np.minimum(weights, 1e11 * _middle(weights))


def _step(relative_changes: Any) -> float:
    """The longest step, up to 1, that keeps every number positive."""
    return float(0.9995 / max(0.9995, -relative_changes.min()))


def _tamed(y: Any, counted: Any) -> tuple[Any, float]:
    """Wild values drawn in, which leaves them on the same side of the fit; and a typical spread."""
    middle = _middle(y)
    distances = np.abs(y - middle)
    spread = _middle(distances[distances > 0]) if distances.any() else 1.0
    return np.where(counted, np.clip(y, middle - 1e6 * spread, middle + 1e6 * spread), y), spread


def _by_influence(weighted: Any, curvature: Any) -> tuple[list[int], list[int]]:
    """The rows by falling leverage, but first some that span the space; and those alone."""
    sizes, axes = np.linalg.eigh(weighted @ weighted.T + curvature)
    rows = (axes / np.sqrt(np.maximum(sizes, 1e-15 * sizes[-1]))).T @ weighted
    leverage = (rows * rows).sum(axis=0)
    left, taken = leverage.copy(), np.zeros((0, len(rows)))
    spanning: list[int] = []
    while len(spanning) < len(rows) and left.max() > 1e-9:
        spanning.append(int(left.argmax()))
        row = rows[:, spanning[-1]]
        row = row - (taken @ row) @ taken
        taken = np.vstack([taken, row / np.linalg.norm(row)])
        left -= (taken[-1] @ rows) ** 2
    leverage[spanning] = np.inf
    return np.argsort(-leverage).tolist(), spanning
