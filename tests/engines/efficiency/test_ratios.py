from fractions import Fraction as F
from math import inf

from exactsp import (
    leverage_bound,
    rss_ratio,
    worst_case,
)


def test_ratios():
    assert rss_ratio("ols", "0 1 3", "0 5 1") == rss_ratio("l1", "0 1 2", "0 1 2") == 1
    assert rss_ratio("constant", "0 1 2", "0 1 2") == inf
    assert rss_ratio("l1", "1 1 1", "0 0 3") == F(9, 6)


def test_the_worst_case_is_exact_and_reproducible():
    found = worst_case("brown_mood", "0 1 3 6", seed=1)
    assert found == worst_case("brown_mood", "0 1 3 6", seed=1)
    assert found.ratio == rss_ratio("brown_mood", "0 1 3 6", found.y) > leverage_bound("0 1 3 6")


def test_leverage_bounds():
    assert [leverage_bound(x) for x in ("0 1", "0 0", "0 1/3 1", 4)] == [1, 2, F(14, 9), F(4, 3)]
