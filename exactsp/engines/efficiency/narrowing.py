"""A ratio that no strategyproof mechanism beats, by narrowing the outcomes on a grid of profiles.

Suppose that one is within the ratio. Each outcome at each profile then has a least and a greatest
value, and three rules narrow them until two cross:

- the outcomes lie in a ball around those of least squares, so a bound on one bounds the others;
- the outcomes of affinely dependent points are dependent;
- an agent's outcome is a clamp of her report, so a bound at one report carries over to the others.

Floats do the narrowing, and give away a margin at each step. The steps that the crossing needs are
then written down exactly, for the kernel.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from exactsp.core.data import Points
from exactsp.geometry.cones import Array
from exactsp.geometry.linalg import design_rows, null_space, rank, rough, to_fraction
from exactsp.geometry.squares import LeastSquares

#: An agent and a sign. A bound on it is a least value of the sign times her outcome.
Side = tuple[int, int]

#: Bounds are multiples of 1/GRAIN, which single precision holds exactly.
_GRAIN = 2.0**17
_ROUNDS = 40


class Fact(NamedTuple):
    """At the profile, the side's signed outcome is at least `least`."""

    profile: tuple[int, ...]
    side: Side
    least: Fraction


@dataclass(frozen=True)
class Inference:
    """`fact` follows from the premises, each taken so many times, and from the ball if need be.

    A premise at another profile is carried over by strategyproofness.
    """

    fact: Fact
    premises: tuple[tuple[Fraction, Fact], ...]
    by_ball: bool


def work(x: Points, values: int) -> int:
    """About how many bounds one round computes."""
    n, size = len(x), rank(design_rows(x), len(x[0]) + 1) + 1
    return int(values**n * 2 * (6 * n * n + math.comb(n, size) * size))


class Grid:
    """The profiles with reports from 0 to `values` - 1, each an index into arrays."""

    def __init__(self, x: Points, values: int) -> None:
        self.n = n = len(x)
        self.sides = [(i, sign) for i in range(n) for sign in (1, -1)]
        self.hat = np.array([list(map(rough, row)) for row in LeastSquares(x).hat().tolist()])
        self.y = np.indices((values,) * n, dtype=float)
        self.fitted = np.tensordot(self.hat, self.y, 1)
        self.spread = np.sqrt(((self.y - self.fitted) ** 2).sum(0))
        #: For each side, the ways to write it as a positive combination of few others.
        self.sums: dict[Side, list[list[tuple[Fraction, Side]]]] = {s: [] for s in self.sides}
        for circuit in _circuits(x):
            for j, sign in (side for side in self.sides if side[0] in circuit):
                shares = {i: -sign * c / circuit[j] for i, c in circuit.items() if i != j}
                if max(map(abs, shares.values())) < 10**4:  # more would swamp the margin
                    terms = [(abs(c), (i, 1 if c > 0 else -1)) for i, c in shares.items()]
                    self.sums[j, sign].append(terms)


def _circuits(x: Points) -> list[dict[int, Fraction]]:
    """The least sets of affinely dependent points, with the combination of each that vanishes."""
    rows, found = design_rows(x), {}
    for group in combinations(range(len(x)), rank(rows, len(rows[0])) + 1):
        for c in null_space(list(zip(*(rows[i] for i in group), strict=True)), len(group)):
            circuit = {i: to_fraction(m) for i, m in zip(group, c, strict=True) if m}
            found[tuple(circuit)] = circuit
    return list(found.values())


class Narrowing:
    """The bounds under one supposed ratio, with every earlier state if `recorded`."""

    def __init__(self, grid: Grid, ratio: Fraction, recorded: bool = False) -> None:
        self.grid, self.recorded = grid, recorded
        self.radius = math.sqrt(ratio - 1) * grid.spread + 1e-7
        lengths = np.sqrt(np.diag(grid.hat))
        self.bounds = {
            (i, sign): _down(sign * grid.fitted[i] - lengths[i] * self.radius)
            for i, sign in grid.sides
        }
        self.first = dict(self.bounds)
        self.history: list[tuple[Side, Array]] = []

    def crossing(self) -> tuple[int, tuple[int, ...]] | None:
        """An agent and a profile at which her least outcome passes her greatest."""
        for _ in range(_ROUNDS):
            gain = 0.0
            for narrowed in (self._by_clamp, self._by_geometry):
                for side in self.grid.sides:
                    old, (i, sign) = self.bounds[side], side
                    self.bounds[side] = new = np.maximum(old, narrowed(side))
                    gain = max(gain, (new - old).max())
                    if self.recorded:
                        self.history.append((side, new.astype(np.float32)))
                    if (excess := new + self.bounds[i, -sign]).max() > 0:
                        return i, tuple(map(int, np.unravel_index(excess.argmax(), excess.shape)))
            if gain < 1e-3:
                break
        return None

    def _by_clamp(self, side: Side) -> Array:
        """Her outcome reaches any level that it reaches at another report, or else her report.

        It reaches that level everywhere if it does so from a report below the level.
        """
        i, sign = side
        least, report = self.bounds[side], sign * self.grid.y[i]
        held = np.where(least > report, least, -np.inf).max(i, keepdims=True)
        return np.maximum(held, np.minimum(report, least.max(i, keepdims=True)))

    def _by_geometry(self, side: Side) -> Array:
        best = self.bounds[side]
        for value, _, _ in self._sums(side, self.bounds, ...):
            best = np.maximum(best, value)
        return np.maximum(_down(best), self.bounds[side])

    def _sums(
        self, side: Side, bounds: dict[Side, Any], at: Any
    ) -> Iterator[tuple[Any, Any, bool]]:
        """Bounds on a side from those at the same profiles, with terms, and if by the ball."""
        grid, (j, sign), radius = self.grid, side, self.radius[at]
        for terms in grid.sums[side]:
            yield sum(float(c) * bounds[other] for c, other in terms), terms, False
        for i, way in (other for other in grid.sides if other[0] != j):
            own, shared, hers = grid.hat[j, j], sign * way * grid.hat[i, j], grid.hat[i, i]
            lead = bounds[i, way] - way * grid.fitted[i][at]
            # The best tangent to the ball is where the other's bound cuts it.
            chord = np.maximum(hers * radius**2 - lead**2, 1e-6 * hers * radius**2)
            apart = max(own * hers - shared**2, 0)
            times = np.maximum(shared + lead * np.sqrt(apart / chord), 0) / hers
            times = np.rint(np.minimum(times, 1024) * 4096) / 4096
            length = np.sqrt(np.maximum(own + times * (times * hers - 2 * shared), 0) + 1e-13)
            value = sign * grid.fitted[j][at] + times * lead - length * radius
            yield value, [(times, (i, way))], True

    def argument(self, agent: int, profile: tuple[int, ...]) -> list[Inference]:
        """The inferences that lead to a recorded crossing, each after its premises."""
        self._updates: dict[Side, list[int]] = {side: [] for side in self.grid.sides}
        for time, (side, _) in enumerate(self.history):
            self._updates[side].append(time)
        end = len(self.history)
        wanted = [self._known(profile, (agent, sign), end) for sign in (1, -1)]
        found: dict[Fact, tuple[int, Inference]] = {}
        while wanted:
            if (fact := wanted.pop()) not in found:
                found[fact] = self._derive(fact)
                wanted += (premise for _, premise in found[fact][1].premises)
        return [inference for _, inference in sorted(found.values(), key=lambda pair: pair[0])]

    def _known(self, profile: tuple[int, ...], side: Side, time: int) -> Fact:
        """The bound as it stood before this time."""
        earlier = [t for t in self._updates[side] if t < time]
        bounds = self.history[earlier[-1]][1] if earlier else self.first[side]
        return Fact(profile, side, Fraction(float(bounds[profile])))

    def _derive(self, fact: Fact) -> tuple[int, Inference]:
        """When the fact first became known, and how."""
        profile, side, least = fact
        if self.first[side][profile] >= float(least):
            return -1, Inference(fact, (), True)
        time = next(t for t in self._updates[side] if self.history[t][1][profile] >= float(least))
        if time // len(self.grid.sides) % 2 == 0:
            i, sign = side
            for report in range(len(self.grid.spread)):
                other = self._known((*profile[:i], report, *profile[i + 1 :]), side, time)
                if other.least >= least and (
                    other.least > sign * report or least <= sign * profile[i]
                ):
                    return time, Inference(fact, ((Fraction(1), other),), False)
        before = {other: self._known(profile, other, time) for other in self.grid.sides}
        values = {other: float(known.least) for other, known in before.items()}
        _, terms, by_ball = max(self._sums(side, values, profile), key=lambda found: found[0])
        premises = tuple((Fraction(c), before[other]) for c, other in terms if c)
        return time, Inference(fact, premises, by_ball)


def _down(values: Array) -> Array:
    return np.floor(values * _GRAIN - 0.25) / _GRAIN
