"""Hossain and Shah, on the equilibria of least squares when reports must lie in [0, 1]."""

from exactsp import assume, check, ols, reals, theorem
from exactsp.testing import assert_refuted

X = [0, 1, 3]
profile = reals(len(X), low=0, high=1)


def outcomes(reports):
    slope, intercept = ols(X, reports)
    return [slope * x + intercept for x in X]


def is_equilibrium(peaks, reports):
    """Her outcome rises with her report, so an agent off her peak must be at the limit."""
    return all(
        outcome == peak or report == (1 if outcome < peak else 0)
        for peak, report, outcome in zip(peaks, reports, outcomes(reports), strict=True)
    )


@theorem(peaks=profile, one=profile, other=profile)
def test_all_pure_equilibria_have_the_same_outcomes(peaks, one, other):
    assume(is_equilibrium(peaks, one) and is_equilibrium(peaks, other))
    assert outcomes(one) == outcomes(other)


@theorem(peaks=profile, one=profile, other=profile)
def false_there_is_only_one_pure_equilibrium(peaks, one, other):
    assume(is_equilibrium(peaks, one) and is_equilibrium(peaks, other))
    assert one == other


def test_the_false_variant_is_refuted():
    assert_refuted(check(false_there_is_only_one_pure_equilibrium))
