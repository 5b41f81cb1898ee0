"""Theorems of your own, as regression tests: which ways of taming outliers keep L1 honest?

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


def without(agent, x, y):
    return l1(weights=[int(i != agent) for i in range(len(y))])(x, y)


def drop_highest(x, y):
    return without(y.index(max(y)), x, y)


def drop_rightmost(x, y):
    return without(x.index(max(x)), x, y)


@claim("clipping", "L1 on clipped reports is group strategyproof.")
def clipping(depth):
    sizes = range(1, depth.pick(4, 6))
    proofs = (prove(clipped, range(n), "gsp") for n in sizes)
    scope = f"x = 0 1 2 ... with up to {sizes[-1]} agents; all real reports"
    yield every("it is group strategyproof", scope, proofs)
    yield sweep(clipped, "0 1 3", "-1 0 5 10 11", "gsp")
    yield needs("leaving reports in range unchanged", prove(stretched, 1))


@claim("dropping", "L1 without its most extreme agent is strategyproof.", expected="corrected")
def dropping(depth):
    yield prove(drop_highest, "0 1 2")
    yield repaired(prove(drop_rightmost, "0 1 2"), "extreme in x, which is public")


def test_claims():
    assert_claim(clipping)
    assert_claim(dropping)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(strategies.points(d=1, max_agents=4))
def test_unclipped_l1_at_any_points(x):
    assert_group_strategyproof(l1, x)
