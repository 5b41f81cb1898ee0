"""Theorem 3 of Chen, Podimata, Procaccia and Shah, for one agent against three, at every x."""

from itertools import pairwise

from exactsp import assume, check, median, reals, theorem
from exactsp.testing import assert_refuted


def height(x, y, at):
    """That of the line through agent 0 with the median of her slopes to the others."""
    slope = median((y[j] - y[0]) / (x[j] - x[0]) for j in range(1, len(x)))
    return y[0] + slope * (at - x[0])


def assert_no_gain(mechanism, x, y, lie, i):
    """Under some single-peaked preference, any move in the direction of her peak is a gain."""
    old, new = mechanism(x, y, x[i]), mechanism(x, [*y[:i], lie, *y[i + 1 :]], x[i])
    assert not (old < min(new, y[i]) or old > max(new, y[i]))


@theorem(x=reals(4), y=reals(4), lie=reals(), i=range(4))
def test_the_line_is_strategyproof_at_all_increasing_x(x, y, lie, i):
    assume(all(a < b for a, b in pairwise(x)))
    assert_no_gain(height, x, y, lie, i)


def height_by_mean(x, y, at):
    slope = sum((y[j] - y[0]) / (x[j] - x[0]) for j in range(1, len(x))) / (len(x) - 1)
    return y[0] + slope * (at - x[0])


@theorem(x=reals(4), y=reals(4), lie=reals(), i=range(4))
def false_so_is_the_line_with_the_mean_slope(x, y, lie, i):
    assume(all(a < b for a, b in pairwise(x)))
    assert_no_gain(height_by_mean, x, y, lie, i)


def test_the_false_variant_is_refuted():
    assert_refuted(check(false_so_is_the_line_with_the_mean_slope))
