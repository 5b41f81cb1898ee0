"""Least squares at fixed points, in integers, so that it stays cheap on large tables."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any

from flint import fmpz_mat

from exactsp.core.data import Points
from exactsp.core.numbers import Extended, common_denominator
from exactsp.geometry.linalg import dot, independent, times, to_fraction, to_q, to_qs


def integers(values: Sequence[Fraction]) -> tuple[list[int], int]:
    """The numerators over a common denominator, and that denominator."""
    scale = common_denominator(values)
    return [p * (scale // q) for p, q in map(Fraction.as_integer_ratio, values)], scale


class LeastSquares:
    """The projection on the outcomes that hyperplanes can give. Columns may be dependent."""

    def __init__(self, x: Points) -> None:
        scaled = [*map(integers, zip(*x, strict=True)), ([1] * len(x), 1)]
        self._scales = [scale for _, scale in scaled]
        self._columns = fmpz_mat([column for column, _ in scaled])
        self._gram = self._columns * self._columns.transpose()
        gram = self._gram.tolist()
        kept = independent([[to_q(int(g)) for g in row] for row in gram])
        pick = fmpz_mat([[int(j == k) for j in range(len(gram))] for k in kept])
        #: A generalized inverse of the Gram matrix.
        self._inverse = pick.transpose() * (pick * self._gram * pick.transpose()).inv() * pick

    @cached_property
    def leverages(self) -> tuple[list[int], int]:
        """The diagonal of the hat matrix, as numerators over one denominator."""
        inverse, denominator = self._inverse.numer_denom()
        rows = self._columns.transpose()
        pairs = zip(rows.tolist(), (rows * inverse).tolist(), strict=True)
        return [int(sum(map(mul, a, b))) for a, b in pairs], int(denominator)

    def hat(self) -> Any:
        """The matrix that takes reports to their least-squares outcomes."""
        return self._columns.transpose() * self._inverse * self._columns

    def _moments(self, y: Sequence[Fraction]) -> tuple[Any, Any]:
        """The products of y with each column, and with itself."""
        whole, scale = integers(y)
        moments = (self._columns * fmpz_mat(len(y), 1, whole)).entries()
        unit = to_q(Fraction(1, scale))
        return [m * unit for m in moments], sum(map(mul, whole, whole)) * unit**2

    def fit(self, y: Sequence[Fraction]) -> tuple[Fraction, ...]:
        """The coefficients of a hyperplane with the least squared loss."""
        solution = times(self._inverse, self._moments(y)[0])
        return tuple(to_fraction(c) * s for c, s in zip(solution, self._scales, strict=True))

    def ratio(self, y: Sequence[Fraction], coefficients: Sequence[Fraction]) -> Extended:
        """A hyperplane's squared loss over the least one. 0/0 counts as 1."""
        moments, total = self._moments(y)
        b = to_qs(Fraction(c) / s for c, s in zip(coefficients, self._scales, strict=True))
        loss = total - 2 * dot(b, moments) + dot(b, times(self._gram, b))
        least = total - dot(moments, times(self._inverse, moments))
        return to_fraction(loss / least) if least else math.inf if loss else Fraction(1)
