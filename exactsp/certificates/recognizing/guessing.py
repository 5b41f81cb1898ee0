"""Guessing, from a few runs, which balance of residuals a program keeps. A guess proves nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from exactsp.core.data import Points, outcome
from exactsp.geometry.linalg import sign
from exactsp.programs.program import Program

Plane = tuple[Fraction, ...]


@dataclass(frozen=True)
class Balance:
    """The members on or below the hyperplane reach the weight `bound`, and those below it do not.

    If `strict`, to reach is to exceed. A member of negative weight counts from above instead.
    With weights of 1 this says that the residual of rank `bound` is zero.
    """

    members: tuple[int, ...]
    weights: tuple[Fraction, ...]
    bound: Fraction
    strict: bool = False

    @property
    def is_rank(self) -> bool:
        return set(self.weights) == {1} and self.bound.denominator == 1 and not self.strict

    def holds(self, residuals: Sequence[Fraction]) -> bool:
        signed = [
            (w * residuals[i], abs(w)) for i, w in zip(self.members, self.weights, strict=True)
        ]
        below, up_to = (sum(w for r, w in signed if r < 0), sum(w for r, w in signed if r <= 0))
        return below <= self.bound < up_to if self.strict else below < self.bound <= up_to


class Samples:
    """A program's outputs on some fixed profiles. The first has no ties, and most others do.

    A profile gives the values named by `entries`, one an agent.
    """

    def __init__(self, program: Program, x: Points, entries: Sequence[str]) -> None:
        self.program, self.x, self.entries, random = program, x, entries, Random(0)
        self.profiles = [
            [Fraction(random.randint(-spread, spread)) for _ in x]
            for spread in (10**12, 10**12, 10**6, 99, 99, 9, 9, 2, 2, 1, 1)
        ]
        self.planes = [plane for plane in map(self._run, self.profiles) if plane is not None]

    def read_only_signs(self) -> bool:
        """Whether there is always an output, which stays when the residuals grow unevenly.

        Every group strategyproof mechanism passes, and few others do.
        """
        if len(self.planes) < len(self.profiles):
            return False
        for y, plane in zip(self.profiles[::2], self.planes[::2], strict=True):
            grown = [y[i] + (1 + i % 3) * r for i, r in enumerate(self._residuals(y, plane))]
            if self._run(grown) != plane:
                return False
        return True

    def _run(self, y: Sequence[Fraction]) -> Plane | None:
        return self.program.run_from(dict(zip(self.entries, y, strict=True)))

    def _residuals(self, y: Sequence[Fraction], plane: Plane) -> list[Fraction]:
        return [value - outcome(plane, point) for value, point in zip(y, self.x, strict=True)]

    def _keep(self, balances: Sequence[Balance]) -> bool:
        every = list(map(self._residuals, self.profiles, self.planes))
        return all(balance.holds(residuals) for balance in balances for residuals in every)

    def ranks(self) -> list[Balance]:
        """Sets with a residual of fixed rank at zero, or none.

        Without ties, one agent of each set is on the hyperplane. Another is of her set exactly if
        the hyperplane stays when the two exchange their residuals.
        """
        y, plane = self.profiles[0], self.planes[0]
        residuals, found = self._residuals(y, plane), []
        free = {i for i, r in enumerate(residuals) if r}
        pivots = [i for i, r in enumerate(residuals) if not r]
        for pivot in pivots if len(pivots) <= len(plane) else ():
            members = [pivot]
            for i in sorted(free):
                exchanged = list(y)
                exchanged[i] -= residuals[i]
                exchanged[pivot] += residuals[i]
                if self._run(exchanged) == plane:
                    members.append(i)
            free -= set(members)
            rank = Fraction(sum(residuals[i] <= 0 for i in members))
            found.append(Balance(tuple(sorted(members)), (Fraction(1),) * len(members), rank))
            if not self._keep(found[-1:]):
                return []
        return sorted(found, key=lambda balance: min(self.x[i] for i in balance.members))

    def direction(self) -> Plane | None:
        """The one way in which the outputs differ, if they differ in just one."""
        moves = [tuple(b - a for a, b in zip(self.planes[0], p, strict=True)) for p in self.planes]
        scaled = {tuple(c / next(filter(None, move)) for c in move) for move in moves if any(move)}
        return scaled.pop() if len(scaled) == 1 else None

    def weighted(
        self, weights: dict[int, Fraction], bound: Fraction, strict: bool
    ) -> Iterator[Balance]:
        """The balances along `direction` that a test of these weights against `bound` may keep."""
        direction, members = self.direction() or (), tuple(sorted(weights))
        signed = tuple(weights[i] * sign(outcome(direction, self.x[i])) for i in members)
        for balance in (
            Balance(members, signed, bound, strict),
            Balance(members, signed, sum(weights.values()) - bound, not strict),
        ):
            if all(signed) and self._keep([balance]):
                yield balance
