"""The worst ratio of a mechanism that reads only the signs of the residuals.

Let u be the least-squares outcomes of the residuals. The worst data put some agents on u, as many
as fail to move the fit off 0, and the others at 0. This search finds them, and its tree of cases is
the proof that `kernel/efficiency.py` checks.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactsp.core.numbers import show
from exactsp.engines.efficiency.exclusions import TOO_MANY, Exclusion
from exactsp.engines.efficiency.rounding import magnitude, rounded_up
from exactsp.engines.efficiency.worst import NoBoundError, Worst
from exactsp.geometry.linalg import (
    ONE,
    ZERO,
    Q,
    Vector,
    dot,
    to_fraction,
    to_fractions,
    to_q,
    to_qs,
    unit,
)
from exactsp.kernel import LIMIT
from exactsp.kernel.efficiency import orthants

Form = list[Vector]

_STEP = Fraction(1, 10**6)
_BITS = 24


@dataclass(frozen=True)
class _Case:
    corners: list[Vector]
    #: The products of the corners: over all agents, and over those who are held at 0.
    whole: Form
    held: Form
    at_zero: tuple[int, ...]
    #: The exclusion's state.
    signs: Any
    #: How many agents have been placed.
    depth: int

    @staticmethod
    def of(corners: list[Vector], at_zero: tuple[int, ...], signs: Any, depth: int) -> "_Case":
        parts = [[p[i] for i in at_zero] for p in corners]
        whole, held = ([[dot(p, q) for q in ps] for p in ps] for ps in (corners, parts))
        return _Case(corners, whole, held, at_zero, signs, depth)

    def form(self, bound: Q) -> Form:
        """Nonnegative on the sector where the case is within the bound."""
        return [
            [bound * h - w for h, w in zip(*rows, strict=True)]
            for rows in zip(self.held, self.whole, strict=True)
        ]


def by_signs(worst: Worst, exclusion: Exclusion) -> tuple[Fraction, dict[str, Any]]:
    """An upper bound within 2/10^6 of the worst data, which go to `worst`, and its proof."""
    x, start = worst.x, exclusion.start
    leverages = worst.squares.leverages
    order = sorted(range(len(x)), key=lambda i: -leverages[i])
    cases = [_Case.of(list(map(to_qs, s)), (), start, 0) for s in orthants(list(map(list, x)))]
    most = LIMIT // (60 + len(x) * (5 + len(cases[0].corners) ** 2))
    bound = to_q(_above(Fraction(worst.ratio)))
    tree: list[list[Any]] = []
    within: list[_Case] = []
    while cases:
        if len(tree) > most:
            raise NoBoundError(TOO_MANY)
        case = cases.pop()
        if (hint := exclusion.hint(case.signs)) is not None:
            tree.append(["excluded", hint])
            continue
        mix = _shortfall(form := case.form(bound))
        if mix is None:
            tree.append(["within"])
            within.append(case)
            continue
        if case.depth == len(x) and dot(mix, [dot(row, mix) for row in form]) < 0:
            u = [dot(mix, heights) for heights in zip(*case.corners, strict=True)]
            y = to_fractions(ZERO if i in case.at_zero else v for i, v in enumerate(u))
            if worst.offer(y) == math.inf or worst.ratio <= to_fraction(bound):
                raise NoBoundError("The mechanism does not do what its definition says.")
            bound = to_q(_above(Fraction(worst.ratio)))
            cases.append(case)
            continue
        if case.depth == len(x):
            j, k, weight = _worst_edge(form)
        else:
            i = order[case.depth]
            heights = [corner[i] for corner in case.corners]
            if not min(heights) < 0 < max(heights):
                tree.append(["agent", i])
                side = 1 if max(heights) > 0 else -1
                cases += _placed(case, i, exclusion.signed(case.signs, i, side))
                continue
            j, k = heights.index(max(heights)), heights.index(min(heights))
            weight = -heights[j] / heights[k]
        tree.append(["cut", j, k, show(to_fraction(weight))])
        cut = [s + weight * t for s, t in zip(case.corners[j], case.corners[k], strict=True)]
        for m in (j, k):
            corners = [*case.corners[:m], cut, *case.corners[m + 1 :]]
            cases.append(_Case.of(corners, case.at_zero, case.signs, case.depth))
    worst.simplify(worst.ratio)
    attained = to_q(Fraction(worst.ratio))
    if all(_shortfall(case.form(attained)) is None for case in within):
        bound = attained
    else:
        worst.simplify(to_fraction(bound) - 3 * _STEP)
    return to_fraction(bound), {"by": "signs", "tree": tree}


def _above(ratio: Fraction) -> Fraction:
    return rounded_up(ratio + _STEP / 10, _STEP)


def _placed(case: _Case, i: int, signs: Any) -> list[_Case]:
    """The cases in which agent i is at 0, and on u."""
    heights, depth = [corner[i] for corner in case.corners], case.depth + 1
    held = [
        [c + s * t for c, t in zip(row, heights, strict=True)]
        for row, s in zip(case.held, heights, strict=True)
    ]
    return [
        replace(case, held=held, at_zero=(*case.at_zero, i), depth=depth),
        replace(case, signs=signs, depth=depth),
    ]


def _shortfall(form: Form) -> Vector | None:
    """None if the kernel finds the form copositive. Else a mix of corners where it may be not."""
    if negative := [k for k, row in enumerate(form) if row[k] < 0]:
        return unit(negative[0], len(form))
    dropped = [
        [c if j == k or c < 0 else ZERO for k, c in enumerate(r)] for j, r in enumerate(form)
    ]
    if (mix := _negative_direction(dropped)) is None or _negative_direction(form) is None:
        return None
    return list(map(abs, mix))


def _negative_direction(form: Form) -> Vector | None:
    """A vector on which a symmetric form is negative, by completing squares."""
    if not form:
        return None
    (pivot, *top), *rest = form
    if pivot < 0:
        return unit(0, len(form))
    if pivot == 0 and (k := next((k for k, c in enumerate(top) if c), None)) is not None:
        lead = -(abs(rest[k][k + 1]) + abs(top[k])) / top[k]
        return [lead, *unit(k, len(top))]
    shares = [c / (pivot or ONE) for c in top]
    others = _negative_direction(
        [[s - first * t for s, t in zip(row, shares, strict=True)] for first, *row in rest]
    )
    return None if others is None else [-dot(shares, others), *others]


def _worst_edge(form: Form) -> tuple[int, int, Q]:
    """A cut that clears a negative cross term from both halves. With three corners one suffices."""
    k = max(range(len(form)), key=lambda k: sum(c < 0 for c in form[k]))
    j = min(range(len(form)), key=form[k].__getitem__)
    # A corner at 0 has negative values beside it, and then the cut finds one.
    weight = to_fraction(-form[j][k] / form[k][k] if form[k][k] else 1 - form[j][j] / form[j][k])
    if weight.denominator.bit_length() > _BITS:  # or else cuts of cuts grow without end
        weight = rounded_up(weight, Fraction(2) ** (magnitude(weight) - _BITS))
    return j, k, to_q(weight)
