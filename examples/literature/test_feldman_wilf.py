"""Feldman and Wilf, on placing one facility at a small sum of squared distances."""

from fractions import Fraction
from statistics import mean

from exactsp import check, reals, theorem
from exactsp.testing import assert_refuted

N = 5


def mean_or_dictator(y, q):
    """The mean with probability q, and otherwise the report of a random agent."""
    return [(q, mean(y)), *(((1 - q) / len(y), report) for report in y)]


def expected_distance(peak, lottery):
    return sum(odds * abs(facility - peak) for odds, facility in lottery)


def squared_loss(y, facility):
    return sum((v - facility) ** 2 for v in y)


def expected_loss(y, q):
    return sum(odds * squared_loss(y, facility) for odds, facility in mean_or_dictator(y, q))


def assert_no_gain(y, lie, q):
    """The mechanism is anonymous, so agent 0 stands for all."""
    truthful, lying = mean_or_dictator(y, q), mean_or_dictator((lie, *y[1:]), q)
    assert expected_distance(y[0], truthful) <= expected_distance(y[0], lying)


@theorem(y=reals(N), lie=reals())
def test_even_odds_are_strategyproof(y, lie):
    assert_no_gain(y, lie, Fraction(1, 2))


@theorem(y=reals(N), lie=reals())
def false_odds_of_51_in_100_are_strategyproof(y, lie):
    assert_no_gain(y, lie, Fraction(51, 100))


@theorem(y=reals(N))
def test_even_odds_lose_3_2_times_the_least(y):
    assert expected_loss(y, Fraction(1, 2)) == Fraction(3, 2) * squared_loss(y, mean(y))


@theorem(y=reals(N))
def false_even_odds_lose_at_most_7_5_times_the_least(y):
    assert expected_loss(y, Fraction(1, 2)) <= Fraction(7, 5) * squared_loss(y, mean(y))


def test_the_false_variants_are_refuted():
    assert_refuted(check(false_odds_of_51_in_100_are_strategyproof))
    assert_refuted(check(false_even_odds_lose_at_most_7_5_times_the_least))
