"""Which signs a mechanism never leaves on the residuals, found as the signs are given one by one.

This is for the mechanisms that read nothing else: L1, quantile, GRH, the catline and sign rules.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from itertools import combinations
from operator import add
from typing import Any, NamedTuple

from exactsp.core.data import Points
from exactsp.core.numbers import encode
from exactsp.engines.efficiency.worst import NoBoundError
from exactsp.geometry.linalg import design_rows, dot, null_space, rank, sign, to_fractions, to_qs
from exactsp.geometry.squares import integers
from exactsp.kernel.formula import Formula
from exactsp.kernel.mechanisms import Ranked, Run, loss_slopes, ranked_sets
from exactsp.kernel.sign_rules import Matcher

#: With more patterns of signs than this, pruning cannot help enough.
_MOST_PATTERNS = 5 * 10**8
TOO_MANY = "There are too many agents to go through every case."


class Exclusion(NamedTuple):
    #: The state before any agent has a sign.
    start: Any
    #: From a state, an agent and her strict sign, to the next state.
    signed: Callable[[Any, int, int], Any]
    #: The hint by which the kernel excludes a state's signs, or None if the mechanism leaves them.
    hint: Callable[[Any], Any]

    def admits(self, residuals: Iterable[Any]) -> bool:
        """Whether the output is 0 when these are the reports."""
        state = self.start
        for i, residual in enumerate(residuals):
            if residual:
                state = self.signed(state, i, sign(residual))
        return self.hint(state) is None


def exclusion_of(spec: Any, x: Points) -> Exclusion | None:
    """For a mechanism as a certificate states it. None if it is of another kind."""
    points = list(map(list, x))
    if spec["name"] == "sign_rule":
        return _by_patterns(Matcher(spec["patterns"]))
    if slopes := loss_slopes(spec, points):
        return _by_loss(x, slopes)
    if ranked := ranked_sets(spec, Run(Formula(), points, [], [])):
        return _by_ranks(x, ranked)
    return None


def _by_patterns(matcher: Matcher) -> Exclusion:
    """The state is the patterns that still match."""
    return Exclusion(
        matcher.all,
        lambda left, i, side: left & matcher.having[i][side],
        lambda left: None if left else 0,
    )


def _by_totals(
    adds: Callable[[int, int], list[int]], start: list[int], hints: list[Any]
) -> Exclusion:
    """Each agent's sign adds to some totals. One that turns positive excludes the signs."""
    adds = cache(adds)
    return Exclusion(
        start,
        lambda totals, i, side: list(map(add, totals, adds(i, side))),
        lambda totals: hints[totals.index(top)] if (top := max(totals)) > 0 else None,
    )


def _by_loss(x: Points, slopes: list[tuple[Fraction, Fraction]]) -> Exclusion:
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
    return _by_totals(adds, start, encode(list(edges.values())))


def _by_ranks(x: Points, ranked: list[Ranked]) -> Exclusion:
    """How many residuals of each set are below 0, and how many above, past what its rank allows."""
    if math.comb(len(x), len(x[0])) << len(x) > _MOST_PATTERNS:
        raise NoBoundError(TOO_MANY)

    def adds(i: int, side: int) -> list[int]:
        return [int(side * members.get(i, 0) == s) for members, _ in ranked for s in (-1, 1)]

    start = [total for members, k in ranked for total in (1 - k, k - len(members))]
    return _by_totals(adds, start, [t for t in range(len(ranked)) for _ in (-1, 1)])
