from fractions import Fraction as F

import z3
from hypothesis import given
from hypothesis import strategies as st

from exactsp.geometry.linalg import ZERO, dot, to_fractions, to_q, to_qs
from exactsp.geometry.lp import Infeasible, Optimal, Unbounded, linear_program
from exactsp.geometry.simplex import Simplex

numbers = st.sampled_from([0, 0, 0, 1, 1, -1, -1, 2, -2, F(1, 3), 10**20, F(-1, 10**20)])
problems = st.integers(1, 4).flatmap(
    lambda k: st.tuples(
        st.lists(numbers, min_size=k, max_size=k),
        st.lists(
            st.tuples(st.lists(numbers, min_size=k, max_size=k), numbers, st.booleans()), max_size=9
        ),
    )
)


def solved(objective, rows):
    """The answer, once its own evidence has been checked."""
    c, a, limits = to_qs(objective), [to_qs(r[0]) for r in rows], to_qs(r[1] for r in rows)
    answer = linear_program(c, a, limits)
    if isinstance(answer, Infeasible):
        assert min(answer.multipliers) >= 0 > dot(answer.multipliers, limits)
        assert not any(dot(answer.multipliers, column) for column in zip(*a, strict=True))
    else:
        assert all(dot(row, answer.point) <= limit for row, limit in zip(a, limits, strict=True))
    if isinstance(answer, Unbounded):
        assert dot(c, answer.ray) < 0 and all(dot(row, answer.ray) <= 0 for row in a)
    return answer


def z3_sum(row):
    return z3.Sum([z3.RealVal(str(c)) * z3.Real(f"b{k}") for k, c in enumerate(row)])


def satisfiable(*conditions):
    solver = z3.SimpleSolver()
    solver.add(*conditions)
    return solver.check() == z3.sat


@given(problems)
def test_optima_against_z3(problem):
    objective, rows = problem
    answer = solved(objective, rows)
    region = [z3_sum(row) <= z3.RealVal(str(limit)) for row, limit, _ in rows]
    assert satisfiable(*region) != isinstance(answer, Infeasible)
    if isinstance(answer, Optimal):
        best = z3.RealVal(str(dot(to_qs(objective), answer.point)))
        assert not satisfiable(*region, z3_sum(objective) < best)


@given(problems)
def test_strict_systems_on_a_warm_tableau_against_z3(problem):
    simplex, rows = Simplex(), problem[1]
    bounds = [
        simplex.bound(dict(enumerate(to_qs(a))), -to_q(t), s, j) for j, (a, t, s) in enumerate(rows)
    ]
    for start in range(len(rows)):
        proof, live = simplex.check(bounds[start:]), rows[start:]
        gaps = [(z3_sum(a) - z3.RealVal(str(t)), strict) for a, t, strict in live]
        assert (proof is None) == satisfiable(*(g < 0 if strict else g <= 0 for g, strict in gaps))
        if proof is None:
            point = simplex.point()
            for a, t, strict in live:
                gap = sum(to_q(c) * point.get(k, ZERO) for k, c in enumerate(a)) - to_q(t)
                assert gap < 0 or (gap == 0 and not strict)


def equality(row, limit):
    return [(row, limit), ([-c for c in row], -limit)]


def nonnegative(size):
    return [([-(j == k) for j in range(size)], 0) for k in range(size)]


def test_problems_that_other_solvers_got_wrong():
    box = [*nonnegative(2), ([1, 0], 1), ([0, 1], 1)]
    assert isinstance(solved([0, 0], box + equality([1, 1], 1) + equality([1, 2], 0)), Infeasible)
    one_point = [*equality([1, F(1, 10)], 10), ([1, 1], 10), *nonnegative(2)]
    for objective in ([1, 0], [-1, 0], [0, 1], [0, -1]):
        assert to_fractions(solved(objective, one_point).point) == (10, 0)
    ray = solved([1, 0, -1], equality([1, 1, -1], -1) + nonnegative(3)).ray
    assert to_fractions(e / ray[1] for e in ray) == (0, 1, 1)
    assert isinstance(solved([4], [([2], 4), *equality([0], 3), *nonnegative(1)]), Infeasible)


def test_beales_cycling_example():
    rows = [([F(1, 4), -60, F(-1, 25), 9], 0), ([F(1, 2), -90, F(-1, 50), 3], 0), ([0, 0, 1, 0], 1)]
    answer = solved([F(-3, 4), 150, F(-1, 50), 6], rows + nonnegative(4))
    assert to_fractions(answer.point) == (F(1, 25), 0, 1, 0)
