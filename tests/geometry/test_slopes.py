"""Counting the slopes, against listing them."""

from fractions import Fraction as F
from itertools import combinations
from random import Random

import pytest

from exactsp import crm, grh, repeated_median, theil_sen
from exactsp.core.data import as_points
from exactsp.geometry import columns
from exactsp.geometry.slopes import Slopes
from exactsp.mechanisms import baselines

KINDS = {
    "smooth": lambda r, k: (r.random(), r.gauss(0, 1)),
    "tied": lambda r, k: (r.randrange(4), r.randrange(3)),
    "tied slopes": lambda r, k: (k, r.randrange(3)),
    "one line": lambda r, k: (-k, 3 * k),
    "nearly one line": lambda r, k: (k, k + F(r.randrange(5), 10**40)),
    "closer than floats": lambda r, k: (k % 2 + F(k, 10**30), k % 3 + F(r.randrange(9), 10**30)),
    "huge and tiny": lambda r, k: (F(k, 10**400), r.randrange(99) * F(10) ** r.choice([-400, 400])),
    "two clusters": lambda r, k: (k % 2 * 1000 + k, k % 2 * 1000 + r.randrange(2)),
    "fractions": lambda r, k: (F(k, 97) + r.randrange(9), F(r.randrange(99), r.randrange(1, 99))),
}


def table(kind, n, random):
    return zip(*(KINDS[kind](random, k) for k in range(n)), strict=True)


def variants(n, random):
    for _ in range(3):
        yield crm(
            sources=random.sample(range(n), random.randint(1, n)),
            targets=random.sample(range(n), random.randint(2, n)),
            inner=random.choice(["left", "right"]),
            outer=random.choice(["left", "right"]),
            intercept=random.choice(["directing", "left", "right"]),
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [2, 3, 8, 21, 36])
def test_the_three_fits(kind, n, monkeypatch):
    random = Random(n)
    x, y = table(kind, n, random)
    rules = [theil_sen, repeated_median] * (len(set(x)) > 1)
    rules += [crm, *variants(n, random)] if len(set(x)) == n else []
    listed = [rule(x, y) for rule in rules]
    monkeypatch.setattr(baselines, "_COUNT_FROM", 0)
    if kind == "fractions":
        monkeypatch.setattr(columns, "_LONGEST_SCALE", 0)
    assert [rule(x, y) for rule in rules] == listed


@pytest.mark.parametrize("kind", ["tied", "nearly one line", "huge and tiny"])
def test_every_rank(kind):
    x, y = table(kind, 9, Random(0))
    pairs = [(i, j) for i, j in combinations(range(9), 2) if x[i] != x[j]]
    slopes = Slopes(as_points(x), list(map(F, y)))
    found = [slopes.kth(k + 1) for k in range(slopes.size)]
    assert found == sorted(F(y[i] - y[j]) / (x[i] - x[j]) for i, j in pairs)


def test_the_default_crm_takes_extreme_ranks_and_so_ignores_the_trend():
    random, n = Random(0), 1000
    y = [k + random.randint(-400, 400) for k in range(n)]
    extremes = grh(sets=[range(n // 2), range(n // 2, n)], ranks=[1, n // 2])
    assert crm(range(n), y) == extremes(range(n), y)
    assert crm(range(n), y)[0] > 50 and abs(theil_sen(range(n), y)[0] - 1) < F(1, 10)
