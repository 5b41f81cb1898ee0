from fractions import Fraction as F
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactsp import InputError, separable, separable_sets, strategies, verify
from exactsp.core.data import as_points
from exactsp.geometry.choosing import halves, outer_thirds
from proofs_checks.beyond.separable_sets import is_optimal
from proofs_checks.paper.proposition_5 import hulls_meet_one_flat


@given(
    st.integers(0, 3).flatmap(lambda d: strategies.points(d, max_agents=7)),
    st.integers(1, 5),
    st.sampled_from([1, 10**30, F(1, 10**30)]),
)
def test_against_affine_dependences(x, size, scale):
    x = tuple(tuple(c * scale for c in point) for point in x)
    sets = [list(range(k, len(x), size)) for k in range(min(size, len(x)))]
    result = separable(x, sets, certificate=True)
    assert result.holds != hulls_meet_one_flat(x, sets)
    assert verify(result.certificate).valid
    if result.holds:
        assert len(result.witness.splits) == 2 ** (len(sets) - 1) - 1


def test_pairwise_separable_is_not_enough():
    witness = separable("0,0 1,1 2,2", [[0], [1], [2]]).witness
    assert (witness.above, witness.point) == ((1,), (1, 1))


@pytest.mark.parametrize(
    ("x", "half", "third"),
    [
        ("0 1", (1, 1), (1, 1)),
        ("0 1 2 3 4", (3, 2), (2, 2)),
        ("0 1 2 3 4 5 6", (4, 3), (2, 2)),
        ("0 0 0 1", (3, 1), (3, 1)),
        ("0 1 1 1 1 2", (5, 1), (1, 1)),
    ],
)
def test_equal_x_stay_together(x, half, third):
    assert tuple(map(len, halves(as_points(x)))) == half
    assert tuple(map(len, outer_thirds(as_points(x)))) == third


def test_order_is_exact_where_floats_tie():
    assert halves(as_points([1 + F(1, 10**40), 1, 10**400 + 1, 10**400, -1, 0])) == (
        (1, 4, 5),
        (0, 2, 3),
    )


@given(strategies.points(2, min_agents=3, max_agents=6))
def test_small_choices_are_optimal(x):
    assert is_optimal(x)


@pytest.mark.parametrize(("d", "share"), [(2, 0.18), (3, 0.07)])
def test_a_thousand_points(d, share):
    random = Random(d)
    x = [[random.random() for _ in range(d)] for _ in range(1000)]
    sets = separable_sets(x)
    assert separable(x, sets).holds
    assert min(map(len, sets)) >= share * 1000


def test_nearly_collinear_and_repeated_points():
    x = [(k, k * 10**30) for k in range(14)] + [(3, 3 * 10**30 + 1)] * 2
    assert separable(x, separable_sets(x)).holds
    with pytest.raises(InputError, match="lie in one hyperplane"):
        separable_sets(x[:14])
