"""Plain brute force, which shares no code with the algorithms that it is held against."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from flint import fmpq, fmpq_mat

from proofs_checks.support.designs import Points, Sets

Plane = tuple[Fraction, ...]


def matrix(rows: Sequence[Sequence[Any]]) -> Any:
    return fmpq_mat([[fmpq(v.numerator, v.denominator) for v in row] for row in rows])


def fraction(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def rank(rows: Sequence[Sequence[Any]]) -> int:
    return int(matrix(rows).rank())


def height(plane: Sequence[Any], point: Sequence[Fraction]) -> Any:
    return sum(b * c for b, c in zip(plane, (*point, 1), strict=True))


def orientation(corners: Sequence[Sequence[Fraction]]) -> int:
    """The sign of the volume of d + 1 points."""
    volume = matrix([(*point, 1) for point in corners]).det()
    return int(volume > 0) - int(volume < 0)


def turn_one_way(x: Points, sets: Sets) -> bool:
    """The determinant test of well-separability, for d + 1 sets."""
    return {orientation([x[i] for i in agents]) for agents in product(*sets)} in ({1}, {-1})


def through(x: Points, y: Sequence[Any], agents: Sequence[int]) -> Plane:
    """The hyperplane through d + 1 affinely independent agents."""
    inverse = matrix([(*x[i], 1) for i in agents]).inv().tolist()
    return tuple(
        Fraction(sum(fraction(c) * y[i] for c, i in zip(row, agents, strict=True)))
        for row in inverse
    )


def transversal_planes(x: Points, y: Sequence[Fraction], sets: Sets) -> Iterator[Plane]:
    return (through(x, y, t) for t in product(*sets) if orientation([x[i] for i in t]))


def resistant_planes(
    x: Points, y: Sequence[Fraction], sets: Sets, ranks: Sequence[int]
) -> list[Plane]:
    """Every transversal hyperplane whose residuals of the given ranks are zero."""
    return [
        plane
        for plane in dict.fromkeys(transversal_planes(x, y, sets))
        if all(
            sorted(y[i] - height(plane, x[i]) for i in members)[k - 1] == 0
            for members, k in zip(sets, ranks, strict=True)
        )
    ]


def impartial_dimension(x: Points, m: int) -> int:
    """Unknowns less independent equations, for impartiality on a grid of m values."""
    size = len(x[0]) + 1
    start = {y: k * size for k, y in enumerate(product(range(m), repeat=len(x)))}
    equations = []
    for y in start:
        for i in (i for i in range(len(x)) if y[i]):
            row = [Fraction(0)] * (len(start) * size)
            for k, c in enumerate((*x[i], Fraction(1))):
                row[start[y] + k], row[start[(*y[:i], 0, *y[i + 1 :])] + k] = c, -c
            equations.append(row)
    return len(start) * size - rank(equations)


def additive_dimension(x: Points, m: int) -> int:
    """The rank of the additive family on a grid of m values."""
    d, grid = len(x[0]), list(product(range(m), repeat=len(x)))
    members: list[list[Any]] = [[*[0] * d, 1] * len(grid)]
    for i, value, k in product(range(len(x)), range(m), range(d)):
        plane: list[Any] = [*(int(j == k) for j in range(d)), -x[i][k]]
        members.append([c * (y[i] == value) for y in grid for c in plane])
    return rank(members)
