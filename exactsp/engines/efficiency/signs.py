"""The worst ratio of a mechanism that reads only the signs of the residuals: L1, quantile, GRH.

Let u be the least-squares outcomes of the residuals. The worst data put some agents on u, as many
as fail to move the fit off 0, and the others at 0. This search finds them, and its tree of cases is
the proof that `kernel/efficiency.py` checks.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from operator import add
from typing import Any

from exactsp.core.data import Points
from exactsp.core.numbers import encode, show
from exactsp.engines.efficiency.rounding import magnitude, rounded_up
from exactsp.engines.efficiency.worst import NoBoundError, Worst
from exactsp.geometry.linalg import (
    ONE,
    ZERO,
    Q,
    Vector,
    design_rows,
    dot,
    null_space,
    rank,
    to_fraction,
    to_fractions,
    to_q,
    to_qs,
    unit,
)
from exactsp.geometry.squares import integers
from exactsp.kernel import LIMIT
from exactsp.kernel.efficiency import orthants

Form = list[Vector]
#: For each agent and strict sign, what it adds to each of some totals; their starting values; and
#: for each total, the hint by which the kernel excludes the signs once that total is positive.
Tallies = tuple[Callable[[int, int], list[int]], list[int], list[Any]]

_STEP = Fraction(1, 10**6)
_BITS = 24
#: With more patterns of signs than this, pruning cannot help enough.
_MOST_PATTERNS = 5 * 10**8
TOO_MANY = "There are too many agents to go through every case."


def loss_tallies(x: Points, slopes: list[tuple[Fraction, Fraction]]) -> Tallies:
    """How fast the loss is sure to fall, along each edge of the arrangement of the agents."""
    rows, size = design_rows(x), len(x[0]) + 1
    pinned = rank(rows, size) - 1
    if math.comb(len(x), pinned) << len(x) > _MOST_PATTERNS:
        raise NoBoundError(TOO_MANY)
    edges: dict[tuple[int, ...], list[Fraction]] = {}
    for held in combinations(rows, pinned):
        plane = next(b for b in null_space(held, size) if any(dot(b, row) for row in rows))
        for side in (1, -1):
            whole = [side * c for c in integers(to_fractions(plane))[0]]
            rise = integers(to_fractions(dot(to_qs(whole), row) for row in rows))[0]
            edges[tuple(v // math.gcd(*rise) for v in rise)] = list(map(Fraction, whole))
    weights = integers([slope for pair in slopes for slope in pair])[0]
    low, high = weights[::2], weights[1::2]

    def least(i: int, v: int) -> int:
        return min(low[i] * v, high[i] * v)

    def adds(i: int, side: int) -> list[int]:
        return [(high if side > 0 else low)[i] * rise[i] - least(i, rise[i]) for rise in edges]

    start = [sum(least(i, v) for i, v in enumerate(rise)) for rise in edges]
    return adds, start, encode(list(edges.values()))


def rank_tallies(x: Points, ranked: list[tuple[list[int], int]]) -> Tallies:
    """How many residuals of each set are below 0, and how many above, past what its rank allows."""
    if math.comb(len(x), len(ranked) - 1) << len(x) > _MOST_PATTERNS:
        raise NoBoundError(TOO_MANY)

    def adds(i: int, side: int) -> list[int]:
        return [int(i in members and side == s) for members, _ in ranked for s in (-1, 1)]

    start = [total for members, k in ranked for total in (1 - k, k - len(members))]
    return adds, start, [t for t in range(len(ranked)) for _ in (-1, 1)]


@dataclass(frozen=True)
class _Case:
    corners: list[Vector]
    #: The products of the corners: over all agents, and over those who are held at 0.
    whole: Form
    held: Form
    at_zero: tuple[int, ...]
    totals: list[int]
    #: How many agents have been placed.
    depth: int

    @staticmethod
    def of(
        corners: list[Vector], at_zero: tuple[int, ...], totals: list[int], depth: int
    ) -> "_Case":
        parts = [[p[i] for i in at_zero] for p in corners]
        whole, held = ([[dot(p, q) for q in ps] for p in ps] for ps in (corners, parts))
        return _Case(corners, whole, held, at_zero, totals, depth)

    def form(self, bound: Q) -> Form:
        """Nonnegative on the sector where the case is within the bound."""
        return [
            [bound * h - w for h, w in zip(*rows, strict=True)]
            for rows in zip(self.held, self.whole, strict=True)
        ]


def by_signs(worst: Worst, tallies: Tallies) -> tuple[Fraction, dict[str, Any]]:
    """An upper bound within 2/10^6 of the worst data, which go to `worst`, and its proof."""
    x, (adds, start, hints) = worst.x, tallies
    table = [{side: adds(i, side) for side in (1, -1)} for i in range(len(x))]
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
        if (top := max(case.totals)) > 0:
            tree.append(["excluded", hints[case.totals.index(top)]])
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
                cases += _placed(case, i, table[i][1 if max(heights) > 0 else -1])
                continue
            j, k = heights.index(max(heights)), heights.index(min(heights))
            weight = -heights[j] / heights[k]
        tree.append(["cut", j, k, show(to_fraction(weight))])
        cut = [s + weight * t for s, t in zip(case.corners[j], case.corners[k], strict=True)]
        for m in (j, k):
            corners = [*case.corners[:m], cut, *case.corners[m + 1 :]]
            cases.append(_Case.of(corners, case.at_zero, case.totals, case.depth))
    worst.simplify(worst.ratio)
    attained = to_q(Fraction(worst.ratio))
    if all(_shortfall(case.form(attained)) is None for case in within):
        bound = attained
    else:
        worst.simplify(to_fraction(bound) - 3 * _STEP)
    return to_fraction(bound), {"by": "signs", "tree": tree}


def _above(ratio: Fraction) -> Fraction:
    return rounded_up(ratio + _STEP / 10, _STEP)


def _placed(case: _Case, i: int, adds: list[int]) -> list[_Case]:
    """The cases in which agent i is at 0, and on u."""
    heights, depth = [corner[i] for corner in case.corners], case.depth + 1
    held = [
        [c + s * t for c, t in zip(row, heights, strict=True)]
        for row, s in zip(case.held, heights, strict=True)
    ]
    return [
        replace(case, held=held, at_zero=(*case.at_zero, i), depth=depth),
        replace(case, totals=list(map(add, case.totals, adds)), depth=depth),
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
