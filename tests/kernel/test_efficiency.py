from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactsp import kernel
from exactsp.certificates.proof_steps import NoProofError, Proof
from exactsp.core.numbers import encode
from exactsp.engines.efficiency.rounding import root_above
from exactsp.geometry.squares import LeastSquares
from exactsp.kernel import InvalidError, TooCostlyError
from exactsp.kernel.efficiency import copositive, efficient_mechanism, require_unbeaten
from exactsp.kernel.squares import least_loss, outcome_basis
from tests.kernel.test_certificates import STORED, edited

L1 = {"name": "l1", "weights": ["1"] * 4, "regularizer": [], "constraints": []}
RIDGE = L1 | {"regularizer": [{"name": "ridge", "weights": ["1", "1"]}]}


@pytest.mark.parametrize(
    ("name", "path", "value", "why"),
    [
        ("efficiency-l1", "statement/upper", "2053/1000", "within the bound"),
        ("efficiency-l1", "statement/upper", "1/2", "at least 1"),
        ("efficiency-l1", "statement/lower", "2054/1000", "reach the lower bound"),
        ("efficiency-l1", "statement/lower", "inf", "reach the lower bound"),
        ("efficiency-l1", "statement/output/1", "1", "the output is"),
        ("efficiency-l1", "evidence/upper", {"by": "leverage"}, "leverages give"),
        ("efficiency-grh", "statement/upper", "3499/1000", "within the bound"),
        ("efficiency-grh", "evidence/upper", {"by": "leverage"}, "plain L1"),
        ("efficiency-grh", "evidence/upper/tree/0", ["cut", 1, 0, "-1/15"], "inside its edge"),
        ("efficiency-grh", "evidence/upper/tree/0", ["agent", 2], "one sign"),
        ("efficiency-grh", "evidence/upper/tree/2", ["excluded", 0], "is impossible"),
        ("efficiency-grh", "evidence/upper/tree/2", ["within"], "within the bound"),
        ("efficiency-grh", "evidence/upper/tree/5", ["excluded", 0], "is impossible"),
        ("efficiency-leverage", "statement/upper", "2999/1000", "leverages give"),
        ("efficiency-unbounded", "statement/y/1", "0", "reach the lower bound"),
        ("efficiency-program", "statement/upper", "2999/1000", "short enough"),
        ("efficiency-program", "statement/mechanism/fault", {"1": "1"}, "step|contradiction"),
        ("efficiency-program", "evidence/upper/tangents/0", ["1", "0", "0"], "orthogonal"),
        ("efficiency-program", "evidence/upper/sectors/0/0/0", "-1/2", "throughout a sector"),
        ("efficiency-program", "evidence/upper/sectors/0/0/0", "1", "throughout a sector"),
        ("efficiency-program", "evidence/upper", {"by": "signs", "tree": []}, "plain L1"),
        ("best-efficiency", "statement/lower", "21/10", "outside its ball"),
        ("best-efficiency", "statement/upper", "2", "within the bound"),
        ("best-efficiency", "statement/mechanism", RIDGE, "plain L1"),
        ("best-efficiency", "statement/mechanism", L1 | {"weights": ["9", "1", "1", "1"]}, "impos"),
        ("best-efficiency", "statement/mechanism", L1 | {"weights": ["-1"] * 4}, "negative"),
        ("best-efficiency", "evidence/lower", {"by": "leverage"}, "an agent's leverage"),
        ("best-efficiency", "evidence/lower/profiles/0/1/0/1", "-9", "outside its ball"),
        ("best-efficiency", "evidence/lower/profiles/5/0/0", "3", "step|contradiction"),
        ("best-efficiency-leverage", "statement/lower", "156/100", "an agent's leverage"),
    ],
)
def test_a_wrong_bound_or_step_is_rejected(name, path, value, why):
    with pytest.raises(InvalidError, match=why):
        kernel.check(edited(f"v2-{name}", path, value))


@pytest.mark.parametrize(
    ("name", "end", "key"),
    [
        ("efficiency-l1", "upper", "tree"),
        ("efficiency-grh", "upper", "tree"),
        ("efficiency-program", "upper", "sectors"),
        ("efficiency-program", "upper", "tangents"),
        ("best-efficiency", "lower", "profiles"),
    ],
)
def test_any_missing_piece_is_rejected(name, end, key):
    pieces = STORED[f"v2-{name}"]["evidence"][end][key]
    changed = [pieces[:k] + pieces[k + 1 :] for k in range(len(pieces))]
    for listed in changed + [pieces + pieces[-1:]] * (key in ("tree", "sectors")):
        with pytest.raises(InvalidError):
            kernel.check(edited(f"v2-{name}", f"evidence/{end}/{key}", listed))


def test_the_orthants_are_paid_for_before_they_are_listed():
    x = [[str(int(i == k)) for k in range(30)] for i in range(31)]
    statement = {"mechanism": {"name": "leverage_l1"}, "points": x, "lower": "1", "upper": "1"}
    certificate = edited("v2-best-efficiency-leverage", "statement", statement)
    with pytest.raises(TooCostlyError):
        kernel.check(certificate)


@settings(max_examples=150)
@given(st.lists(st.integers(-2, 4), min_size=6, max_size=6))
def test_a_copositive_form_is_nowhere_negative(entries):
    a, b, c, d, e, f = map(F, entries)
    form = [[a, d, e], [d, b, f], [e, f, c]]
    mixes = np.array(list(product(range(4), repeat=3)))
    assert not copositive(form) or ((mixes @ np.array(form, int)) * mixes).sum(1).min() >= 0
    assert copositive([[a, d], [d, b]]) == (min(a, b) >= 0 and (d >= 0 or d * d <= a * b))


@pytest.mark.parametrize("d", [1, 2])
def test_no_mechanism_beats_d_plus_2_at_the_designs_in_the_manual(d):
    """The manual's argument, with its own profiles and tangents, as a proof for the kernel."""
    share, middle = F(1, d + 1) + F(1, 1000), (d + 1) ** 2
    x = [[F(i == k + 1) for k in range(d)] for i in range(d + 1)] + [[(1 - share) / d] * d] * middle
    limit = (F(1, middle) + share**2 + (1 - share) ** 2 / d) / share**2
    assert d + F(19, 10) < limit < d + 2
    corners = [0] + [d + 1] * d
    profiles = [corners + [d + 1] * k + [d] * (middle - k) for k in range(middle + 1)]
    profiles += [[*corners[:j], 0, *corners[j + 1 :]] + [d] * middle for j in range(1, d + 1)]
    squares, basis = LeastSquares(tuple(map(tuple, x))), outcome_basis(x)

    def refute(bound):
        listed = []
        for y in (list(map(F, profile)) for profile in profiles):
            tangents = []
            for i, side in product(range(d + 2), (1, -1)):
                plane = squares.fit([F(side * (j == i)) for j in range(len(x))])
                leverage = abs(sum(c * v for c, v in zip(plane, [*x[i], 1], strict=True)))
                room = leverage * (bound - 1) * least_loss(basis, y)
                tangents.append([plane, root_above(room, 40)])
            listed.append(encode([y, tangents]))
        proof = Proof(efficient_mechanism(x, bound, listed))
        proof.exclude([], proof.f.required)
        require_unbeaten(x, bound, {"by": "profiles", "profiles": listed} | proof.evidence())

    refute(limit - F(1, 10**6))
    with pytest.raises(NoProofError):
        refute(F(d + 2))
