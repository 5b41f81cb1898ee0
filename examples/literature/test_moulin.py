"""Moulin's medians with phantom voters, here with evenly spaced phantoms and peaks in [0, 1]."""

from fractions import Fraction

from exactsp import check, median, reals, theorem
from exactsp.testing import assert_refuted

N = 4
peak, peaks = reals(low=0, high=1), reals(N, low=0, high=1)


def rule(y):
    return median([*y, *(Fraction(k, N) for k in range(1, N))])


@theorem(y=peaks, i=range(1, N))
def test_it_is_anonymous(y, i):
    """Every reordering is made of exchanges with agent 0."""
    exchanged = list(y)
    exchanged[0], exchanged[i] = y[i], y[0]
    assert rule(exchanged) == rule(y)


@theorem(shared=peak)
def test_it_is_unanimous(shared):
    assert rule([shared] * N) == shared


@theorem(y=peaks, rival=peak)
def test_it_is_pareto_optimal(y, rival):
    gains = [abs(v - rule(y)) - abs(v - rival) for v in y]
    assert min(gains) < 0 or max(gains) == 0


@theorem(y=peaks, lie=peak, i=range(N))
def test_it_is_strategyproof(y, lie, i):
    assert abs(y[i] - rule(y)) <= abs(y[i] - rule([*y[:i], lie, *y[i + 1 :]]))


@theorem(y=peaks)
def false_it_always_picks_a_peak(y):
    assert rule(y) in y


def test_the_false_variant_is_refuted():
    assert_refuted(check(false_it_always_picks_a_peak))
