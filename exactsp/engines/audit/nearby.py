"""One agent's pieces under a `Local` rule, from runs on the few agents near the hyperplane.

One report moves the fit only a little. The agents are ranked once, by the size of the box of
coefficients in which each surely keeps her side. The box's walls join the margins of every run, so
no piece leaves it unnoticed; if one does, the agent starts again with more company.
"""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from exactsp.core.data import Profile
from exactsp.core.results import Piece
from exactsp.engines.audit.pieces import find_pieces
from exactsp.geometry.linalg import (
    ZERO,
    Q,
    Vector,
    dot,
    matrix,
    times,
    to_fraction,
    to_q,
    to_qs,
    unit,
)
from exactsp.mechanisms.local import Surroundings

#: At first this many agents are kept for each coefficient, besides those on the hyperplane.
_COMPANY = 6
_SAMPLE = 200


class _OutOfBoxError(Exception):
    """Some agent who was left out may have changed sides."""


class Nearby:
    def __init__(self, around: Surroundings, y: Profile) -> None:
        self._around, self._targets = around, to_qs(y)
        size = len(around.coefficients)
        used = [i for i, role in enumerate(around.roles) if role is not None]
        rows = [around.rows[i] for i in used]
        design, frame = matrix(rows, size), _frame(rows, size)
        # Agent i's outcome moves by at most reach_i times the largest coordinate of the change.
        reaches = [sum(map(abs, row)) for row in (design * frame).tolist()]
        heights = times(design, around.coefficients)
        self._radii = {
            i: abs(self._targets[i] - height) / reach
            for i, height, reach in zip(used, heights, reaches, strict=True)
        }
        self._order = sorted(used, key=self._radii.__getitem__)
        self._on = sum(not radius for radius in self._radii.values())
        felt = [any(column) for column in (design * frame).transpose().tolist()]
        self._axes = [axis for axis, f in zip(frame.inv().tolist(), felt, strict=True) if f]
        self._known: dict[Hashable, tuple[Piece, ...]] = {}

    def pieces(self, i: int) -> tuple[Piece, ...]:
        """Her own true value plays no part, but the others' do: so only twins share pieces."""
        around = self._around
        twin = (*around.rows[i], self._targets[i], around.roles[i])
        company = _COMPANY * len(around.coefficients)
        while twin not in self._known:
            try:
                self._known[twin] = self._among(self._on + company, i)
            except _OutOfBoxError:
                company *= 2
        return self._known[twin]

    def _among(self, count: int, i: int) -> tuple[Piece, ...]:
        around = self._around
        kept = [i, *(j for j in self._order[:count] if j != i)]
        radius: Q | None = self._radii[self._order[count]] if count < len(self._order) else None
        rule, others = around.keeping(kept), [self._targets[j] for j in kept[1:]]
        centre = [dot(axis, around.coefficients) for axis in self._axes]

        def probe(report: Fraction) -> tuple[Fraction, Vector]:
            b, margins = rule([to_q(report), *others])
            if radius is not None:
                for axis, middle in zip(self._axes, centre, strict=True):
                    if abs(move := dot(axis, b) - middle) >= radius:
                        raise _OutOfBoxError
                    margins += radius - move, radius + move
            return to_fraction(dot(around.rows[i], b)), margins

        return find_pieces(probe)


def _frame(rows: list[Vector], size: int) -> Any:
    """Columns that span the coefficients, and whose effects on the rows are about orthonormal.

    Any invertible matrix would be sound. This one suits the box to the way that the fit moves.
    """
    sample = matrix(rows[:: 1 + len(rows) // _SAMPLE], size)
    done: list[tuple[Vector, Vector]] = []
    for k in reversed(range(size)):  # the intercept first, which centres the rest
        axis = unit(k, size)
        for earlier, effect in done:
            if length := dot(effect, effect):
                part = dot(times(sample, axis), effect) / length
                axis = [a - part * e for a, e in zip(axis, earlier, strict=True)]
        total = sum(map(abs, times(sample, axis)), ZERO) or len(rows) or 1
        axis = [a / total for a in axis]
        done.append((axis, times(sample, axis)))
    return matrix([axis for axis, _ in done], size).transpose()
