from fractions import Fraction as F

import numpy as np
import pytest

from exactsp import InputError, catline, design, efficiency, plot, sign_rules, verify
from exactsp.core.data import as_points
from exactsp.engines.design import designing
from exactsp.engines.design.obstacles import last_obstacles
from exactsp.engines.design.optimum import Optimum
from exactsp.engines.design.ratios import Ratios
from exactsp.engines.design.space import PatternSpace
from exactsp.engines.efficiency.bracketing import upper_bounds
from exactsp.engines.efficiency.worst import Worst
from exactsp.mechanisms.catalog import as_mechanism
from proofs_checks.support import signs

WIDTH = F(1, 10**5)


def worst_ratio(mechanism, x):
    """By cases on signs, which shares nothing with the search."""
    rule = as_mechanism(mechanism).at(x)
    return min(bound for bound, _ in upper_bounds(Worst(rule), rule.statement(), rule.hints()))


@pytest.mark.parametrize(
    ("points", "best", "builtins"),
    [
        ("0 1", 1, ("leverage_l1", "l1", "brown_mood", "tukey", "catline")),
        (3, F(3, 2), ("leverage_l1", "l1", "grh")),
        ("0 1 3", F(14, 9), ("leverage_l1", "l1", "tukey")),
        ("0 1 4 7", F("2.098031"), ("tukey",)),
        ("0 1 2 3 4", F(5, 2), ("leverage_l1", "l1")),
    ],
)
def test_known_optima(points, best, builtins):
    found = design(points, certificate=True)
    assert found.verdict == "proved" and found.builtins == builtins
    assert found.lower <= best <= found.upper <= found.lower + WIDTH
    assert found.reason == "The kernel has checked both ends." and verify(found.certificate).valid


@pytest.mark.parametrize(
    ("points", "options"),
    [
        ("0 1 4 7", {"symmetric": True}),
        ("0 1 2 9", {"outliers": 1}),
        ("0 0 1 1", {}),
        ("0 1e-20 1 1e20", {"outliers": 1}),
        (4, {"outliers": 1, "symmetric": True}),
        ("0,0 1,0 0,1 2,3", {}),
    ],
)
def test_against_the_ratio_of_every_rule(points, options):
    x, found = as_points(points), design(points, **options)
    ratios = {rule: worst_ratio(rule, x) for rule in sign_rules(x, **options)}
    assert found.lower <= min(ratios.values()) <= ratios[found.rule] <= found.lower + WIDTH
    assert abs(found.upper - ratios[found.rule]) <= WIDTH and found.certificate is None
    for name, as_well in found.rivals.items():
        within = worst_ratio(name, x) <= found.upper + WIDTH
        assert as_well <= within and (options or as_well == within)


@pytest.mark.parametrize(
    ("points", "outliers", "verdict"),
    [
        (range(8), 2, "proved"),
        (range(8), 3, "refuted"),
        ("0,0 1,0 0,1 2,3 5,1 3,3", 1, "proved"),
        ("0,0 1,0 0,1 2,3 5,1 3,3", 2, "refuted"),
        ("0 1", 99, "refuted"),
    ],
)
def test_the_kernel_checks_unasked(points, outliers, verdict):
    found = design(points, outliers=outliers)
    assert found.verdict == verdict and found.reason.startswith("The kernel has checked")
    if verdict == "proved":
        assert signs.withstood(found.rule, found.x) >= outliers
    else:
        assert found.lower is found.upper is found.patterns is None


def test_a_built_in_must_meet_the_requirements_to_do_as_well():
    assert design("0 1 2 3").builtins == ("leverage_l1", "tukey")
    assert "tukey" not in design("0 1 2 3", outliers=1).builtins
    assert "catline" in design("0 0 0 1", symmetric=True).builtins
    assert "catline" not in design("0 1 3", symmetric=True).builtins
    assert "grh" in design(2).builtins and "grh" not in design(2, symmetric=True).builtins


def test_past_the_kernel_the_verdict_says_what_it_rests_on():
    found = design(range(12), certificate=True)
    assert found.lower <= F("2.236860") <= found.upper <= found.lower + WIDTH
    assert (found.verdict, found.builtins, found.certificate) == ("proved", (), None)
    assert "has not checked" in found.reason and "rests on our elimination" in found.reason
    assert "certificate would be too large" in found.reason


def answers(points, **options):
    asked = designing.Design(x=as_points(points), **options)
    return list(designing._designs(asked, True))


def test_every_answer_on_the_way_is_true():
    _, early, *later, last = answers("0 1 4 7")
    assert early.verdict == "unknown" and "The best so far" in str(early)
    for answer in (early, *later):
        assert answer.lower <= last.lower and worst_ratio(answer.rule, answer.x) <= answer.upper
    robust = answers(range(7), outliers=2)[1]
    assert robust.rule is None and robust.headline.endswith("if there is one")


@pytest.mark.parametrize("points", ["0 1 2 3 4 5 6 30", "9 0 0 1 2 2 30 7"])
def test_the_catline_is_the_first_robust_answer(points):
    x = as_points(points)
    patterns = signs.patterns_of(catline, x)
    found = Optimum(x, signs.withstood(catline, x))
    assert found.first_rule() is None and set(found.robust_rule().patterns) == patterns
    assert Optimum(x, found.outliers + 1).robust_rule() is None
    assert set(answers(points, outliers=found.outliers)[1].patterns) == patterns


def test_a_design_is_no_truth_value_and_no_picture():
    found = design("0 1")
    with pytest.raises(TypeError, match="verdict"):
        bool(found)
    with pytest.raises(InputError, match="no witness"):
        plot(found)


def test_floats_decide_nothing(monkeypatch):
    monkeypatch.setattr(Ratios, "suggested", lambda self: [])
    *_, unchecked, checked = answers("0 1 4 7")
    for found in (unchecked, checked):
        assert found.lower <= F("2.098031") <= found.upper <= found.lower + WIDTH


@pytest.mark.parametrize(("outliers", "verdict"), [(1, "proved"), (2, "refuted")])
def test_the_solver_takes_over_where_pruning_falls_short(outliers, verdict, monkeypatch):
    expected = answers("0 1 2 4 7 8", outliers=outliers, symmetric=True)[-1]
    monkeypatch.setattr(PatternSpace, "pruned", lambda self, allowed: allowed)
    *_, unchecked, found = answers("0 1 2 4 7 8", outliers=outliers, symmetric=True)
    assert (found.verdict, found.lower) == (verdict, expected.lower)
    assert "SAT solver" in unchecked.reason and verify(found.certificate).valid


def test_a_wrong_search_is_caught_by_the_kernel(monkeypatch):
    plain = PatternSpace.pruned

    def eager(self, allowed):
        return plain(self, allowed) & (allowed.mean() > 0.9)

    monkeypatch.setattr(PatternSpace, "pruned", eager)
    found = answers("0 1 4 7")[-1]
    assert (found.verdict, found.rule) == ("unknown", None) and "rejected" in found.reason


@pytest.mark.parametrize("points", ["0 1 2 4 4 9", "0,0 1,0 2,0 0,1 3,5", 4])
def test_the_exact_test_excludes_what_the_eigenvectors_do(points):
    space, ratios = PatternSpace(x := as_points(points)), Ratios(x)
    suggested = ratios.suggested()
    for bound in map(F, ("1.501", "2.101", "3.301", "9.001")):
        exact = ratios.rated(list(ratios.above(bound)))
        assert all(obstacle.ratio > bound for obstacle in exact)
        rough = [obstacle for obstacle in suggested if obstacle.ratio > bound]
        assert np.array_equal(*(last_obstacles(space, found) < 0 for found in (exact, rough)))


def test_a_bound_that_some_data_attain_is_stepped_over():
    attained = F(5, 2)
    found = Optimum(as_points(range(5)))
    assert attained < found._bound_above(attained - F(1, 10**6))[0] < attained + F(1, 10**6)


def test_counts():
    assert design("0 1 4 7", count=True, symmetric=True).count == 11
    none = design("0 1 3", count=True, outliers=1)
    assert (none.verdict, none.count) == ("refuted", 0)
    with pytest.raises(InputError, match="too many to count"):
        design(range(6), count=True)


def test_efficiency_takes_its_upper_end_from_a_design(monkeypatch):
    monkeypatch.setattr("exactsp.engines.efficiency.bracketing._RIVALS", ("leverage_l1",))
    monkeypatch.setattr("exactsp.engines.efficiency.bracketing._EFFORT", 0)
    found = efficiency(points="0 1 4 7", certificate=True)
    assert found.upper == F("2.098031") == worst_ratio(found.mechanism, found.x)
    assert found.certificate["format"] == 3 and verify(found.certificate).valid
    assert "The sign rule that `exactsp design` finds achieves" in str(found)
