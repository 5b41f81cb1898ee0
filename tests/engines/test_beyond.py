from fractions import Fraction as F
from math import inf

import pytest

from exactsp import (
    InputError,
    additive_form,
    impartial,
    impartial_space,
    leverage_bound,
    prove,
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


def test_dimensions():
    space = impartial_space("0,0 1,0 0,1 2,3", "0 1 2")
    assert (space.dimension, space.additive_dimension, len(list(space.basis()))) == (43, 19, 43)


def test_the_additive_form():
    rule = impartial([abs, 2, lambda t: max(t, 1)], c=5)
    form = additive_form(rule, "1 2 4", "-1 0 3")
    assert form.g[1](4) - form.g[1](0) == 8
    assert prove(form, "1 2 4", same_as=rule).holds
    with pytest.raises(InputError, match="not impartial"):
        additive_form("l1", "0 1 2", "0 1")
