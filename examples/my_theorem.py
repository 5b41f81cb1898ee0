"""Theorems of your own, as regression tests: does L1 stay honest if reports are clipped?

Run it with `exactsp paper examples/my_theorem.py`, or with `pytest examples/my_theorem.py`.
"""

from hypothesis import given, settings

from exactsp import claim, l1, prove, strategies, sweep
from exactsp.claims import every, needs, repaired
from exactsp.testing import assert_claim, assert_group_strategyproof


def clipped(x, y):
    """L1 regression on reports that are first clipped to [0, 10]."""
    return l1(x, [max(0, min(10, value)) for value in y])


def stretched(x, y):
    """The same, with an increasing map that is no clip."""
    return l1(x, [2 * value for value in y])


@claim("clipped-median", "With d = 0, L1 on clipped reports is group strategyproof.")
def clipped_median(depth):
    sizes = range(1, depth.pick(4, 7))
    proofs = (prove(clipped, n, "gsp") for n in sizes)
    yield every("it is group strategyproof", f"1 to {sizes[-1]} agents; all real reports", proofs)
    yield sweep(clipped, 3, "-1 0 5 10 11", "gsp")
    yield needs("leaving reports in range unchanged", prove(stretched, 1))


@claim("clipped-line", "With d = 1, the same holds.", expected="corrected")
def clipped_line(depth):
    yield prove(clipped, "0 1 2", "gsp")
    yield repaired(sweep(clipped, "0 1 2", range(11), "gsp"), "for true values from 0 to 10")


def test_claims():
    assert_claim(clipped_median)
    assert_claim(clipped_line)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(strategies.points(d=1, max_agents=4))
def test_unclipped_l1_at_any_points(x):
    assert_group_strategyproof(l1, x)
