"""Least squares at fixed points, in integers, so that it stays cheap on large tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial, reduce
from itertools import repeat
from operator import add, mul
from typing import Any

from flint import fmpq, fmpq_mat, fmpz_mat

from exactsp.core.bulk import denominator, numerator
from exactsp.core.data import Points
from exactsp.core.numbers import Extended
from exactsp.geometry.linalg import (
    ONE,
    ZERO,
    Q,
    Vector,
    design_rows,
    dot,
    independent,
    matrix,
    times,
    to_fraction,
    to_fractions,
    to_qs,
)

#: Rows are scaled a block at a time, since unrelated denominators have a vast common multiple.
_BLOCK = 500


def integers(values: Sequence[Fraction]) -> tuple[list[int], int]:
    """The numerators over a common denominator, and that denominator."""
    bottoms = list(map(denominator, values))
    scale = math.lcm(*(distinct := set(bottoms)))
    factors = {bottom: scale // bottom for bottom in distinct}
    return list(map(mul, map(numerator, values), map(factors.__getitem__, bottoms))), scale


class _Block:
    """Some rows (x, 1), as columns of integers, each with the unit that it counts in."""

    def __init__(self, x: Points) -> None:
        scaled = [*map(integers, zip(*x, strict=True)), ([1] * len(x), 1)]
        self.columns = [column for column, _ in scaled]
        self.matrix = fmpz_mat(self.columns)
        self.units = fmpq_mat(len(scaled), len(scaled))
        for k, (_, scale) in enumerate(scaled):
            self.units[k, k] = fmpq(1, scale)

    def quadratic(self, form: Any) -> tuple[Iterable[int], int]:
        """A symmetric form's value at each row, as numerators over one denominator."""
        entries, scale = (self.units * form * self.units).numer_denom()
        terms = []
        for j, row in enumerate(entries.tolist()):
            factors = [int(row[j]), *(2 * int(c) for c in row[j + 1 :])]
            pairs = zip(factors, self.columns[j:], strict=True)
            terms.append(map(mul, self.columns[j], _sums(map(mul, c, repeat(m)) for m, c in pairs)))
        return _sums(terms), int(scale)


def _sums(rows: Iterable[Iterable[int]]) -> Iterable[int]:
    return reduce(partial(map, add), rows)


class LeastSquares:
    """The projection on the outcomes that hyperplanes can give. Columns may be dependent."""

    def __init__(self, x: Points) -> None:
        self._x = x
        self._blocks = [_Block(x[k : k + _BLOCK]) for k in range(0, len(x), _BLOCK)]
        parts = (b.units * (b.matrix * b.matrix.transpose()) * b.units for b in self._blocks)
        self._gram = reduce(add, parts)
        kept, size = independent(self._gram.tolist()), len(x[0]) + 1
        pick = matrix([[ONE if j == k else ZERO for j in range(size)] for k in kept], size)
        #: A generalized inverse of the Gram matrix.
        self._inverse = pick.transpose() * (pick * self._gram * pick.transpose()).inv() * pick

    def scaled_leverages(self, factor: int) -> Iterator[tuple[Iterable[int], int]]:
        """Each leverage times the factor, in runs of numerators over one denominator."""
        return (block.quadratic(self._inverse * factor) for block in self._blocks)

    @cached_property
    def leverages(self) -> list[Fraction]:
        """The diagonal of the hat matrix."""
        return [Fraction(h, scale) for run, scale in self.scaled_leverages(1) for h in run]

    def hat(self) -> Any:
        """The matrix that takes reports to their least-squares outcomes."""
        rows = matrix(design_rows(self._x), len(self._x[0]) + 1)
        return rows * self._inverse * rows.transpose()

    def _moments(self, y: Sequence[Fraction]) -> tuple[Vector, Q]:
        """The products of y with each column, and with itself."""
        moments, total = [], ZERO
        for k, block in enumerate(self._blocks):
            whole, scale = integers(y[k * _BLOCK : (k + 1) * _BLOCK])
            moments.append(block.units * (block.matrix * fmpz_mat(len(whole), 1, whole)) / scale)
            total += fmpq(sum(map(mul, whole, whole)), scale**2)
        return reduce(add, moments).entries(), total

    def fit(self, y: Sequence[Fraction]) -> tuple[Fraction, ...]:
        """The coefficients of a hyperplane with the least squared loss."""
        return to_fractions(times(self._inverse, self._moments(y)[0]))

    def ratio(self, y: Sequence[Fraction], coefficients: Sequence[Fraction]) -> Extended:
        """A hyperplane's squared loss over the least one. 0/0 counts as 1."""
        (moments, total), b = self._moments(y), to_qs(coefficients)
        loss = total - 2 * dot(b, moments) + dot(b, times(self._gram, b))
        least = total - dot(moments, times(self._inverse, moments))
        return to_fraction(loss / least) if least else math.inf if loss else Fraction(1)
