"""Exact minimization of a convex piecewise-linear function plus a diagonal quadratic.

    minimize  sum_j loss_j(target_j - row_j . b)  +  linear . b  +  sum_k ridge_k * b_k^2

where loss_j(r) is high_j * r for r > 0 and low_j * r for r < 0. A slope of None is infinite and
forbids that side. This is an active-set method: a *basis* of independent rows is held at residual
zero, and every other row sits on a side, whose slope is its multiplier.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop
from typing import Any

from exactsp.geometry.linalg import (
    ONE,
    ZERO,
    Q,
    Vector,
    dot,
    independent,
    matrix,
    null_space,
    solve,
    times,
    unit,
)


class NoMinimumError(Exception):
    """The objective falls for ever along `args[0]`."""


@dataclass(frozen=True)
class Objective:
    rows: list[Vector]
    low: list[Q | None]
    high: list[Q | None]
    linear: Vector
    ridge: Vector

    @cached_property
    def matrix(self) -> Any:
        return matrix(self.rows, len(self.linear))

    @cached_property
    def transpose(self) -> Any:
        return self.matrix.transpose()

    @cached_property
    def walls(self) -> list[int]:
        """The rows that forbid a side."""
        return [j for j, low in enumerate(self.low) if low is None or self.high[j] is None]

    def residuals(self, targets: Sequence[Q], point: Sequence[Q]) -> Vector:
        return [t - h for t, h in zip(targets, times(self.matrix, point), strict=True)]


@dataclass(frozen=True)
class Minimum:
    """A minimizer, with multipliers u such that sum_j u_j * row_j = linear + 2 * ridge * point."""

    point: Vector
    basis: list[int]
    multipliers: Vector


def resume(
    f: Objective, targets: Vector, basis: list[int], feasible: Vector, hint: Vector | None = None
) -> Minimum:
    """Descend from a guess at the basis, if `f` is finite there, and otherwise from `feasible`."""
    if basis:
        basis = [basis[k] for k in independent([f.rows[j] for j in basis])]
        point = solve([f.rows[j] for j in basis], [targets[j] for j in basis], len(feasible))
        assert point is not None
        sides = ((j, targets[j] - dot(f.rows[j], point)) for j in f.walls)
        if not any(r and (f.high[j] if r > 0 else f.low[j]) is None for j, r in sides):
            return minimize(f, targets, point, basis, hint)
    return minimize(f, targets, feasible, [], hint)


def minimize(
    f: Objective, targets: Vector, point: Vector, basis: Sequence[int], hint: Vector | None = None
) -> Minimum:
    """Descend from a point where `f` is finite and the rows of `basis` have residual zero.

    `hint` holds multipliers from a nearby problem; they place the rows that could sit either side.
    """
    basis, size = list(basis), len(point)
    residuals = f.residuals(targets, point)
    u = [
        high if r > 0 or (r == 0 and high is not None and (low is None or h > 0)) else low
        for r, low, high, h in zip(residuals, f.low, f.high, hint or residuals, strict=True)
    ]
    u = [ZERO if m is None else m for m in u]  # an equality, which blocks any move that it feels
    for j in basis:
        u[j] = ZERO
    stalled: set[tuple[int, ...]] = set()
    cautious = False
    while True:
        pull = times(f.transpose, u)
        gradient = [f.linear[k] + 2 * f.ridge[k] * point[k] - pull[k] for k in range(size)]
        held = [f.rows[j] for j in basis]
        on_basis = solve([[row[k] for row in held] for k in range(size)], gradient, len(basis))
        if on_basis is not None:
            wrong = _out_of_range(f, basis, on_basis)
            if not wrong:
                for j, m in zip(basis, on_basis, strict=True):
                    u[j] = m
                return Minimum(point, basis, u)
            # A basis seen twice with no progress may be a cycle: turn to Bland's rule.
            cautious = cautious or tuple(sorted(basis)) in stalled
            stalled.add(tuple(sorted(basis)))
            _, j, u[j] = min(wrong, key=lambda w: w[1]) if cautious else max(wrong)
            basis.remove(j)
            continue
        direction = _direction(f, held, gradient)
        rates = times(f.matrix, direction)
        step, blocking = _line_search(f, residuals, rates, u, gradient, direction, cautious)
        if blocking is not None:
            basis.append(blocking)
            u[blocking] = ZERO
        if step:
            point = [b + step * e for b, e in zip(point, direction, strict=True)]
            residuals = [r - step * e for r, e in zip(residuals, rates, strict=True)]
            stalled, cautious = set(), False


def _out_of_range(f: Objective, basis: list[int], multipliers: Vector) -> list[tuple[Q, int, Q]]:
    """(excess, row, the slope that it passed) for each row that should leave the basis."""
    wrong = []
    for j, m in zip(basis, multipliers, strict=True):
        if f.high[j] is not None and m > f.high[j]:
            wrong.append((m - f.high[j], j, f.high[j]))
        elif f.low[j] is not None and m < f.low[j]:
            wrong.append((f.low[j] - m, j, f.low[j]))
    return wrong


def _direction(f: Objective, held: list[Vector], gradient: Vector) -> Vector:
    """Keeping the held rows at zero: Newton's direction, or a descent with no curvature."""
    size = len(gradient)
    flat = null_space([*held, *(unit(k, size) for k in range(size) if f.ridge[k])], size)
    weights: Vector | None = [-dot(v, gradient) for v in flat]
    if not any(weights or ()):
        flat = null_space(held, size)
        bent = [[2 * w * e for w, e in zip(f.ridge, v, strict=True)] for v in flat]
        hessian = [[dot(a, v) for v in flat] for a in bent]
        weights = solve(hessian, [-dot(v, gradient) for v in flat], len(flat))
    assert weights is not None
    return [dot(weights, [v[k] for v in flat]) for k in range(size)]


def _line_search(
    f: Objective,
    residuals: Vector,
    rates: Vector,
    u: Vector,
    gradient: Vector,
    direction: Vector,
    cautious: bool,
) -> tuple[Q, int | None]:
    """How far to go, and the row met there. Rows crossed on the way change side in `u`."""
    slope = dot(gradient, direction)
    curvature = 2 * dot(f.ridge, [e * e for e in direction])
    kinks = []
    for j, rate in enumerate(rates):
        if rate:
            beyond = f.low[j] if rate > 0 else f.high[j]
            if beyond is None or beyond != u[j]:
                kinks.append((residuals[j] / rate, j, beyond))
    heapify(kinks)  # few of them are reached
    last: tuple[Q, int] | None = None
    while kinks:
        step, j, beyond = heappop(kinks)
        if curvature and slope + curvature * step >= 0:
            break
        if beyond is None or cautious:
            return step, j
        slope += (u[j] - beyond) * rates[j]
        u[j], last = beyond, (step, j)
        if slope + curvature * step >= 0:
            return last
    if not curvature:
        raise NoMinimumError(direction)
    # Stopping at a kink or at the minimum of a whole piece keeps the number of steps finite.
    return last or (-slope / curvature, None)


def least_norm(f: Objective, targets: Vector, first: Minimum) -> tuple[Vector, Vector]:
    """The minimizer of least norm, and multipliers v with sum_j v_j * row_j = b off the ridge.

    The minimizers are the points that are complementary to `first`'s multipliers and agree with
    it on every coordinate that has a ridge.
    """
    size, u = len(first.point), first.multipliers
    if len(first.basis) == size and all(u[j] not in _finite(f, j) for j in first.basis):
        columns = [[f.rows[j][k] for j in first.basis] for k in range(size)]
        found = dict(zip(first.basis, solve(columns, first.point, size) or (), strict=True))
        return first.point, [found.get(j, ZERO) for j in range(len(u))]
    fixed = [k for k in range(size) if f.ridge[k]]
    free: list[Q | None] = [None] * len(fixed)

    def sides(slopes: list[Q | None]) -> list[Q | None]:
        return [ZERO if s is not None and s == m else None for s, m in zip(slopes, u, strict=True)]

    face = Objective(
        f.rows + [unit(k, size) for k in fixed],
        sides(f.low) + free,
        sides(f.high) + free,
        [ZERO] * size,
        [ONE / 2] * size,
    )
    second = minimize(face, targets + [first.point[k] for k in fixed], first.point, first.basis)
    return second.point, second.multipliers[: len(u)]


def _finite(f: Objective, j: int) -> list[Q]:
    return [s for s in (f.low[j], f.high[j]) if s is not None]
