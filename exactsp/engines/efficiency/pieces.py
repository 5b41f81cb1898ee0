"""Exact points of one piece of a mechanism: the polyhedron on which some literals hold."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from exactsp.certificates.proof_steps import Proof
from exactsp.core.brackets import Family
from exactsp.core.data import Profile
from exactsp.engines.efficiency.worst import Worst
from exactsp.geometry.linalg import ZERO, null_space, to_fraction, to_fractions, to_q, to_qs
from exactsp.geometry.simplex import Farkas, Simplex
from exactsp.geometry.squares import integers
from exactsp.kernel.formula import Linear, combine, constant, minus

#: `form <= 0`, or `form < 0` if it says True.
Limit = tuple[Linear, bool]
#: Constants are multiples of this unknown, so that a point at infinity is one where it is 0.
_UNIT = "unit"


class Pieces:
    def __init__(
        self, proof: Proof, y: list[Linear], e: list[Linear], basis: list[list[Fraction]]
    ) -> None:
        self.proof, self.y, self.e = proof, y, list(map(_homogeneous, e))
        normals = map(to_fractions, null_space(list(map(to_qs, basis)), len(y)))
        self.r = [combine(zip(normal, y, strict=True)) for normal in normals]

    def _limits(self, literals: Iterable[int]) -> list[Limit]:
        """The literals in order, and then that the unit is positive."""
        limits = [(_homogeneous(self.proof.form(literal)), literal < 0) for literal in literals]
        return [*limits, ({_UNIT: Fraction(-1)}, True)]

    def _solve(self, limits: list[Limit]) -> tuple[Farkas | None, Profile, Fraction]:
        """Why there is no solution, or the reports and the unit of one."""
        simplex = Simplex()
        bounds = []
        for j, (form, strict) in enumerate(limits):
            terms = {name: to_q(c) for name, c in form.items()}
            offset = terms.pop("", ZERO)
            bounds.append(simplex.bound(terms, offset, strict, j))
        if conflict := simplex.check(bounds):
            return conflict, (), Fraction(0)
        point = simplex.point()
        y = to_fractions(point.get(name, ZERO) for (name,) in self.y)
        return None, y, to_fraction(point[_UNIT])

    def contradiction(self, literals: list[int]) -> Farkas | None:
        conflict = self._solve(self._limits(literals))[0] or {}
        return {literals[j]: m for j, m in conflict.items() if j < len(literals)} or None

    def inside(self, literals: list[int], more: Sequence[Limit] = ()) -> Profile:
        """Reports in the piece that meet more limits. Empty if there are none."""
        _, y, unit = self._solve([*self._limits(literals), *more])
        return tuple(value / unit for value in y)

    def offer(self, worst: Worst, literals: list[int], near: list[Fraction], bits: int) -> None:
        """Offer data of the piece whose residuals are a multiple of `near`, to so many bits."""
        self._unbounded(worst, literals)
        largest = max(map(abs, near))
        if worst.unbounded or not largest:
            return
        aims = [constant(Fraction(round(v / largest * 4**bits), 4**bits)) for v in near]
        gaps = [minus(*pair) for pair in zip(self.e, aims, strict=True)]
        for quarters in (5, 4, 3, 2):
            slack = constant(Fraction(1, 2 ** (bits * quarters // 4)))
            box = [(combine([(side, g), (-1, slack)]), False) for g in gaps for side in (1, -1)]
            if y := self.inside(literals, box):
                worst.offer(y)
                return

    def _unbounded(self, worst: Worst, literals: list[int]) -> None:
        """Look in the piece, and then at its edge, for data on a hyperplane that is missed."""
        flat = [(combine([(side, r)]), False) for r in self.r for side in (1, -1)]
        closed = [(form, False) for form, _ in self._limits(literals)]
        for missed in ((combine([(side, e)]), True) for e in self.e for side in (1, -1)):
            conflict, edge, unit = self._solve([*closed, *flat, missed])
            if conflict:
                continue
            if y := self.inside(literals, [*flat, missed]):
                worst.offer(y)
                return
            start = self.inside(literals)
            if unit:
                base = tuple(value / unit for value in edge)
                family = Family(
                    base, tuple(s - b for s, b in zip(start, base, strict=True)), Fraction(0)
                )
            else:
                family = Family(start, tuple(map(Fraction, integers(edge)[0])), math.inf)
            worst.offer_family(family)
            return


def _homogeneous(form: Linear) -> Linear:
    return {name or _UNIT: c for name, c in form.items()}
