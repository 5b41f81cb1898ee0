"""Suprema of ratios: exact, attained or approached, and held against a brute force."""

import itertools
import math
from fractions import Fraction as F
from random import Random

import pytest

from exactsp import InputError, assume, check, kth, l1, median, ratio, reals, verify
from exactsp.engines.check.ratios import _simplest


def ends(result):
    return result.lower, result.upper


def test_a_supremum_is_exact_certified_and_attained_by_small_data():
    @ratio(y=reals(5))
    def farthest_agent(y):
        return max(abs(v - median(y)) for v in y), (max(y) - min(y)) / 2

    result = check(farthest_agent, certificate=True)
    assert ends(result) == (2, 2) and result.family is None and result.basis == "source"
    assert farthest_agent(**result.witness.values) == result.witness.sides == (1, F(1, 2))
    assert "has a ratio of at most 2," in verify(result.certificate).message
    assert str(result).startswith("proved: at worst, farthest_agent is exactly 2\n")
    assert farthest_agent() is None


def below_one(a):
    assume(a < 1)
    return a, 1


def near_zero(a):
    assume(a > 0)
    return 1, a


@pytest.mark.parametrize(
    ("function", "supremum", "limit"),
    [
        (lambda a: (2 * a, a + 1), 2, math.inf),
        (lambda a: (-a - 2, a + 1), -1, math.inf),
        (lambda a: (a, 1), math.inf, math.inf),
        (below_one, 1, 0),
        (near_zero, math.inf, 0),
    ],
)
def test_a_supremum_that_is_only_approached_has_a_family(function, supremum, limit):
    result = check(ratio(a=reals(low=0))(function))
    assert ends(result) == (supremum, supremum) and result.family.limit == limit
    t = F(10) ** (9 if limit else -9)
    cost, least = function(result.family.base["a"] + t * result.family.direction["a"])
    assert cost / least > min(supremum - F(1, 10**6), 10**6) and "It is approached" in str(result)


@pytest.mark.parametrize(
    ("function", "supremum", "at"),
    [
        (lambda a: (1, abs(a - F(22, 7))), math.inf, F(22, 7)),
        (lambda a: (abs(a - 9) / 2, abs(a - 9)), 1, 9),
        (lambda a: (1 + (a == 10**30), 1), 2, 10**30),
        (lambda a: (2 * a, a * a + 1), 1, 1),
    ],
)
def test_a_supremum_at_one_point(function, supremum, at):
    result = check(ratio(a=reals())(function))
    assert ends(result) == (supremum, supremum) and result.witness.values == {"a": at}


def test_a_ratio_over_finite_values_and_built_ins():
    @ratio(y=reals(3), k=[2, 1])
    def rank(y, k):
        return sum(abs(v - kth(y, k)) for v in y), sum(abs(v - l1(3, y)[0]) for v in y)

    result = check(rank, certificate=True)
    assert ends(result) == (2, 2) and result.witness.values["k"] == 1
    assert verify(result.certificate).valid


def test_an_irrational_supremum_is_bracketed_and_an_unbounded_polynomial_is_unknown():
    result = check(ratio(a=reals(), b=reals())(lambda a, b: (a * b + b * b, a * a + b * b)))
    assert (2 * result.lower - 1) ** 2 < 2 < (2 * result.upper - 1) ** 2
    assert result.upper - result.lower < F(2, 10**6) and "no certificate" in result.reason
    result = check(ratio(a=reals(low=0))(lambda a: (a * a, a + 1)))
    assert result.verdict == "unknown" and result.upper is None and 1000 < result.lower < 10**12
    assert check(ratio(a=reals())(lambda a: ((a > 0) / 3, 1))).verdict == "unknown"


def never(a):
    assume(a != a)
    return 1, 1


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (never, "assumptions that no values meet"),
        (lambda a: (1, 10**9 - abs(a)), "which is no ratio"),
        (lambda a: (1, [1][a == 12345] * abs(a)), "raised IndexError"),
        (lambda a: a, "did not return the pair"),
        (lambda a: (math.inf, 1), "two finite numbers"),
    ],
)
def test_what_is_no_ratio_is_an_error(function, cause):
    with pytest.raises(InputError, match=cause):
        check(ratio(a=reals())(function))


def test_a_false_assertion_in_a_ratio_refutes_it():
    @ratio(a=reals())
    def guarded(a):
        assert a != 5
        return 1, 1

    result = check(guarded, certificate=True)
    assert (result.verdict, result.witness.values, ends(result)) == (
        "refuted",
        {"a": 5},
        (None, None),
    )
    assert verify(result.certificate).valid


@pytest.mark.parametrize("seed", range(6))
def test_against_the_corners_of_every_piece(seed):
    """Sums of |a - k|, |b - k| and |a - b - k| bend only on lines through whole points."""
    random = Random(seed)
    forms = [(1, 0), (0, 1), (1, -1)]
    top, bottom = (
        [
            (random.choice([1, 2, 10**9]), *random.choice(forms), random.randint(-2, 2))
            for _ in "abc"
        ]
        for _ in "tb"
    )

    def function(a, b):
        cost, least = (sum(w * abs(s * a + t * b - k) for w, s, t, k in p) for p in (top, bottom))
        return cost, least + F(1, 3)

    corners = itertools.product(range(-3, 4), repeat=2)
    supremum = max(F(cost) / least for cost, least in itertools.starmap(function, corners))
    box = reals(low=-3, high=3)
    result = check(ratio(a=box, b=box)(function), certificate=True)
    assert ends(result) == (supremum, supremum) and verify(result.certificate).valid


def test_the_simplest_fraction_is_the_first_by_denominator():
    marks = sorted({F(p, q) for p in range(-9, 10) for q in range(1, 8)})
    for low, high in itertools.combinations(marks, 2):
        tried = (F(math.ceil(low * q), q) for q in itertools.count(1))
        assert _simplest(low, high) == next(v for v in tried if v < high)
