from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from exactsp import audit, fit, l1, prove, rss_ratio, strategies, sweep, verify
from exactsp.core.data import as_points
from exactsp.geometry.squares import LeastSquares
from exactsp.mechanisms.leverage import leverage_l1, leverage_weights

DESIGNS = [
    3,
    "5",
    "1 1 1",
    "0 1/3 7 7",
    "0,0 1,2 2,4 5,10",
    "1e30,0 1e-30,1 2,2 0,5",
    "1,2,3 0,1,0",
]


@pytest.mark.parametrize("points", DESIGNS)
def test_weights_and_ratios_against_the_pseudoinverse(points, monkeypatch):
    monkeypatch.setattr("exactsp.geometry.squares._BLOCK", 3)
    x = as_points(points)
    a, y = sympy.Matrix([[*p, 1] for p in x]), [F(i**3, 7) for i in range(len(x))]
    hat = a * a.pinv()
    for i, w in enumerate(leverage_weights(x)):
        assert (w - 1) ** 2 < 2**40 * len(x) * hat[i, i] <= w**2
    best = hat * sympy.Matrix(y)
    assert a * sympy.Matrix(LeastSquares(x).fit(y)) == best
    least = sum((s - t) ** 2 for s, t in zip(y, best, strict=True))
    if least:
        assert rss_ratio("constant", x, y) == sum(v * v for v in y) / least


@settings(max_examples=30)
@given(st.integers(0, 2).flatmap(strategies.data_sets))
def test_it_is_weighted_l1_and_the_kernel_agrees(data):
    x, y = data
    found = fit("leverage_l1", x, y, certificate=True)
    assert found.hyperplane.coefficients == l1(weights=leverage_weights(x))(x, y)
    assert verify(found.certificate).message.startswith("leverage_l1()")
    assert rss_ratio(leverage_l1, x, y) < len(x[0]) + 2 + F(1, 10**4)


def test_every_engine_takes_it():
    def wrapped(x, y):
        return leverage_l1(x, y)

    assert prove(leverage_l1, "0 1 2 3 9", "gsp", certificate=True).verdict == "proved"
    assert prove(wrapped, "0 1 3", certificate=True).verdict == "proved"
    assert sweep(leverage_l1, "0 1 2 9", "0 1 2", "gsp").verdict == "exhausted"
    assert audit(leverage_l1, "0 1 2 9", [3, 1, 4, 1]).holds
    assert prove(leverage_l1, "0 1 2 3", same_as=l1).verdict == "refuted"
