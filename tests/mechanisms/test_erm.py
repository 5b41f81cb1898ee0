from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactsp import (
    InputError,
    absolute,
    fit,
    l1,
    lasso,
    linear,
    phantom,
    quantile,
    ridge,
    strategies,
    verify,
)
from tests.oracles import least_norm_erm

small = st.sampled_from([0, 1, -1, 2])


@st.composite
def problems(draw):
    d = draw(st.integers(0, 2))
    x, y = draw(strategies.data_sets(d, max_agents=4))
    vector = st.lists(small, min_size=d + 1, max_size=d + 1)
    weights = [draw(st.sampled_from([1, 1, 0, 2, F(1, 2)])) for _ in x]
    q = draw(st.sampled_from([None, None, F(1, 4), 0, 1]))
    low, high = (-1, 1) if q is None else (q - 1, q)
    rows = [((*p, 1), v, low * w, high * w) for p, v, w in zip(x, y, weights, strict=True)]
    terms, constraints, tilt, bend = [], [], [0] * (d + 1), [0] * (d + 1)
    if draw(st.booleans()):
        a, target = draw(vector), draw(small)
        terms.append(absolute(a, target, 2))
        rows.append((a, target, -2, 2))
    if draw(st.booleans()):
        terms.append(ridge(bend := [abs(c) for c in draw(vector)]))
    if draw(st.integers(0, 3)) == 0:
        terms.append(linear(tilt := [F(c, 3) for c in draw(vector)]))
    for relation in draw(st.lists(st.sampled_from(["<=", ">=", "=="]), max_size=2)):
        constraints.append((draw(vector), relation, draw(small)))
        sides = {"<=": (None, 0), ">=": (0, None), "==": (None, None)}[relation]
        rows.append((constraints[-1][0], constraints[-1][2], *sides))
    family = l1 if q is None else quantile(q)
    return (
        family(weights=weights, regularizer=terms, constraints=constraints),
        x,
        y,
        rows,
        tilt,
        bend,
    )


@given(problems())
def test_against_every_sign_pattern(problem):
    rule, x, y, rows, tilt, bend = problem
    try:
        rule(x, y[::-1])  # leaves a warm start behind
    except InputError as error:
        assert ("unbounded" in str(error) and any(tilt)) or (
            "infeasible" in str(error) and rule.constraints
        )
        return
    result = fit(rule, x, y, certificate=True)
    assert result.hyperplane.coefficients == least_norm_erm(rows, tilt, bend)
    assert verify(result.certificate).valid


def test_ties_go_to_the_least_norm():
    assert l1(weights=[2.5, 2.4, 3.8, 1.1])(4, [1, 2, 3, 4]) == (2,)
    assert l1([0, 0, 1, 1], [-1, 2, 1, 3]) == (F(1, 2), F(1, 2))
    assert l1([(1, 2)], [6]) == (1, 2, 1)
    assert l1([3, 3, 3], [0, 10, 20]) == (3, 1)


def test_named_regularizers():
    x, y = [0, 1], [0, 4]
    assert l1(regularizer=lasso(2))(x, y) == (0, 0)
    assert l1(regularizer=lasso(F(1, 2)))(x, y) == (4, 0)
    assert l1(regularizer=ridge(F(1, 2)))(x, y) == (1, 0)
    assert l1(regularizer=phantom(0, 9, weight=5))(x, y) == (-5, 9)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: l1(weights=[1, -1]), "entry 1: a negative weight"),
        (lambda: l1(regularizer=ridge(-1)), "negative weight"),
        (lambda: l1(weights=[1]), "1 weight for 2 agents"),
        (lambda: l1(regularizer=linear([0, 3])), "unbounded"),
        (lambda: l1(regularizer=linear([1])), "needs 2"),
        (lambda: l1(regularizer=3), "no regularizer"),
        (lambda: l1(constraints=[([1, 0], ">=", 1), ([1, 0], "<=", 0)]), "infeasible"),
        (lambda: l1(constraints=[([1, 0], "<", 1)]), "unknown relation"),
        (lambda: quantile(2), "from 0 to 1"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(InputError, match=cause):
        make()([0, 1], [0, 1])
