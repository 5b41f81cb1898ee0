"""Sums of inequalities that rule out a high ratio. Each is suggested, and then made exact.

Where t . e = a . y + (a nonnegative sum of the inequalities), they give t . u <= |a| |r|. The
shortest such a solves a nonnegative least-squares problem, whose residual is the worst point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from statistics import median_low
from typing import Any

import numpy as np

from exactsp.certificates.proof_steps import Proof
from exactsp.engines.efficiency.worst import NoBoundError
from exactsp.geometry.cones import Array, nearest_exactly, nearest_roughly
from exactsp.geometry.linalg import ONE, ZERO, Q, Vector, dot, matrix, to_fraction, to_q, to_qs
from exactsp.geometry.simplex import Farkas
from exactsp.kernel.formula import Linear, constant

#: Stands among the literals for the inequality -1 < 0, which takes up a constant left over.
_SPARE = 0


class ImpreciseError(NoBoundError):
    """What was suggested does not hold in exact numbers."""

    def __str__(self) -> str:
        return "The search for an upper bound did not settle."


@dataclass(frozen=True)
class Precision:
    """The numbers in which sums are suggested."""

    number: Callable[[Q], Any]
    nearest: Callable[[list[Array], Array], list[Any]]
    #: The factor that turns an equation into a term of the least-squares objective.
    stiffness: Any
    #: How many bits of a suggestion count.
    bits: int

    @staticmethod
    def exact(bits: int) -> "Precision":
        return Precision(to_q, nearest_exactly, to_q(2**bits), bits)


FLOATS = Precision(float, nearest_roughly, 1e5, 30)


@dataclass(frozen=True)
class Row:
    """A linear form: its coefficients on y, and all that must cancel to leave a form in r."""

    on_y: Vector
    cancelling: Vector
    size: Q
    #: Over `size`: its coefficients on r, and then those that must cancel, stiffened.
    ray: Array


class Conflicts:
    def __init__(self, proof: Proof, basis: list[list[Fraction]], precision: Precision) -> None:
        self.proof, self.precision = proof, precision
        self.noise = precision.number(to_q(Fraction(1, 2**precision.bits)))
        self.basis = [to_qs(s / max(map(abs, q)) for s in q) for q in basis]
        self.reports = [f"y{i}" for i in range(len(basis[0]))]
        self.scales = self._scales()
        self._rows = {_SPARE: self._row(constant(-1))}
        self._zero = self._row({})
        self._targets: dict[int, tuple[Linear, Row]] = {}

    def _scales(self) -> dict[str, Q]:
        """How large each other unknown is likely to be, where the reports are near 1."""
        scales = dict.fromkeys(self.reports, ONE)
        uses: dict[str, list[dict[str, int]]] = {"": []}
        for form in map(dict, self.proof.f.inequalities.values()):
            for name in form.keys() - {*scales, "s"}:
                uses.setdefault(name, []).append(form)
        for name in sorted(uses, key=lambda name: (not name, len(name), name)):
            known = (
                max(abs(c) * scales.get(other, ZERO) for other, c in form.items()) / abs(form[name])
                for form in uses[name]
            )
            scales[name] = median_low([size for size in known if size] or [ONE])
        return {name: scales[name] for name in sorted(uses)}

    def _row(self, form: Linear) -> Row:
        r = on_y = to_qs(form.get(name, 0) for name in self.reports)
        moments = [dot(q, on_y) for q in self.basis]
        for q, moment in zip(self.basis, moments, strict=True):
            share = moment / dot(q, q)
            r = [s - share * t for s, t in zip(r, q, strict=True)]
        cancelling = moments + [to_q(form.get(name, 0)) * s for name, s in self.scales.items()]
        size, number = max(map(abs, r + cancelling)) or ONE, self.precision.number
        ray = [number(c / size) for c in r]
        ray += (number(c / size) * self.precision.stiffness for c in cancelling)
        return Row(on_y, cancelling, size, np.array(ray))

    def _of(self, literal: int) -> Row:
        if literal not in self._rows:
            self._rows[literal] = self._row(self.proof.form(literal))
        return self._rows[literal]

    def _target(self, form: Linear) -> Row:
        if id(form) not in self._targets:
            self._targets[id(form)] = form, self._row(form)
        return self._targets[id(form)][1]

    def _nearest(self, rays: dict[int, Array], target: Array) -> tuple[dict[int, Any], Array]:
        """The weights that count, largest first, and what they leave of the target."""
        listed = list(rays.values())
        weights = self.precision.nearest(listed, target)
        pairs = sorted(zip(rays, weights, strict=True), key=lambda pair: -pair[1])
        left = target - np.array(weights) @ np.array(listed)
        return {literal: w for literal, w in pairs if w > self.noise}, left

    def _rays(self, literals: list[int]) -> dict[int, Array]:
        return {literal: self._of(literal).ray for literal in dict.fromkeys([_SPARE, *literals])}

    def contradiction(self, literals: list[int]) -> Farkas | None:
        """A sum that shows that the literals cannot all hold, if one is found."""
        rays, one = self._rays(literals), self.precision.number(ONE)
        rows = np.array(list(rays.values()))
        rows[:, len(self.reports) :] /= self.precision.stiffness
        rows = np.column_stack([rows, [one * int(literal <= 0) for literal in rays]])
        target = np.array([*rows[0, :-1] * 0, one])  # all cancels, and some term is strict
        weights, left = self._nearest(dict(zip(rays, rows, strict=True)), target)
        if left @ left > self.noise:
            return None
        found = self._exactly(weights, lambda row: row.on_y + row.cancelling, self._zero)
        if not found or min(found) > 0:
            return None
        return {literal: m for literal, m in found.items() if literal}

    def tangent(self, literals: list[int], form: Linear, room: Q) -> tuple[Farkas, Vector] | None:
        """Multipliers of few literals, and a with |a|^2 <= room, that add up to the form."""
        target = self._target(form)
        limit = self.precision.number(min(room / target.size**2, to_q(2**900))) + self.noise**2
        first, left = self._nearest(self._rays(literals), target.ray)
        if left @ left > limit:
            return None
        weights = first
        # A lemma with fewer literals settles more cases, which is worth many runs in floats.
        for spare in reversed(first) if self.precision is FLOATS else ():
            if spare and spare in weights:
                rest = [literal for literal in weights if literal != spare]
                fewer, left = self._nearest(self._rays(rest), target.ray)
                weights = fewer if left @ left <= limit else weights
        for attempt in (weights, first):
            if (found := self._exactly(attempt, lambda row: row.cancelling, target)) is not None:
                found.pop(_SPARE, None)
                a = target.on_y
                for literal, m in found.items():
                    a = [s - m * t for s, t in zip(a, self._of(literal).on_y, strict=True)]
                if dot(a, a) <= room:
                    return found, a
        if self.precision is FLOATS:
            raise ImpreciseError
        return None

    def worst_point(
        self, literals: list[int], target: Linear, forms: list[Linear]
    ) -> list[Fraction]:
        """The values of some forms, up to scale, where the target is largest against |r|."""
        point = self._nearest(self._rays(literals), self._target(target).ray)[1]
        rows = map(self._target, forms)
        return [to_fraction(_rational(row.ray @ point) * row.size) for row in rows]

    def _exactly(
        self, weights: dict[int, Any], entries: Callable[[Row], Vector], target: Row
    ) -> Farkas | None:
        """Multipliers near the weights, under which the entries sum to exactly the target's."""
        rows, grain = list(map(self._of, weights)), 2 ** (self.precision.bits + 8)
        values = [
            (_rational(w) * grain).floor() * target.size / (row.size * grain)
            for w, row in zip(weights.values(), rows, strict=True)
        ]
        columns = list(map(entries, [*rows, target]))
        reduced, rank = matrix(columns, len(columns[0])).transpose().rref()
        for equation in reduced.tolist()[:rank]:
            if (pivot := next(j for j, c in enumerate(equation) if c)) == len(rows):
                return None
            values[pivot] = equation[-1] - dot(equation[pivot + 1 : -1], values[pivot + 1 :])
        if any(m < 0 for m in values):
            return None
        return {literal: m for literal, m in zip(weights, values, strict=True) if m}


def _rational(value: Any) -> Q:
    return to_q(Fraction(value)) if isinstance(value, float) else value
