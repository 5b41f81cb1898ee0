"""Linear programs, each answer with its evidence."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactsp.geometry.linalg import ZERO, Q, Vector
from exactsp.geometry.simplex import Simplex


@dataclass(frozen=True)
class Optimal:
    point: Vector


@dataclass(frozen=True)
class Unbounded:
    """A feasible point, and a feasible direction along which the objective falls."""

    point: Vector
    ray: Vector


@dataclass(frozen=True)
class Infeasible:
    """Nonnegative multipliers, one a row, under which the rows sum to 0 <= a negative number."""

    multipliers: Vector


def linear_program(
    objective: Sequence[Q], rows: Sequence[Sequence[Q]], limits: Sequence[Q]
) -> Optimal | Unbounded | Infeasible:
    """Minimize objective . b over all real b with rows . b <= limits."""
    simplex = Simplex()
    bounds = [
        simplex.bound(dict(enumerate(row)), -limit, False, j)
        for j, (row, limit) in enumerate(zip(rows, limits, strict=True))
    ]
    if proof := simplex.check(bounds):
        return Infeasible([proof.get(j, ZERO) for j in range(len(rows))])
    ray = simplex.minimize(dict(enumerate(objective)))
    solution = simplex.point()
    point = [solution.get(k, ZERO) for k in range(len(objective))]
    if ray is None:
        return Optimal(point)
    return Unbounded(point, [ray.get(k, ZERO) for k in range(len(objective))])
