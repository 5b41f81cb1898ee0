"""A ratio that no strategyproof mechanism beats, by narrowing the outcomes on a grid of profiles.

Suppose that one is within the ratio. Each outcome at each profile then has a least and a greatest
value, and four rules narrow them until two cross:

- the outcomes lie in a ball around those of least squares, so a bound on one bounds the others;
- the outcomes of affinely dependent points are dependent;
- an agent's outcome is a clamp of her report, so a bound at one report carries over to the others;
- a bound carries over to the multiples of a profile, as it does to its shifts (see `grid.py`).

Floats do the narrowing, and give away a margin at each step. The steps that the crossing needs are
then written down exactly, for the kernel. It knows no shifts or multiples, so a step is written
anew for each image of its profile that is used.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactsp.core.data import Profile, with_value
from exactsp.engines.efficiency.grid import Grid, Side
from exactsp.geometry.cones import Array

#: Bounds are multiples of 1/GRAIN, which single precision holds exactly.
_GRAIN = 2.0**17
_ROUNDS = 40
_MOST_INFERENCES = 5000


class Fact(NamedTuple):
    """At the profile, the side's signed outcome is at least `least`."""

    profile: Profile
    side: Side
    least: Fraction


class _Image(NamedTuple):
    """A profile that is a multiple of the one at a place of the grid, shifted by a hyperplane."""

    profile: Profile
    place: int
    scale: Fraction


@dataclass(frozen=True)
class Inference:
    """`fact` follows from the premises, each taken so many times, and from the ball if need be.

    A premise at another profile is carried over by strategyproofness.
    """

    fact: Fact
    premises: tuple[tuple[Fraction, Fact], ...]
    by_ball: bool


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

    def crossing(self) -> tuple[int, int] | None:
        """An agent and a place at which her least outcome passes her greatest."""
        for _ in range(_ROUNDS):
            gain = 0.0
            for narrowed in (self._from_other_profiles, self._by_geometry):
                for side in self.grid.sides:
                    old, (i, sign) = self.bounds[side], side
                    self.bounds[side] = new = np.maximum(old, narrowed(side))
                    gain = max(gain, (new - old).max())
                    if self.recorded:
                        self.history.append((side, new.astype(np.float32)))
                    if (excess := new + self.bounds[i, -sign]).max() > 0:
                        return i, int(excess.argmax())
            if gain < 1e-3:
                break
        return None

    def _from_other_profiles(self, side: Side) -> Array:
        i, sign = side
        best, report = self._by_clamp(side), sign * self.grid.y[i]
        lead = self.bounds[side] - report
        for factor, small, large in self.grid.multiples:
            best[small] = np.maximum(best[small], report[small] + _down(lead[large] / factor))
            best[large] = np.maximum(best[large], report[large] + lead[small] * factor)
        return best

    def _by_clamp(self, side: Side) -> Array:
        """Her outcome reaches any level that it reaches at another report, or else her report.

        It reaches that level everywhere if it does so from a report below the level.
        """
        i, sign = side
        first, distance = self.grid.lines[i]
        shift = sign * (distance - self.grid.y[i])  # to where the others' reports are the same
        least, report = self.bounds[side] + shift, sign * distance

        def most(values: Array) -> Array:
            found = np.full(len(values), -np.inf)
            np.maximum.at(found, first, values)
            return found[first]

        held = most(np.where(least > report, least, -np.inf))
        return np.maximum(held, np.minimum(report, most(least))) - shift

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

    def argument(self, agent: int, place: int) -> list[Inference] | None:
        """The inferences that lead to a recorded crossing, each after its premises, unless many."""
        self._updates: dict[Side, list[int]] = {side: [] for side in self.grid.sides}
        for time, (side, _) in enumerate(self.history):
            self._updates[side].append(time)
        image = _Image(tuple(map(Fraction, self.grid.y[:, place].tolist())), place, Fraction(1))
        wanted = [(self._known(image, (agent, s), len(self.history)), image) for s in (1, -1)]
        found: dict[tuple[Fact, _Image], tuple[int, Inference]] = {}
        while wanted:
            if len(found) > _MOST_INFERENCES:
                return None
            if (goal := wanted.pop()) not in found:
                time, inference, source = self._derive(*goal)
                found[goal] = time, inference
                wanted += ((premise, source) for _, premise in inference.premises)
        return [inference for _, inference in sorted(found.values(), key=lambda pair: pair[0])]

    def _before(self, side: Side, time: int) -> Array:
        """The bounds as they stood before this time."""
        earlier = [t for t in self._updates[side] if t < time]
        return self.history[earlier[-1]][1] if earlier else self.first[side]

    def _known(self, image: _Image, side: Side, time: int) -> Fact:
        (profile, place, scale), (i, sign) = image, side
        lead = Fraction(float(self._before(side, time)[place])) - sign * int(self.grid.y[i, place])
        return Fact(profile, side, sign * profile[i] + scale * lead)

    def _derive(self, fact: Fact, image: _Image) -> tuple[int, Inference, _Image]:
        """When the fact first became known, how, and at which image its premises are."""
        grid, (profile, side, least), (i, sign) = self.grid, fact, fact.side
        times = [-1, *self._updates[side]]
        time = next(t for t in times if self._known(image, side, t + 1).least >= least)
        if time < 0:
            return time, Inference(fact, (), True), image
        if time // len(grid.sides) % 2:
            values = {s: float(self._before(s, time)[image.place]) for s in grid.sides}
            _, terms, by_ball = max(self._sums(side, values, image.place), key=lambda s: s[0])
            premises = tuple((Fraction(c), self._known(image, s, time)) for c, s in terms if c)
            return time, Inference(fact, premises, by_ball), image
        for source in self._related(image, i):
            other = self._known(source, side, time)
            if other.least >= least and source.profile == profile:
                return self._derive(fact, source)
            if other.least >= least and (
                other.least > sign * source.profile[i] or least <= sign * profile[i]
            ):
                return time, Inference(fact, ((Fraction(1), other),), False), source
        raise AssertionError("a bound has no source")

    def _related(self, image: _Image, i: int) -> Iterator[_Image]:
        """The profiles with another report by agent i, and the same one at other scales."""
        (profile, place, scale), (first, distance) = image, self.grid.lines[i]
        for other in np.flatnonzero(first == first[place]).tolist():
            report = profile[i] + scale * int(distance[other] - distance[place])
            yield _Image(with_value(profile, i, report), other, scale)
        for factor, small, large in self.grid.multiples:
            yield from (_Image(profile, k, scale / factor) for k in large[small == place].tolist())
            yield from (_Image(profile, k, scale * factor) for k in small[large == place].tolist())


def _down(values: Array) -> Array:
    return np.floor(values * _GRAIN - 0.25) / _GRAIN
