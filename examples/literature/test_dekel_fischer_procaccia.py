"""Dekel, Fischer and Procaccia, on fitting a constant when each agent holds several points."""

from fractions import Fraction

from exactsp import check, l1, median, ratio, reals, theorem
from exactsp.testing import assert_refuted


def distance(points, fit):
    return sum(abs(point - fit) for point in points)


def least_absolute_error(holdings):
    points = [point for held in holdings for point in held]
    (fit,) = l1(len(points), points)
    return fit


def project_and_fit(holdings):
    """Each agent's points are replaced by their median, and the median of those is the fit."""
    return median(median(held) for held in holdings)


def assert_no_gain(mechanism, own, lie, *others):
    assert distance(own, mechanism([own, *others])) <= distance(own, mechanism([lie, *others]))


@theorem(own=reals(1), lie=reals(1), second=reals(1), third=reals(1))
def test_l1_is_strategyproof_with_one_point_each(own, lie, second, third):
    assert_no_gain(least_absolute_error, own, lie, second, third)


@theorem(own=reals(3), lie=reals(3), other=reals(3))
def false_l1_is_strategyproof_with_three_points_each(own, lie, other):
    assert_no_gain(least_absolute_error, own, lie, other)


@theorem(own=reals(3), lie=reals(3), second=reals(3), third=reals(3))
def test_project_and_fit_is_strategyproof(own, lie, second, third):
    assert_no_gain(project_and_fit, own, lie, second, third)


def cost_and_least(*holdings):
    points = [point for held in holdings for point in held]
    return distance(points, project_and_fit(holdings)), distance(points, median(points))


@ratio(first=reals(3), second=reals(3))
def two_agents(first, second):
    return cost_and_least(first, second)


@ratio(first=reals(3), second=reals(3), third=reals(3))
def three_agents(first, second, third):
    return cost_and_least(first, second, third)


def test_project_and_fit_has_ratio_2_for_two_agents():
    result = check(two_agents)
    assert result.lower == result.upper == 2


def test_project_and_fit_has_ratio_5_4_for_three_agents():
    result = check(three_agents)
    assert result.lower == result.upper == Fraction(5, 4)


@theorem(first=reals(3), second=reals(3), third=reals(3))
def false_project_and_fit_is_optimal(first, second, third):
    cost, least = cost_and_least(first, second, third)
    assert cost <= least


def test_the_false_variants_are_refuted():
    assert_refuted(check(false_l1_is_strategyproof_with_three_points_each))
    assert_refuted(check(false_project_and_fit_is_optimal))
