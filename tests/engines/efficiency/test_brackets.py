import math
from fractions import Fraction as F
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
import scipy.optimize  # noqa: F401  (loaded once here, and not in every child)

import exactsp
from exactsp import InputError, efficiency, leverage_bound, rss_ratio, verify
from exactsp.core.data import as_points, outcome
from exactsp.engines.efficiency.grid import Grid
from exactsp.engines.efficiency.tangents import by_tangents
from exactsp.engines.efficiency.worst import Worst
from exactsp.geometry.cones import nearest_exactly, nearest_roughly
from exactsp.geometry.linalg import to_qs
from exactsp.geometry.squares import LeastSquares
from exactsp.mechanisms.catalog import as_mechanism
from tests.oracles import random_function


def checked(mechanism, points, width):
    """A bracket of this width, with a real witness, a valid certificate and no worse grid data."""
    found = efficiency(mechanism, points, certificate=True, timeout=600)
    x, y = as_points(points), found.witness.y
    assert found.witness.hyperplane.coefficients == as_mechanism(mechanism)(x, y)
    assert verify(found.certificate).valid and found.certificate["format"] == 2
    if found.family:
        steps = [F(10) ** (k if found.family.limit else -k) for k in (20, 40)]
        near, nearer = (rss_ratio(mechanism, x, found.family(t)) for t in steps)
        assert nearer > 10**30 * near and found.lower == found.upper == math.inf
        return found
    assert rss_ratio(mechanism, x, y) == found.lower
    assert found.lower == found.upper or 0 < found.upper - found.lower <= width
    score, random = Worst(as_mechanism(mechanism).at(x)).score, Random(0)
    assert all(score([F(random.randint(-3, 3)) for _ in x]) <= found.upper for _ in range(60))
    return found


@pytest.mark.parametrize(
    ("mechanism", "points", "value"),
    [
        ("l1", "0 1 2 3", F(10, 3)),
        ("leverage_l1", "0 1 2 3", 2),
        ("l1", "0 1 2 3 4", F(5, 2)),
        ("l1", "0 1 3 7", F(115, 56)),
        ("l1", "0 1 2 3 4 5 6 7", 3.186120),
        ("leverage_l1", "0 1 2 3 4 5 6 7", 2.226775),
        ("l1", "0 1 2 3 4 5 6 7 8 24", F(70, 9)),
        ("leverage_l1", "0 1 2 3 4 5 6 7 8 24", 2.100800),
        ("l1", 4, 2),
        ("l1", "0,0 1,0 0,1", 1),
        ("ols", "0 1 5", 1),
    ],
)
def test_known_values(mechanism, points, value):
    found = checked(mechanism, points, F(1, 10**5))
    if isinstance(value, float):
        assert abs(found.lower - value) < 1e-5
    else:
        assert found.lower == found.upper == value


def by_every_sign(mechanism, points):
    """Each set of agents offers the eigenvectors of its part of the hat matrix as data."""
    rows = np.array([[*p, 1] for p in as_points(points)], float)
    hat, best = rows @ np.linalg.pinv(rows), Worst(as_mechanism(mechanism).at(as_points(points)))
    for size in range(1, len(rows)):
        for members in combinations(range(len(rows)), size):
            vectors = np.linalg.eigh(hat[np.ix_(members, members)])[1].T
            for vector, side in product(vectors[-2:], (1, -1)):
                y = np.zeros(len(rows))
                y[list(members)] = side * vector
                best.offer([round(v * 10**6) for v in y])
    return best.ratio


@pytest.mark.parametrize(
    ("mechanism", "points"),
    [
        ("l1(weights=[3, 0, 1, 2, 2])", "0 1 1 4 9"),
        ("quantile(q=1/3)", "0 1 2 3 7"),
        ("leverage_l1", "0,0 1,0 0,1 2,3 5,1 3,3"),
        ("l1(weights=[0, 4, 3, 4, 4])", "1,2 2,0 1,0 0,0 0,1"),
        ("l1", "0,0 1,2 2,4 5,10 1,2"),
        ("l1", "0,0,0 1,0,0 0,1,0 0,0,1 1,2,1"),
        ("brown_mood", "0 1 3 6 10 15"),
        ("tukey", "0 0 1 2 5"),
        ("grh(ranks=[1, 1, 1])", "0,0 1,0 5,0 6,1 0,5 1,7"),
    ],
)
def test_signs_against_every_set_of_agents(mechanism, points):
    found = checked(mechanism, points, F(1, 10**5))
    assert found.lower - F(1, 10**5) <= by_every_sign(mechanism, points) <= found.upper


@pytest.mark.parametrize(
    ("mechanism", "points"),
    [
        ("l1", "0 1 1 4"),
        ("brown_mood", "0 1 3 6 10"),
        ("quantile(q=1/4)", 4),
        ("l1", "0,0 1,0 0,1 2,3"),
    ],
)
def test_the_two_methods_agree(mechanism, points):
    rule, found = as_mechanism(mechanism).at(as_points(points)), efficiency(mechanism, points)
    upper, _ = by_tangents(worst := Worst(rule), rule.statement(), rule.hints(), F(1, 100))
    assert upper - F(1, 100) <= worst.ratio <= found.upper and found.lower <= upper


@pytest.mark.parametrize(
    ("mechanism", "points"),
    [
        ("theil_sen", "0 1 1 3"),
        ("crm", "0 1 2 3 4 5"),
        ("repeated_median", "2001 2002 2004 2008"),
        ("generalized_median([inf])", 4),
        ("l1(regularizer=lasso(1/10))", "0 1 2 4"),
        ("theil_sen", "0 1e-9 1"),
        ("brown_mood", "0 1e-30 1 1e30"),
        ("leverage_l1", "-1e30 0 1e-30 1 2"),
    ],
)
def test_other_built_ins_and_extreme_points(mechanism, points):
    assert checked(mechanism, points, F(1, 1000)).upper < math.inf


@pytest.mark.parametrize("seed", range(3))
def test_random_functions(seed):
    wild = random_function(Random(seed), 3, 0)[0]

    def tamed(x, y):
        return (sorted([min(y), wild(x, y)[-1], max(y)])[1],)

    assert 1 <= checked(tamed, 3, F(1, 1000)).lower <= 3


def at_a_tie(x, y):
    return (y[2] if y[2] - y[0] == 701 * (y[1] - y[0]) else sum(y) / 3,)


def at_one_level(x, y):
    return (y[0] + 1 if y[0] == y[1] == F(22, 7) else y[0],)


def near_a_tie(x, y):
    return (y[0] + 1 if 0 < y[1] - y[0] < F(1, 1000) else y[0],)


def far_away(x, y):
    return (2 * y[0] if y[1] - y[0] == F(1, 7) else y[0],)


def test_worst_data_on_a_thin_piece():
    assert checked(at_a_tie, 3, F(1, 1000)).lower == rss_ratio(at_a_tie, 3, [0, 1, 701]) > 2


@pytest.mark.parametrize(
    ("mechanism", "points", "limit"),
    [
        ("constant", "0 1 2", None),
        ("impartial", "0 1 2", None),
        ("l1(weights=[1, 0, 0])", "0 1 2", None),
        ("quantile(q=1)", "0 1 2", None),
        ("l1(regularizer=ridge(1))", "0 1 2", None),
        (at_one_level, 2, None),
        (near_a_tie, 2, 0),
        (far_away, 2, math.inf),
    ],
)
def test_unbounded_ratios(mechanism, points, limit):
    found = checked(mechanism, points, 0)
    assert found.upper == math.inf and (found.family and found.family.limit) == limit
    assert "has inf times" in str(found)


def test_a_function_that_cannot_be_traced_has_no_upper_bound():
    found = efficiency(lambda x, y: (y[0] + (y[1] - y[0]) ** 3 / (1 + (y[1] - y[0]) ** 2),), 2)
    assert (found.verdict, found.upper) == ("unknown", None) and 1 < found.lower <= 2
    assert "There can be no upper bound" in found.reason


def test_a_function_that_raises_somewhere_is_reported():
    def brittle(x, y):
        if y[1] - y[0] == F(22, 7):
            raise ValueError
        return (y[0],)

    with pytest.raises(InputError, match="raised ValueError"):
        efficiency(brittle, 2)


def test_many_agents_get_the_general_bound():
    x = [k * k for k in range(40)]
    found = checked("leverage_l1", x, 1)
    assert 3 < found.upper < F(3001, 1000) and "too many agents" in found.reason
    assert checked("quantile(q=1/3)", x, math.inf).upper < math.inf
    assert efficiency("brown_mood", x).upper is efficiency("crm", range(61)).upper is None


@pytest.mark.parametrize("points", ["0 1 3", "0 0 1", 3, "0,0 1,1 5,5", "0 1", "7"])
def test_the_best_ratio_for_up_to_three_agents_is_the_leverage_bound(points):
    found = efficiency(points=points, certificate=True)
    assert found.lower == found.upper == leverage_bound(points)
    assert verify(found.certificate).valid


@pytest.mark.parametrize(
    ("points", "least", "most"),
    [
        ("0 1 2 3", F(1999, 1000), 2),
        ("0 1 3 7", F(2052, 1000), F(115, 56)),
        ("0 1 2 3 4", F(17, 10), F(5, 2)),
        ("0 0 1 1e-12 1e12", 1, 3),
        ("0,0 1,0 0,1 2,3 1,1", 1, 4),
    ],
)
def test_the_best_ratio(points, least, most, monkeypatch):
    monkeypatch.setattr("exactsp.engines.efficiency.bracketing._EFFORT", 400)
    found = efficiency(points=points, certificate=True, timeout=1000)
    assert max(least, leverage_bound(points) - F(1, 10**6)) <= found.lower <= found.upper <= most
    assert verify(found.certificate).valid
    assert efficiency(found.mechanism, points).lower <= found.upper
    assert exactsp.prove(found.mechanism, points).holds


def test_an_argument_that_is_too_long_to_write_raises_no_bound(monkeypatch):
    monkeypatch.setattr("exactsp.engines.efficiency.narrowing._MOST_INFERENCES", 0)
    monkeypatch.setattr("exactsp.engines.efficiency.bracketing._EFFORT", 1)
    assert efficiency(points="0 1 3 7").lower == leverage_bound("0 1 3 7")


def test_five_even_points_force_the_ratio_of_the_best_design():
    """This takes shifts and multiples of profiles, which the kernel knows nothing of."""
    found = efficiency(points=range(5), certificate=True)
    assert F(2499, 1000) <= found.lower <= found.upper == F(5, 2)
    assert found.certificate["format"] == 2 and verify(found.certificate).valid


@pytest.mark.parametrize("points", ["0 1 2 3", "0 1 3 7", "0 0 0 1", "0,0 1,0 0,1 1,1"])
def test_a_grid_has_one_of_each_class_of_profiles(points):
    x = as_points(points)
    grid, squares = Grid(x, 4), LeastSquares(x)

    def residuals(y):
        """With the report of an agent whom least squares always meets."""
        y = list(map(F, y))
        rows = zip(y, x, squares.leverages, strict=True)
        return tuple(v if h == 1 else v - outcome(squares.fit(y), p) for v, p, h in rows)

    classes = list(map(residuals, grid.y.T.tolist()))
    assert sorted(classes) == sorted(set(map(residuals, product(range(4), repeat=4))))
    for factor, small, large in grid.multiples:
        assert [tuple(factor * r for r in classes[k]) for k in small] == [classes[k] for k in large]
    for i, (first, distance) in enumerate(grid.lines):
        lowered = grid.y - np.outer(np.arange(4) == i, distance)
        assert list(map(residuals, lowered.T.tolist())) == [classes[k] for k in first]


def test_bad_input():
    with pytest.raises(InputError, match="give the points"):
        efficiency("l1")
    with pytest.raises(InputError, match="needs d = 1"):
        efficiency("tukey", 3)


@pytest.mark.parametrize("seed", range(20))
def test_exact_least_squares_on_a_cone_against_floats(seed):
    target, *rays = np.random.default_rng(seed).integers(-2, 3, (7, 3))
    weights = nearest_exactly([to_qs(ray.tolist()) for ray in rays], to_qs(target.tolist()))
    assert min(weights) >= 0
    exact, rough = (
        np.array(list(map(float, w))) @ rays for w in (weights, nearest_roughly(rays, target))
    )
    assert np.allclose(exact, rough)
