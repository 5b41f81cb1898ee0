"""What least squares depends on, given the points."""

from fractions import Fraction
from math import ceil, isqrt

from .budget import paid, spend
from .formula import dot
from .reading import Point

Vector = list[Fraction]


def outcome_basis(x: list[Point]) -> list[tuple[Vector, Fraction]]:
    """Orthogonal vectors that span the outcomes of all hyperplanes, with their squared lengths."""
    basis: list[tuple[Vector, Fraction]] = []
    for column in map(list, zip(*([*point, Fraction(1)] for point in x), strict=True)):
        for q, length in basis:
            share = dot(column, q) / length
            column = [paid(s - share * t) for s, t in zip(column, q, strict=True)]
        if length := dot(column, column):
            basis.append((column, length))
    return basis


def least_loss(basis: list[tuple[Vector, Fraction]], y: Vector) -> Fraction:
    """The squared loss of least squares."""
    moments = [dot(q, y) for q, _ in basis]
    shares = [m / length for m, (_, length) in zip(moments, basis, strict=True)]
    return dot(y, y) - dot(moments, shares)


def leverages(x: list[Point]) -> Vector:
    """The share of each agent's report in her own least-squares outcome."""
    basis = outcome_basis(x)
    shares = [1 / length for _, length in basis]
    return [dot([paid(q[i] ** 2) for q, _ in basis], shares) for i in range(len(x))]


def leverage_weights(x: list[Point]) -> list[str]:
    """The least integers w with w^2 >= 2^40 n h, as a certificate would write them."""
    spend(8 * len(x))
    return [str(isqrt(ceil(2**40 * len(x) * h) - 1) + 1) for h in leverages(x)]
