from fractions import Fraction as F
from random import Random

import pytest

from exactsp import InputError, catline, efficiency, fit, prove, rss_ratio, verify
from exactsp.core.data import as_points
from exactsp.geometry import catline as geometry
from exactsp.geometry.linalg import to_qs
from exactsp.programs.terms import Linear
from proofs_checks.support import signs
from tests.engines.audit.test_nearby import KINDS


def drawn(kind, n):
    random = Random(f"{kind}{n}")
    x, y = zip((-1, 0), *(KINDS[kind](random) for _ in range(n - 1)), strict=True)
    return as_points(x), tuple(map(F, y))


@pytest.mark.parametrize("kind", KINDS)
def test_against_every_pair(kind):
    for n in range(2, 14):
        x, y = drawn(kind, n)
        assert [catline(x, y)] == signs.catlines(x, y), (x, y)


@pytest.mark.parametrize("kind", KINDS)
def test_floats_only_change_the_order(kind, monkeypatch):
    x, y = drawn(kind, 520)
    guided = catline(x, y)
    assert catline.at(x).conditions(*(list(map(Linear.of, v)) for v in (y, guided))) is True
    monkeypatch.setattr(geometry, "_MANY", 10**9)
    assert catline(x, y) == guided


@pytest.mark.parametrize("trend", [0, 10**30])
def test_floats_put_the_two_agents_on_the_line_first(trend):
    x, noise = drawn("smooth", 600)
    rule = catline.at(x)
    y = [v + trend * point[0] for v, point in zip(noise, x, strict=True)]
    residuals = rule.margins(y, rule.solve(y))
    thirds = geometry.nearest_first(rule.rows, to_qs(y), rule.thirds, rule.ranks)
    assert sum(not residuals[members[0]] for members in thirds) == 2


@pytest.mark.parametrize("n", range(2, 9))
def test_it_withstands_exactly_so_many_outliers(n):
    assert signs.withstood(catline, as_points(range(n))) == (n - 2) // 3


def test_a_third_of_many_agents_cannot_move_it():
    for bad in (range(32), range(34, 66), range(68, 100), range(0, 96, 3)):
        y = [10**9 if i in bad else 2 * i + 1 for i in range(100)]
        assert catline(range(100), y) == (2, 1)


def test_certificates():
    x, y = drawn("tied", 14)
    proof, fitted = prove(catline, x, "gsp", certificate=True), fit(catline, x, y, certificate=True)
    assert "counting" in proof.reason
    for certificate in (proof.certificate, fitted.certificate):
        assert certificate["format"] == 3 and verify(certificate).valid


def test_inside_a_function():
    def capped(x, y):
        return catline(x, [min(v, 5) for v in y])

    result = prove(capped, range(5), "gsp", certificate=True)
    assert "This is catline" in result.reason and result.certificate["format"] == 3


def test_its_worst_ratio():
    found = efficiency(catline, range(6), certificate=True)
    assert found.lower == rss_ratio(catline, range(6), found.witness.y)
    assert found.upper - found.lower <= F(1, 10**5) and verify(found.certificate).valid


@pytest.mark.parametrize(("x", "why"), [(2, "needs d = 1"), ("3 3", "two different values")])
def test_points_with_no_line(x, why):
    with pytest.raises(InputError, match=why):
        catline(x, [0, 1])
