"""Hypothesis strategies for testing theorems. Every value is built, never filtered for."""

from fractions import Fraction
from itertools import islice
from typing import Any

from hypothesis import strategies as st

from exactsp.core.data import Points, Profile, Sets, as_points
from exactsp.core.errors import InputError
from exactsp.core.numbers import whole
from exactsp.engines.search.generating import choices, designs, small_integers, tied_values
from exactsp.mechanisms.sign_rule import SignRule

__all__ = [
    "admissible_points",
    "data_sets",
    "points",
    "profiles",
    "rationals",
    "separable_families",
    "sign_rules",
]


def rationals() -> st.SearchStrategy[Fraction]:
    """Mostly a few small integers, so that ties abound; also fractions and huge or tiny numbers."""
    return tied_values()


def profiles(n: int) -> st.SearchStrategy[Profile]:
    """One value for each of n agents."""
    return st.tuples(*[rationals()] * whole(n, "n", 1))


def _sizes(least: int, most: int) -> st.SearchStrategy[int]:
    return choices(
        range(whole(least, "the least size", 1), whole(most, "the most size", least) + 1)
    )


def points(d: int = 1, *, min_agents: int = 1, max_agents: int = 6) -> st.SearchStrategy[Points]:
    """Points of a small lattice, often repeated or collinear."""
    whole(d, "d")
    return _sizes(min_agents, max_agents).flatmap(lambda n: designs(n, d, False))


def admissible_points(
    d: int = 1, *, min_agents: int = 2, max_agents: int = 6
) -> st.SearchStrategy[Points]:
    """Pairwise distinct points, in any order."""
    if whole(d, "d") == 0:
        raise InputError("points with d = 0 cannot be distinct")
    return _sizes(min_agents, max_agents).flatmap(lambda n: designs(n, d, True))


def data_sets(
    d: int = 1, *, min_agents: int = 1, max_agents: int = 6
) -> st.SearchStrategy[tuple[Points, Profile]]:
    """Pairs (x, y)."""
    places = points(d, min_agents=min_agents, max_agents=max_agents)
    return places.flatmap(lambda x: st.tuples(st.just(x), profiles(len(x))))


def sign_rules(
    points: Any, *, outliers: int = 0, symmetric: bool = False
) -> st.SearchStrategy[SignRule]:
    """One of the mechanisms that `exactsp.sign_rules` lists, even where they are too many."""
    from exactsp.engines.design import listing

    x, outliers = as_points(points), whole(outliers, "the number of outliers")
    enough = 200 if len(x) < 8 else 1  # a short list is sampled, so that a test can exhaust it
    first = list(islice(listing.sign_rules(x, outliers=outliers, symmetric=symmetric), enough))
    if not first:
        raise InputError("no equivariant GSP mechanism at these points meets the requirements")
    if len(first) < enough:
        return st.sampled_from(first)
    return st.binary(min_size=256, max_size=256).map(listing.rule_chooser(x, outliers, symmetric))


def separable_families(
    d: int = 1, *, max_size: int = 3
) -> st.SearchStrategy[tuple[Points, Sets, tuple[int, ...]]]:
    """Triples (x, sets, ranks) that `grh` accepts, with up to `max_size` agents a set."""
    return _families(whole(d, "d"), _sizes(1, max_size))


@st.composite
def _families(
    draw: st.DrawFn, d: int, sizes: st.SearchStrategy[int]
) -> tuple[Points, Sets, tuple[int, ...]]:
    """Clusters at the corners of a simplex, sheared.

    Offsets of at most 1 move any sum of barycentric coordinates by at most d / edge, which is
    under 1/2. So for each split, the plane where one side's coordinates sum to 1/2 separates it.
    """
    offsets, edge = choices(small_integers(1)), 2 * d + 1
    shears = [Fraction(0), *(draw(choices(small_integers(2))) for _ in range(d - 1))]
    x: list[tuple[Fraction, ...]] = []
    sets, ranks = [], []
    for t in range(d + 1):
        size = draw(sizes)
        sets.append(tuple(range(len(x), len(x) + size)))
        ranks.append(draw(choices(range(1, size + 1))))
        for _ in range(size):
            point = [edge * (k + 1 == t) + draw(offsets) for k in range(d)]
            x.append(tuple(c + s * point[0] for c, s in zip(point, shears, strict=False)))
    return tuple(x), tuple(sets), tuple(ranks)
