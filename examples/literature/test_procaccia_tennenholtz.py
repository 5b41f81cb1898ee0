"""Procaccia and Tennenholtz, on placing one facility to keep the farthest agent near."""

from fractions import Fraction

from exactsp import check, median, ratio, reals, theorem
from exactsp.testing import assert_refuted

N = 5


def largest_distance(y, facility):
    return max(abs(v - facility) for v in y)


def least_largest_distance(y):
    return (max(y) - min(y)) / 2


def expected(lottery, cost):
    return sum(odds * cost(facility) for odds, facility in lottery)


def ends_or_middle(y, ends=Fraction(1, 4)):
    """The lowest report or the highest, each with these odds, or else their midpoint."""
    return [(ends, min(y)), (ends, max(y)), (1 - 2 * ends, (min(y) + max(y)) / 2)]


def assert_no_gain(mechanism, y, lie):
    """The mechanism is anonymous, so agent 0 stands for all."""

    def distance(reports):
        return expected(mechanism(reports), lambda facility: abs(facility - y[0]))

    assert distance(y) <= distance((lie, *y[1:]))


@ratio(y=reals(N))
def median_ratio(y):
    return largest_distance(y, median(y)), least_largest_distance(y)


def test_the_median_is_a_2_approximation():
    result = check(median_ratio)
    assert result.lower == result.upper == 2


@theorem(y=reals(N))
def false_the_median_is_a_3_2_approximation(y):
    assert largest_distance(y, median(y)) <= Fraction(3, 2) * least_largest_distance(y)


@theorem(y=reals(N), lie=reals())
def test_the_lottery_is_strategyproof(y, lie):
    assert_no_gain(ends_or_middle, y, lie)


@theorem(y=reals(N), lie=reals())
def false_the_lottery_is_strategyproof_with_odds_of_a_fifth(y, lie):
    assert_no_gain(lambda reports: ends_or_middle(reports, Fraction(1, 5)), y, lie)


@ratio(y=reals(N))
def lottery_ratio(y):
    cost = expected(ends_or_middle(y), lambda facility: largest_distance(y, facility))
    return cost, least_largest_distance(y)


def test_the_lottery_is_a_3_2_approximation():
    result = check(lottery_ratio)
    assert result.lower == result.upper == Fraction(3, 2)


@theorem(y=reals(N))
def false_the_lottery_is_a_7_5_approximation(y):
    cost, least = lottery_ratio(y)
    assert cost <= Fraction(7, 5) * least


def test_the_false_variants_are_refuted():
    assert_refuted(check(false_the_median_is_a_3_2_approximation))
    assert_refuted(check(false_the_lottery_is_strategyproof_with_odds_of_a_fifth))
    assert_refuted(check(false_the_lottery_is_a_7_5_approximation))
