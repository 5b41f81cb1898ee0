"""Exact linear algebra on flint, and the one boundary between `Fraction` and `fmpq`.

The two types must never meet: they compare unequal without complaint.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat

from exactsp.core.data import Points

Q: TypeAlias = Any  # an fmpq
Vector: TypeAlias = list[Q]
ZERO, ONE = fmpq(0), fmpq(1)


def to_q(value: Fraction | int) -> Q:
    return fmpq(value.numerator, value.denominator)


def to_qs(values: Iterable[Fraction | int]) -> Vector:
    return [fmpq(*value.as_integer_ratio()) for value in values]


def to_fraction(value: Q) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def to_fractions(values: Iterable[Q]) -> tuple[Fraction, ...]:
    return tuple(map(to_fraction, values))


def rough(value: Q) -> float:
    """A nearby float, to guide a search and never to decide anything."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def design_rows(x: Points) -> list[Vector]:
    """The rows (x_i, 1)."""
    return [[*to_qs(point), ONE] for point in x]


def unit(k: int, size: int) -> Vector:
    return [ONE if j == k else ZERO for j in range(size)]


def sign(value: Any) -> int:
    return 1 if value > 0 else -1 if value < 0 else 0


def dot(a: Sequence[Q], b: Sequence[Q]) -> Q:
    total = ZERO
    for s, t in zip(a, b, strict=True):
        total += s * t
    return total


def matrix(rows: Sequence[Sequence[Q]], width: int) -> Any:
    return fmpq_mat(len(rows), width, [entry for row in rows for entry in row])


def times(a: Any, column: Sequence[Q]) -> Vector:
    """A matrix times a vector."""
    return list((a * fmpq_mat(len(column), 1, list(column))).entries())


def _echelon(rows: Sequence[Sequence[Q]], width: int) -> dict[int, Vector]:
    """The nonzero rows of the reduced echelon form, by pivot column."""
    reduced, size = matrix(rows, width).rref()
    return {next(k for k, e in enumerate(row) if e): row for row in reduced.tolist()[:size]}


def rank(rows: Sequence[Sequence[Q]], width: int) -> int:
    return int(matrix(rows, width).rank())


def independent(rows: Sequence[Sequence[Q]]) -> list[int]:
    """The positions of the rows that are not combinations of earlier ones."""
    return list(_echelon(list(zip(*rows, strict=True)), len(rows)))


def solve(rows: Sequence[Sequence[Q]], targets: Sequence[Q], width: int) -> Vector | None:
    """Some solution of a system of any shape and rank, or None if it has none."""
    pivots = _echelon([[*row, t] for row, t in zip(rows, targets, strict=True)], width + 1)
    if width in pivots:
        return None
    return [pivots[k][width] if k in pivots else ZERO for k in range(width)]


def null_space(rows: Sequence[Sequence[Q]], width: int) -> list[Vector]:
    """A basis of the vectors orthogonal to every row."""
    pivots = _echelon(rows, width)
    return [
        [-pivots[k][free] if k in pivots else fmpq(int(k == free)) for k in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def least_norm_map(rows: Sequence[Sequence[Q]], width: int) -> list[Vector] | None:
    """The matrix that takes targets t to the least b with rows . b = t; None if rows depend."""
    a = matrix(rows, width)
    if a.rank() < len(rows):
        return None
    if not rows:
        return [[] for _ in range(width)]
    return list((a.transpose() * (a * a.transpose()).inv()).tolist())
