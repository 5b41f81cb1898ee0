from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from hypothesis import given

from exactsp import InputError, fit, l1, lasso, linear, quantile, ridge, verify
from exactsp.core.data import as_points
from exactsp.geometry import folding
from exactsp.geometry.suggesting import Suggestion
from exactsp.mechanisms import erm
from tests.mechanisms.test_erm import problems
from tests.oracles import least_norm_erm

KINDS = {
    "smooth": lambda r: ([r.random(), r.random()], r.gauss(0, 1)),
    "tied": lambda r: ([r.randrange(3), r.randrange(3)], r.randrange(3)),
    "one-hot": lambda r: ([(k := r.randrange(2)), 1 - k], r.randrange(10**6)),
    "a zero column": lambda r: ([0, r.randrange(99)], r.randrange(10**6)),
    "wild": lambda r: ([r.random(), r.random()], r.gauss(0, 1) * r.choice([1] * 20 + [1e200])),
    "overflowing": lambda r: (
        [r.randrange(99) * 10**400, r.randrange(9)],
        F(r.randrange(99), 10**400),
    ),
    "closer than floats": lambda r: (
        [1 + F(r.randrange(99), 10**30), r.randrange(9)],
        1 + F(r.randrange(99), 10**30),
    ),
    "nearly tied": lambda r: (
        [r.randrange(3), r.randrange(3)],
        r.randrange(3) + F(r.randrange(99), 10**30),
    ),
    "unrelated denominators": lambda r: (
        [r.random(), r.randrange(9)],
        F(1, r.randrange(1, 10**18)),
    ),
}
OPTIONS = {
    "plain": {},
    "weights": {"weights": [k * k % 1009 * 1000 for k in range(200)]},
    "ridge": {"regularizer": ridge(3)},
    "lasso": {"regularizer": [lasso(2), linear([1, 0, 1])]},
    "constraints": {"constraints": [([1, 0, 0], ">=", 1), ([1, 1, 0], "==", 0)]},
}


def table(kind, n=200):
    random = Random(1)
    return zip(*(KINDS[kind](random) for _ in range(n)), strict=True)


@pytest.fixture
def always_fold(monkeypatch):
    monkeypatch.setattr(erm, "_FOLD_FROM", 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", OPTIONS)
def test_floats_only_suggest(kind, options, monkeypatch):
    x, y = table(kind)
    plain = quantile(q="1/3", **OPTIONS[options])(x, y)
    monkeypatch.setattr(erm, "_FOLD_FROM", 0)
    assert quantile(q="1/3", **OPTIONS[options])(x, y) == plain


@given(problems())
def test_against_every_sign_pattern_with_nobody_kept_at_first(problem):
    rule, x, y, rows, tilt, bend = problem
    first_fold = folding.Folding._first_fold

    def nobody(self, targets):
        fold = first_fold(self, targets)
        fold.kept, fold.basis = fold.kept[:1], []
        return fold

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(erm, "_FOLD_FROM", 0)
        patch.setattr(folding.Folding, "_first_fold", nobody)
        try:
            result = fit(rule, x, y, certificate=True)
        except InputError as error:
            patch.undo()
            with pytest.raises(type(error)):
                rule()(x, y)
            return
    assert result.hyperplane.coefficients == least_norm_erm(rows, tilt, bend)
    assert verify(result.certificate).valid


@pytest.mark.parametrize("share", [0, 0.5, 1, None])
def test_a_wrong_suggestion_is_repaired(share, monkeypatch):
    x, y = range(700), [k * k % 101 for k in range(700)]
    right = l1()(x, y)
    wrong = None if share is None else Suggestion(list(x), [5, 5], np.full(700, share))
    monkeypatch.setattr(folding, "suggest", lambda *_: wrong)
    assert l1()(x, y) == right


@pytest.mark.parametrize("kind", ["smooth", "tied", "one-hot", "wild"])
@pytest.mark.parametrize("options", ["plain", "ridge", "constraints"])
def test_few_agents_are_solved_for(kind, options):
    x, y = table(kind, 600)
    rule = l1(**OPTIONS[options])
    rule(x, y)
    assert len(rule.at(as_points(x))._folding._last[1].kept) < 75


def test_the_kernel_accepts_the_folded_multipliers(always_fold):
    for kind in ("tied", "one-hot"):
        result = fit(l1(**OPTIONS["constraints"]), *table(kind), certificate=True)
        assert verify(result.certificate).valid


def test_one_changed_report_starts_from_the_last_fold(monkeypatch):
    x, y = table("smooth", 600)
    rule, changed = l1(), (*y[:-1], -y[-1] * 99)
    right = l1()(x, changed)
    assert rule(x, y) != right
    monkeypatch.setattr(folding, "suggest", None)
    assert rule(x, changed) == right


def test_an_unbounded_objective_is_refused(always_fold):
    with pytest.raises(InputError, match="unbounded"):
        l1(regularizer=linear([0, 0, 201]))(*table("smooth"))
