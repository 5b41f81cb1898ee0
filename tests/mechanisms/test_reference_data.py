"""Public data sets with published answers."""

import json
from fractions import Fraction as F

import pytest

from exactsp import fit, quantile, read_table, tukey


def signs(result):
    residuals = [y - result.hyperplane(x) for x, y in zip(result.x, result.y, strict=True)]
    return sum(r > 0 for r in residuals), residuals.count(0), sum(r < 0 for r in residuals)


def test_every_expected_fit(data):
    cases = json.loads((data / "expected.json").read_text())
    assert cases
    for case in cases:
        table = read_table(data / case["file"], case["response"], case["predictors"])
        x = table.x
        if degree := case.get("polynomial_degree"):
            x = [[v**k for k in range(1, degree + 1)] for (v,) in x]
        plane = fit(
            "ols" if case["method"] == "ols" else quantile(case["tau"]), x, table.y
        ).hyperplane
        found = [plane.intercept, *plane.slopes]
        assert found == list(map(F, case["exact_intercept_first"])), case["id"]
        for value, published, tolerance in zip(
            found, case["published_intercept_first"], case["abs_tolerance"], strict=True
        ):
            assert abs(value - F(published)) <= F(tolerance), case["id"]


@pytest.mark.parametrize(
    ("q", "split"), [("1/4", (175, 2, 58)), ("1/2", (116, 2, 117)), ("3/4", (58, 2, 175))]
)
def test_engel_ends_on_a_vertex(data, q, split):
    assert signs(fit(quantile(q), data / "engel.csv")) == split


def test_stackloss(data):
    table = read_table(data / "stackloss.csv", "stack_loss")
    tiny = fit("l1", table.x, [y / 10**9 for y in table.y]).hyperplane.coefficients
    assert [c * 10**9 for c in tiny] == [F(287, 345), F(66, 115), F(-7, 115), F(-13693, 345)]
    assert signs(fit(quantile("1/4"), table))[1] == 8
    assert "It uses 20 of the 21 agents" in str(fit("grh", table))


def test_siegels_example(data):
    assert str(fit(tukey, data / "siegel9.csv", "y", x="x").hyperplane) == "y = x/15 + 1/5"
