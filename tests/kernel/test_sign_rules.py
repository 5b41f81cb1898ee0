"""The kernel says no to false statements about sign rules, catlines and designs."""

import pytest

from exactsp import design, efficiency, kernel, sign_rule
from exactsp.kernel import InvalidError, TooCostlyError, UnreadableError
from tests.kernel.test_certificates import concrete, edited

LOWEST, HIGHEST = ["0++", "+0+", "++0"], ["0--", "-0-", "--0"]


@pytest.mark.parametrize(
    ("name", "path", "value", "why"),
    [
        ("proof-sign-rule", "statement/mechanism/patterns", [], "one output"),
        ("proof-sign-rule", "statement/mechanism/patterns", ["0+0"], "one output"),
        ("proof-sign-rule", "statement/mechanism/patterns", ["00+"], "one output"),
        ("proof-sign-rule", "statement/mechanism/patterns", ["0+0", "00+"] * 2, "one output"),
        ("proof-sign-rule", "statement/mechanism/patterns/0", "000", "independent agents"),
        ("proof-sign-rule", "statement/points/1", ["0"], "independent agents"),
        ("proof-sign-rule", "statement/property", "impartial", "step|contradiction"),
        ("proof-catline", "statement/property", "impartial", "step|contradiction"),
        ("proof-catline", "statement/points", [["1"]] * 3, "all x are equal"),
        ("fit-catline", "evidence/values/1", "7", "residual of rank"),
        ("fit-sign-rule", "evidence/values/1", "7", "match a pattern"),
        ("efficiency-catline", "statement/upper", "2", "within the bound"),
        ("design", "statement/lower", "8/5", "nothing excludes"),
        ("design", "statement/upper", "7/5", "within the bound"),
        ("design", "statement/mechanism/patterns", LOWEST, "impossible"),
        ("design", "statement/outliers", 2, "does not withstand"),
        ("design", "statement/outliers", 0, "nothing excludes"),
        ("design", "evidence/lower/excluded", [], "without a contradiction"),
        ("design", "evidence/lower/excluded", [[["0"] * 3]], "nothing excludes"),
        ("no-design", "statement/outliers", 0, "nothing excludes"),
        ("no-design", "statement/points", [["1"]] * 3, "one hyperplane"),
        ("no-design", "evidence/excluded", [[["0"] * 3, ["0", "0"]]], "nothing excludes"),
        ("no-design", "evidence/excluded", [[["0", "1", "3"]]], "nothing excludes"),
        ("no-design", "evidence/excluded", [], "without a contradiction"),
    ],
)
def test_false_statements_are_invalid(name, path, value, why):
    with pytest.raises(InvalidError, match=why):
        kernel.check(edited(f"v3-{name}", path, value))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("statement/mechanism/patterns/0", "0+x"),
        ("statement/mechanism/patterns/0", "0+"),
        ("statement/mechanism/patterns/0", 7),
        ("statement/mechanism", {"name": "tukey"}),
        ("statement/symmetric", 1),
        ("statement/outliers", -1),
    ],
)
def test_malformed_designs(path, value):
    with pytest.raises(UnreadableError):
        kernel.check(edited("v3-design", path, value))


def test_a_lopsided_rule_is_a_design_but_no_symmetric_one():
    certificate = design(2, certificate=True).certificate
    lowest = efficiency(sign_rule("0+ +0"), 2, certificate=True).certificate
    certificate["statement"]["mechanism"] = lowest["statement"]["mechanism"]
    certificate["evidence"]["upper"] = lowest["evidence"]["upper"]
    assert "is an equivariant, group strategyproof mechanism" in kernel.check(certificate)
    certificate["statement"]["symmetric"] = True
    with pytest.raises(InvalidError, match="not symmetric"):
        kernel.check(certificate)


def test_patterns_that_cover_everything_twice_fit_nothing():
    def fit(patterns):
        rule = {"name": "sign_rule", "patterns": patterns}
        return concrete("fit", "1", mechanism=rule, points=[[]] * 3, y=list("123"), output=["1"])

    assert kernel.check(fit(LOWEST))
    with pytest.raises(InvalidError, match="one output"):
        kernel.check(fit(LOWEST + HIGHEST))


@pytest.mark.parametrize(("n", "d"), [(40, 1), (60, 30)])
def test_a_short_statement_about_vastly_many_patterns_is_refused_at_once(n, d):
    points = [[str(i ** (k + 1)) for k in range(d)] for i in range(n)]
    with pytest.raises(TooCostlyError):
        kernel.check(edited("v3-no-design", "statement/points", points))
