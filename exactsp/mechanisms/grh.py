"""Generalized resistant hyperplanes: in each of d + 1 sets, a residual of given rank is zero."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

from exactsp.core.data import Points, Sets, as_sets, count, require_agents
from exactsp.core.errors import DesignError
from exactsp.core.numbers import listed, whole
from exactsp.core.witnesses import Overlap, Separation
from exactsp.geometry.choosing import choose_sets, halves, outer_thirds
from exactsp.geometry.linalg import (
    Vector,
    matrix,
    times,
    to_qs,
)
from exactsp.geometry.resistant import resistant_hyperplane
from exactsp.geometry.separability import separate
from exactsp.kernel.mechanisms import Ranked
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.interpolating import RankRule
from exactsp.mechanisms.local import SmallRule, Surroundings
from exactsp.programs.terms import Condition, Linear, any_of, differ, is_kth

_FEW_TRANSVERSALS = 16


@dataclass(frozen=True, repr=False)
class Grh(Mechanism):
    """Generalized resistant hyperplane; by default left medians of sets chosen from x.

    >>> grh(sets=[[0, 1], [2, 3]], ranks=[1, 2])([0, 1, 2, 3], [0, 5, 2, 1])
    (Fraction(1, 1), Fraction(0, 1))
    """

    sets: Sets | None = None
    ranks: tuple[int, ...] | None = None
    name = "grh"

    def __post_init__(self) -> None:
        if self.ranks is not None:
            self._set(ranks=tuple(whole(k, "a rank", 1) for k in listed(self.ranks, "ranks")))
        if self.sets is not None:
            self._set(sets=as_sets(self.sets))
            _ranks(self.sets, self.ranks)

    def definition(self, x: Points) -> "GrhRule":
        sets, size = self.sets or choose_sets(x), len(x[0]) + 1
        require_agents(sets, x)
        if len(sets) != size:
            raise DesignError(f"grh needs {count(size, 'set')} for d = {size - 1}, not {len(sets)}")
        return GrhRule(self, x, sets, _ranks(sets, self.ranks))

    def _bind(self, x: Points) -> Rule:
        rule = self.definition(x)
        if isinstance(overlap := rule.separation, Overlap):
            cause = str(overlap).removeprefix("The").removesuffix(".")
            raise DesignError(f"the sets are not publicly separable: the{cause}")
        return rule


@dataclass(frozen=True, repr=False)
class BrownMood(Mechanism):
    """The resistant line on the two halves of x, with left medians."""

    name = "brown_mood"

    def _sets(self, x: Points) -> Sets:
        return halves(x)

    def _bind(self, x: Points) -> Rule:
        self._require_dimension(x, 1)
        sets = self._sets(x)
        return GrhRule(self, x, sets, _ranks(sets, None))


@dataclass(frozen=True, repr=False)
class Tukey(BrownMood):
    """The resistant line on the outer thirds of x, with left medians."""

    name = "tukey"

    def _sets(self, x: Points) -> Sets:
        return outer_thirds(x)


def _ranks(sets: Sets, ranks: tuple[int, ...] | None) -> tuple[int, ...]:
    if ranks is None:
        return tuple((len(members) + 1) // 2 for members in sets)
    if len(ranks) != len(sets):
        raise DesignError(f"grh has {count(len(ranks), 'rank')} for {count(len(sets), 'set')}")
    for t, (members, k) in enumerate(zip(sets, ranks, strict=True)):
        if k > len(members):
            raise DesignError(
                f"rank {k} is out of range: set {t} has {count(len(members), 'agent')}"
            )
    return ranks


class GrhRule(RankRule):
    def __init__(self, mechanism: Mechanism, x: Points, sets: Sets, ranks: tuple[int, ...]) -> None:
        super().__init__(mechanism, x)
        self.sets, self.ranks = sets, ranks

    @property
    def ranked(self) -> list[Ranked]:
        return [(dict.fromkeys(s, 1), k) for s, k in zip(self.sets, self.ranks, strict=True)]

    def bases(self) -> Iterator[tuple[int, ...]]:
        return product(*self.sets)

    @cached_property
    def separation(self) -> Separation | Overlap:
        return separate(self.x, self.sets)

    def solve(self, y: Sequence[Fraction]) -> Vector:
        pinned = [members[len(members) // 2] for members in self.sets]
        return resistant_hyperplane(self.rows, to_qs(y), self.sets, self.ranks, pinned)

    def around(self, y: Sequence[Fraction]) -> Surroundings:
        """A far agent below the hyperplane just lowers her set's rank among the near ones."""
        b, size = self.solve(y), self.unknowns
        used = [(i, t) for t, members in enumerate(self.sets) for i in members]
        residuals = {i: r for (i, _), r in zip(used, self.margins(y, b), strict=True)}
        home = dict(used)
        spare = [
            k - sum(residuals[i] < 0 for i in members)
            for members, k in zip(self.sets, self.ranks, strict=True)
        ]

        def keeping(kept: list[int]) -> SmallRule:
            rows = [self.rows[i] for i in kept]
            sets = [[j for j, i in enumerate(kept) if home.get(i) == t] for t in range(size)]
            ranks = [
                k + sum(residuals[kept[j]] < 0 for j in members)
                for members, k in zip(sets, spare, strict=True)
            ]
            pinned = [next(j for j in members if not residuals[kept[j]]) for members in sets]
            design = matrix(rows, size)

            def run(targets: Vector) -> tuple[Vector, Vector]:
                found = resistant_hyperplane(rows, targets, sets, ranks, pinned)
                heights = times(design, found)
                return found, [targets[j] - heights[j] for members in sets for j in members]

            return run

        return Surroundings(b, self.rows, [home.get(i) for i in range(len(y))], keeping)

    def margins(self, y: Sequence[Fraction], solution: Vector) -> Vector:
        residuals = super().margins(y, solution)
        return [residuals[i] for members in self.sets for i in members]

    def ill_defined(
        self, y: Sequence[Linear], a: Sequence[Linear], b: Sequence[Linear]
    ) -> tuple[Condition, str]:
        if prod(map(len, self.sets)) <= _FEW_TRANSVERSALS or isinstance(self.separation, Overlap):
            return super().ill_defined(y, a, b)
        two = differ(a, b)
        # z3 stalls on existence, which is a pigeonhole. A hyperplane through c_t points of each set
        # holds prod(c_t) transversals and suits as many choices of ranks, and the two are equally
        # many. So if no choice of ranks suits two hyperplanes, each suits one.
        for members in self.sets:
            first, second = (self._residuals(y, plane, members) for plane in (a, b))
            ranks = range(1, len(members) + 1)
            two &= any_of(is_kth(k, first, 0) & is_kth(k, second, 0) for k in ranks)
        return two, "No choice of ranks has two outputs, so, counting transversals, each has one."

    def _stated(self) -> dict[str, Any]:
        return {"sets": self.sets, "ranks": self.ranks} if isinstance(self.mechanism, Grh) else {}

    def hints(self) -> list[Sequence[Fraction]]:
        found = self.separation
        return (
            [s.hyperplane.coefficients for s in found.splits]
            if isinstance(found, Separation)
            else []
        )


grh, brown_mood, tukey = Grh(), BrownMood(), Tukey()
