"""All the impartial mechanisms on a grid of reports, in any dimension."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from exactsp.core.data import Points, Profile, as_points, require_same_order
from exactsp.core.errors import DesignError, InputError
from exactsp.core.numbers import show_all, vector
from exactsp.geometry.linalg import design_rows, null_space, to_fractions
from exactsp.mechanisms.base import Mechanism
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.mechanisms.impartial import Impartial


@dataclass(frozen=True)
class BasisMechanism:
    """One hyperplane, zero at the points of `agents`, when they make `reports`; otherwise y = 0."""

    agents: tuple[int, ...]
    reports: Profile
    coefficients: tuple[Fraction, ...]

    def __call__(self, x: Any, y: Sequence[Any]) -> tuple[Fraction, ...]:
        active = all(y[i] == report for i, report in zip(self.agents, self.reports, strict=True))
        return tuple(c * active for c in self.coefficients)


@dataclass(frozen=True)
class ImpartialSpace:
    """The vector space of the mechanisms that are impartial on a grid."""

    x: Points
    values: Profile

    def _vanishing(self) -> Iterator[tuple[tuple[int, ...], list[tuple[Fraction, ...]]]]:
        """Each set of agents at whose points some hyperplane is zero, with a basis of those."""
        rows = design_rows(self.x)
        pending: list[tuple[int, ...]] = [()]
        for agents in pending:
            if planes := null_space([rows[i] for i in agents], len(rows[0])):
                yield agents, list(map(to_fractions, planes))
                pending += [(*agents, i) for i in range(agents[-1] + 1 if agents else 0, len(rows))]

    @property
    def dimension(self) -> int:
        others = len(self.values) - 1
        return sum(others ** len(agents) * len(planes) for agents, planes in self._vanishing())

    @property
    def additive_dimension(self) -> int:
        """The dimension of the part that Theorem 11's additive family covers."""
        d = len(self.x[0])
        return d + 1 + len(self.x) * (len(self.values) - 1) * d

    def basis(self) -> Iterator[BasisMechanism]:
        for agents, planes in self._vanishing():
            for reports in product(self.values[1:], repeat=len(agents)):
                yield from (BasisMechanism(agents, reports, plane) for plane in planes)


def _grid(values: Any) -> Profile:
    grid = tuple(sorted(set(vector(values, "the values"))))
    if not grid:
        raise InputError("there are no values")
    return grid


def impartial_space(points: Any, values: Any) -> ImpartialSpace:
    """All mechanisms that are impartial when reports come from `values`.

    >>> impartial_space([0, 0, 3], [0, 1, 2]).dimension
    12
    """
    return ImpartialSpace(as_points(points), _grid(values))


def _slope_change(mechanism: Mechanism, x: Points, base: Fraction, i: int, report: Any) -> Any:
    """Agent i's share of the slope. Agent 0 also carries the slope at the base profile."""
    slope = mechanism(x, [report if j == i else base for j in range(len(x))])[0]
    return slope - mechanism(x, [base] * len(x))[0] if i else slope


def additive_form(mechanism: Any, points: Any, values: Any) -> Impartial:
    """For d = 1, the mechanism as `impartial(g=..., c=...)`; read the parts from `.g` and `.c`.

    The two are checked to agree on the grid. `prove(..., same_as=...)` decides it for all reals.

    >>> form = additive_form(lambda x, y: (y[0] - y[1], y[1]), [0, 1], [0, 1, 2])
    >>> form.g[0](5), form.g[1](5), form.c
    (Fraction(5, 1), Fraction(-5, 1), Fraction(0, 1))
    """
    require_same_order(mechanism, points)
    chosen, x, grid = as_mechanism(mechanism), as_points(points), _grid(values)
    if len(x[0]) != 1:
        raise DesignError(f"the additive form is for d = 1, and these points have d = {len(x[0])}")
    slope, intercept = chosen(x, [grid[0]] * len(x))
    g = tuple(partial(_slope_change, chosen, x, grid[0], i) for i in range(len(x)))
    for i, share in enumerate(g):
        vars(share)["__name__"] = f"g_{i}"  # what a verdict calls it
    form = Impartial(g, intercept + slope * x[0][0])
    for y in product(grid, repeat=len(x)):
        if form(x, y) != chosen(x, y):
            cause = "it is not impartial" + (", or needs equal x" if len(set(x)) < len(x) else "")
            raise InputError(f"{chosen} has no additive form, as {show_all(y)} shows: {cause}")
    return form
