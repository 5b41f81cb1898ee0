"""Rules that pass through d + 1 agents, and know their output by the signs of the residuals."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from exactsp.core.data import Points, Sets, outcome
from exactsp.geometry.linalg import (
    Vector,
    design_rows,
    least_norm_map,
    matrix,
    times,
    to_fractions,
    to_qs,
)
from exactsp.kernel.mechanisms import Ranked
from exactsp.mechanisms.base import ImplicitRule, Mechanism
from exactsp.programs.terms import Condition, Linear, all_of, any_of, differ, is_kth, negation

_MOST_BASES = 2000


class InterpolatingRule(ImplicitRule):
    def __init__(self, mechanism: Mechanism, x: Points) -> None:
        super().__init__(mechanism, x)
        self.unknowns = len(x[0]) + 1
        self.rows = design_rows(x)

    @abstractmethod
    def bases(self) -> Iterator[tuple[int, ...]]:
        """Groups of d + 1 agents. Every output passes through an independent one of them."""

    @abstractmethod
    def _met(self, y: Sequence[Any], b: Sequence[Any], basis: tuple[int, ...]) -> Any:
        """Where in a block of profiles the hyperplane through the basis meets the conditions."""

    def _residuals(self, y: Sequence[Any], b: Sequence[Any], members: Iterable[int]) -> list[Any]:
        return [y[i] - outcome(b, self.x[i]) for i in members]

    def margins(self, y: Sequence[Fraction], solution: Vector) -> Vector:
        heights = times(matrix(self.rows, self.unknowns), solution)
        return [target - height for target, height in zip(to_qs(y), heights, strict=True)]

    def _candidates(self, y: Sequence[Any]) -> Iterator[tuple[tuple[int, ...], list[Any]]]:
        """Each independent basis, and the hyperplane through it."""
        for basis in self.bases():
            if inverse := least_norm_map([self.rows[i] for i in basis], self.unknowns):
                rows = map(to_fractions, inverse)
                yield basis, [sum(y[i] * c for i, c in zip(basis, r, strict=True)) for r in rows]

    def ill_defined(
        self, y: Sequence[Linear], a: Sequence[Linear], b: Sequence[Linear]
    ) -> tuple[Condition, str]:
        some = any_of(self.conditions(y, plane) for _, plane in self._candidates(y))
        return (differ(a, b) & self.conditions(y, a) & self.conditions(y, b)) | negation(some), ""

    def block(self, y: Sequence[Any]) -> list[Any] | None:
        """A grid has few agents, so every basis is tried on all profiles at once."""
        from exactsp.programs.blocks import where

        if any(islice(self.bases(), _MOST_BASES, None)):
            return None
        found: list[Any] = []
        for basis, b in self._candidates(y):
            met = self._met(y, b, basis)
            found = [where(met, new, old) for new, old in zip(b, found or b, strict=True)]
        return found


class RankRule(InterpolatingRule):
    """In each of some sets, the residual of a given rank is zero. Some may count negated."""

    #: The groups that the agents fall into.
    sets: Sets

    @property
    @abstractmethod
    def ranked(self) -> list[Ranked]: ...

    def _signed(self, y: Sequence[Any], b: Sequence[Any]) -> Iterator[tuple[list[Any], int]]:
        for members, k in self.ranked:
            pairs = zip(self._residuals(y, b, members), members.values(), strict=True)
            yield [r if factor > 0 else r * -1 for r, factor in pairs], k

    def conditions(self, y: Sequence[Linear], unknowns: Sequence[Linear]) -> Condition:
        return all_of(is_kth(k, residuals, 0) for residuals, k in self._signed(y, unknowns))

    def _met(self, y: Sequence[Any], b: Sequence[Any], basis: tuple[int, ...]) -> Any:
        from exactsp.programs.blocks import enough

        met: Any = True
        for residuals, k in self._signed(y, b):
            met = met & enough(k, (r <= 0 for r in residuals))
            met = met & enough(len(residuals) - k + 1, (r >= 0 for r in residuals))
        return met
