"""Exact minimization over many agents, by solving for the few that lie near the minimum.

For any u from low to high, u * residual is at most a row's loss. *Folding* a row puts that linear
function in the loss's place, which can only lower the objective. If the two agree for every folded
row at the small problem's least-norm minimizer, then that is the whole problem's too. Rows at
which they differ are unfolded, and the small problem is solved again.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import itemgetter
from typing import Any

import numpy as np
from flint import fmpq

from exactsp.core.data import Points
from exactsp.geometry.columns import Column
from exactsp.geometry.descent import NoMinimumError, Objective, least_norm, resume
from exactsp.geometry.linalg import ONE, ZERO, Q, Vector, rough, to_qs
from exactsp.geometry.suggesting import Suggestion, suggest

#: A folded row's multiplier lies a whole number of these steps up its range.
_STEPS = 1 << 16
_KEPT_PER_COEFFICIENT = 6


@dataclass
class _Fold:
    """The kept agents, a share for each of the others, and where to resume the small problem."""

    order: list[int]
    kept: list[int]
    shares: Any
    basis: list[int]


class Folding:
    """The agents' rows have the slopes `weight * below` and `weight * above`.

    `rest` is the remainder of the objective, with the targets `fixed`; it is finite at `feasible`.
    """

    def __init__(
        self,
        x: Points,
        weights: Sequence[Fraction] | None,
        slopes: tuple[Q, Q],
        rest: Objective,
        fixed: Vector,
        feasible: Vector,
    ) -> None:
        self._x, self._slopes, self._rest = x, slopes, rest
        self._fixed, self._feasible = fixed, feasible
        ones = Column(np.ones(len(x), object), 1)
        self._columns = [Column.of(list(map(itemgetter(k), x))) for k in range(len(x[0]))] + [ones]
        self._weights = ones if weights is None else Column.of(weights)
        self._weighs = self._weights.entries.astype(bool)
        self._last: tuple[Sequence[Fraction], _Fold] | None = None

    def solve(self, y: Sequence[Fraction]) -> tuple[Vector, Callable[[], Vector]]:
        """The least-norm minimizer; and, on demand, every row's u and then every row's v."""
        n, targets = len(y), Column.of(y)
        # Going on from the last fold also keeps the multipliers steady along a line of reports.
        last = self._last
        fold = replace(last[1]) if last and _nearly_equal(y, last[0]) else self._first_fold(targets)
        while True:
            u = self._multipliers(fold)
            f = self._objective(fold.kept, u)
            small = self._fixed + to_qs(y[i] for i in fold.kept)
            try:
                first = resume(f, small, fold.basis, self._feasible)
            except NoMinimumError as error:
                rates = self._residuals(error.args[0], Column(np.zeros(n, object), 1))
                if not self._unfold(fold, rates):  # no folded row would stop the fall
                    raise
                continue
            fold.basis = first.basis
            b, v = least_norm(f, small, first)
            if not self._unfold(fold, self._residuals(b, targets)):
                break
        self._last = tuple(y), fold

        def multipliers() -> Vector:
            all_u = [fmpq(entry) / u.scale for entry in u.entries] + [ZERO] * len(self._fixed)
            all_v = [ZERO] * len(all_u)
            for j, place in enumerate([*range(n, len(all_u)), *fold.kept]):
                all_u[place], all_v[place] = first.multipliers[j], v[j]
            return all_u + all_v

        return b, multipliers

    def _first_fold(self, targets: Column) -> _Fold:
        n, extra = len(self._x), len(self._fixed)
        guess = self._suggestion(targets)
        if guess is None:
            return _Fold(list(range(n)), list(range(n)), np.zeros(n, dtype=int), [])
        order = [j for j in guess.order if j < n]
        kept = order[: _KEPT_PER_COEFFICIENT * len(self._columns)]
        places = {j: k for k, j in enumerate([*range(n, n + extra), *kept])}
        shares = (guess.shares[:n] * _STEPS).round().astype(int).clip(0, _STEPS)
        return _Fold(order, kept, shares, [places[j] for j in guess.basis])

    def _suggestion(self, targets: Column) -> Suggestion | None:
        """Ask in units that bring every column, the targets and the weights to about 1."""
        rest = self._rest
        columns, units = zip(*(column.floats() for column in self._columns), strict=True)
        (y, y_unit), (w, w_unit) = targets.floats(), self._weights.floats()
        rows = [[e / unit for e, unit in zip(row, units, strict=True)] for row in rest.rows]
        lengths = [max(map(abs, row)) or ONE for row in rows]
        more = [[rough(e / s) for e in row] for row, s in zip(rows, lengths, strict=True)]

        def slopes(slope: Q, others: list[Q | None], infinite: float) -> Any:
            pairs = zip(others, lengths, strict=True)
            tail = [infinite if e is None else rough(e * s / w_unit) for e, s in pairs]
            return np.append(w * rough(slope), tail)

        fixed = [rough(t / s / y_unit) for t, s in zip(self._fixed, lengths, strict=True)]
        return suggest(
            np.hstack([np.array(columns), np.reshape(more, (-1, len(units))).T]),
            np.append(y, fixed),
            slopes(self._slopes[0], rest.low, -math.inf),
            slopes(self._slopes[1], rest.high, math.inf),
            np.array([rough(c / s / w_unit) for c, s in zip(rest.linear, units, strict=True)]),
            np.array(
                [rough(c * y_unit / s**2 / w_unit) for c, s in zip(rest.ridge, units, strict=True)]
            ),
        )

    def _multipliers(self, fold: _Fold) -> Column:
        """The folded agents' multipliers, and 0 for the kept ones."""
        below, above = self._slopes
        scale = int(below.q * above.q)
        low, high = int(below * scale), int(above * scale)
        slopes = fold.shares.astype(object) * (high - low) + low * _STEPS
        slopes[fold.kept] = 0
        return Column(slopes * self._weights.entries, scale * _STEPS * self._weights.scale)

    def _objective(self, kept: list[int], u: Column) -> Objective:
        rest, (below, above) = self._rest, self._slopes
        weights = [fmpq(self._weights.entries[i]) / self._weights.scale for i in kept]
        pull = [fmpq(u.entries @ entries) / (u.scale * scale) for entries, scale in self._columns]
        return replace(
            rest,
            rows=rest.rows + [[*to_qs(self._x[i]), ONE] for i in kept],
            low=rest.low + [below * w for w in weights],
            high=rest.high + [above * w for w in weights],
            linear=[c - p for c, p in zip(rest.linear, pull, strict=True)],
        )

    def _residuals(self, b: Vector, targets: Column) -> Any:
        """All the agents' residuals, times some positive number."""
        scaled = [
            c * targets.scale / column.scale for c, column in zip(b, self._columns, strict=True)
        ]
        common = math.lcm(*(int(c.q) for c in scaled))
        residuals = targets.entries * common - int(scaled[-1] * common)
        for c, column in zip(scaled[:-1], self._columns, strict=False):
            residuals -= column.entries * int(c * common)
        return residuals

    def _unfold(self, fold: _Fold, residuals: Any) -> bool:
        """Keep more agents, if these residuals put some folded one off her multiplier's side."""
        wrong = ((residuals > 0) & (fold.shares < _STEPS)) | ((residuals < 0) & (fold.shares > 0))
        wrong &= self._weighs
        wrong[fold.kept] = False
        if not wrong.any():
            return False
        if 8 * len(fold.kept) > len(wrong):  # the guess was no good, and more rounds would not pay
            more = sorted(set(fold.order) - set(fold.kept))
        else:
            more = [i for i in fold.order if wrong[i]][: len(fold.kept)]
        fold.kept = fold.kept + more  # a new list, as another thread may hold the old one
        return True


def _nearly_equal(y: Sequence[Fraction], z: Sequence[Fraction]) -> bool:
    """Whether at most two entries differ."""
    changes = (1 for a, b in zip(y, z, strict=True) if a is not b and a != b)
    return sum(next(changes, 0) for _ in range(3)) < 3
