"""The lower end for all strategyproof mechanisms: ever finer grids, and the proof from each."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exactsp.certificates.proof_steps import Inequality, Proof
from exactsp.core.data import Points, Profile
from exactsp.core.numbers import encode
from exactsp.engines.efficiency.grid import Grid, work
from exactsp.engines.efficiency.narrowing import Fact, Inference, Narrowing
from exactsp.engines.efficiency.rounding import root_above
from exactsp.geometry.linalg import ONE, Q, to_q
from exactsp.geometry.squares import LeastSquares
from exactsp.kernel.efficiency import efficient_mechanism
from exactsp.kernel.formula import Linear, combine, constant, dot, height, minus, variable
from exactsp.kernel.squares import least_loss, outcome_basis

_STEP = Fraction(1, 10**4)
_MOST_VALUES, _MOST_PROFILES = 32, 200_000


def floors(
    x: Points, lower: Fraction, upper: Fraction, effort: float
) -> Iterator[tuple[Fraction, dict[str, Any]]]:
    """Rising bounds, each with its proof.

    `effort` limits the `work` of a grid. This stops within 1/1000 of `upper`.
    """
    top = (math.ceil(upper / _STEP) - 9) * _STEP
    for values in range(2, _MOST_VALUES + 1):
        if lower >= top or values ** len(x) > _MOST_PROFILES or work(x, values) > effort:
            return
        grid = Grid(x, values)
        if (found := _highest(grid, lower, top)) > lower:
            narrowing = Narrowing(grid, found, recorded=True)
            crossing = narrowing.crossing()
            assert crossing is not None
            if argument := narrowing.argument(*crossing):
                lower = found
                yield lower, _proof(x, lower, argument)


def _highest(grid: Grid, low: Fraction, high: Fraction) -> Fraction:
    """About the highest ratio that the grid excludes, or else `low`."""
    if Narrowing(grid, high).crossing():
        return high
    step = Fraction(1, 100)
    below, above = math.floor(low / step), math.ceil(high / step)
    while above - below > 1:
        middle = below + max(1, (above - below) // 3)  # one grid gains little on the one before
        if Narrowing(grid, middle * step).crossing():
            below = middle
        else:
            above = middle
    return max(low, below * step)


def _proof(x: Points, ratio: Fraction, argument: list[Inference]) -> dict[str, Any]:
    points, n, size = list(map(list, x)), len(x), len(x[0]) + 1
    squares, basis = LeastSquares(x), outcome_basis(points)
    pulls = [squares.fit([Fraction(j == i) for j in range(n)]) for i in range(n)]
    tangents: dict[Profile, list[Any]] = {step.fact.profile: [] for step in argument}
    planes = {
        profile: [variable(f"v{k * size + j}") for j in range(size)]
        for k, profile in enumerate(tangents)
    }

    def signed(fact: Fact) -> Linear:
        i, sign = fact.side
        return combine([(sign, height(planes[fact.profile], points[i]))])

    def tangent(step: Inference) -> Linear:
        """The ball's bound on the premises' sum less the conclusion, as a form that is <= 0."""
        terms, y = [*step.premises, (Fraction(-1), step.fact)], list(step.fact.profile)
        factors = [c * fact.side[1] for c, fact in terms]
        plane = [dot(factors, [pulls[fact.side[0]][k] for _, fact in terms]) for k in range(size)]
        t = [dot(plane, [*point, Fraction(1)]) for point in points]
        limit = root_above(dot(t, t) * (ratio - 1) * least_loss(basis, y), 36)
        tangents[step.fact.profile].append([plane, limit])
        return minus(combine((c, signed(fact)) for c, fact in terms), constant(dot(t, y) + limit))

    balls = [tangent(step) if step.by_ball else {} for step in argument]
    profiles = encode(list(tangents.items()))
    proof = Proof(efficient_mechanism(points, ratio, profiles))

    def holds(fact: Fact) -> Inequality:
        return proof.inequality(minus(constant(fact.least), signed(fact)))

    def at_most(a: Linear, b: Linear) -> tuple[Q, Inequality]:
        return ONE, proof.inequality(minus(a, b))

    for step, ball in zip(argument, balls, strict=True):
        fact = step.fact
        denied = ONE, proof.inequality(minus(signed(fact), constant(fact.least)), strict=True)
        given = [(to_q(c), holds(premise)) for c, premise in step.premises]
        if step.by_ball or (other := step.premises[0][1]).profile == fact.profile:
            proof.add_up("farkas", [denied, *given, (ONE, proof.inequality(ball))])
            continue
        # Were her outcome less here than there, she would gain by one report at the other.
        i, sign = fact.side
        here, there = constant(sign * fact.profile[i]), constant(sign * other.profile[i])
        proof.assume(denied[1].literal)
        proof.add_up("farkas", [denied, *given, at_most(signed(other), signed(fact))])
        if fact.least <= sign * fact.profile[i]:
            proof.add_up("farkas", [denied, at_most(here, signed(fact))])
        else:
            proof.add_up("farkas", [*given, at_most(signed(other), there)])
        proof.close()
    last = argument[-1].fact
    opposite = last.profile, (last.side[0], -last.side[1])
    rival = max((s.fact for s in argument if s.fact[:2] == opposite), key=lambda fact: fact.least)
    proof.add_up("farkas", [(ONE, holds(last)), (ONE, holds(rival))])
    return {"by": "profiles", "profiles": profiles} | proof.evidence()
