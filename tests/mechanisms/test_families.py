import statistics
from fractions import Fraction as F
from itertools import combinations
from math import inf
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactsp
from exactsp import InputError, crm, fit, grh, strategies, verify
from exactsp.mechanisms.catalog import as_mechanism
from proofs_checks.support.oracles import resistant_planes
from proofs_checks.support.resistant import instances
from tests.oracles import heights

lines = strategies.admissible_points().flatmap(
    lambda x: st.tuples(st.just(x), strategies.profiles(len(x)))
)


def certified(rule, x, y):
    """The coefficients, on which the kernel's own definition agrees."""
    result = fit(rule, x, y, certificate=True)
    assert verify(result.certificate).valid
    return result.hyperplane.coefficients


@given(instances([0, 1, 2, 3], 1))
def test_grh_against_every_transversal(case):
    x, sets, ranks, y = case
    assert [certified(grh(sets=sets, ranks=ranks), x, y)] == resistant_planes(x, y, sets, ranks)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("spread", [2, 10**400])
def test_grh_meets_its_definition_on_larger_data(d, spread):
    random = Random(d)
    x = [[random.randrange(60) for _ in range(d)] for _ in range(400)]
    y = [random.randrange(spread) for _ in x]
    result = fit(grh, x, y)
    fitted = heights(result.hyperplane.coefficients, x)
    assert [statistics.median_low(y[i] - fitted[i] for i in s) for s in result.sets] == [0] * (
        d + 1
    )


@given(lines, st.data())
def test_crm_against_sorting_the_angles(line, data):
    x, y = [point[0] for point in line[0]], line[1]
    agents = st.integers(0, len(x) - 1)
    sources = sorted(data.draw(st.sets(agents, min_size=1)))
    targets = sorted(data.draw(st.sets(agents, min_size=2)))
    inner, outer, side = (data.draw(st.sampled_from(["left", "right"])) for _ in range(3))
    middle = {"left": statistics.median_low, "right": statistics.median_high}
    angles = {
        i: middle[inner]([(x[j] > x[i], (y[j] - y[i]) / (x[j] - x[i])) for j in targets if j != i])
        for i in sources
    }
    directing = middle[outer](angles.values())
    slope, first = directing[1], min(i for i in sources if angles[i] == directing)
    rule = crm(sources=sources, targets=targets, inner=inner, outer=outer)
    assert certified(rule, x, y) == (slope, y[first] - slope * x[first])
    assert certified(rule(intercept=side), x, y) == (
        slope,
        middle[side](y[i] - slope * x[i] for i in sources),
    )


@given(lines)
def test_baselines(line):
    x, y = [line[0][0][0], *(point[0] for point in line[0])], [F(1), *line[1]]  # one x is repeated
    everyone = range(len(x))

    def slopes(pairs):
        return statistics.median((y[j] - y[i]) / (x[j] - x[i]) for i, j in pairs if x[i] != x[j])

    repeated = statistics.median(slopes((i, j) for j in everyone) for i in everyone)
    for name, slope in (
        ("theil_sen", slopes(combinations(everyone, 2))),
        ("repeated_median", repeated),
    ):
        assert certified(name, x, y) == (
            slope,
            statistics.median(y[i] - slope * x[i] for i in everyone),
        )
    slope, intercept = certified("ols", x, y)
    residuals = [y[i] - slope * x[i] - intercept for i in everyone]
    assert sum(residuals) == sum(r * c for r, c in zip(residuals, x, strict=True)) == 0
    assert certified("tukey", x, y) and certified("brown_mood", x, y)


@pytest.mark.parametrize(
    ("text", "x", "y", "coefficients"),
    [
        ("generalized_median(phantoms=[-inf, inf, inf, 5])", 3, "1 2 9", (5,)),
        ("generalized_median([inf, inf])", 3, "1 2 9", (9,)),
        ("generalized_median", 2, "1 2", (1,)),
        ("impartial(g=[1, 0, -2], c=1/2)", "0 1 3", "5 6 7", (-9, F(85, 2))),
        ("constant(2, 0.1)", "0 1", "0 0", (2, F(1, 10))),
        ("constant", "0,0", "4", (0, 0, 0)),
        ("with_phantoms(brown_mood, [(1, 3)])", "0", "1", (2, 1)),
        ("with_phantoms(l1(), [((1, 0), 3), ((0, 1), 0)])", "0,0", "1", (2, -1, 1)),
        ("quantile(q=0.4)", 5, "1 2 3 4 5", (2,)),
        ("crm(intercept=left)", "0 1 2", "0 1 2", (1, 0)),
        (
            "l1(regularizer=[lasso(9), ridge([0, 1])], constraints=[([0, 1], '>=', 2)])",
            "0 1",
            "0 1",
            (0, 2),
        ),
    ],
)
def test_built_ins_from_text(text, x, y, coefficients):
    assert certified(text, x, y.split()) == coefficients
    assert as_mechanism(str(as_mechanism(text))) == as_mechanism(text)


def test_built_ins_are_plain_functions():
    x, y = ((F(0),), (F(1),)), (F(1), F(3))
    assert exactsp.l1(x, y) == exactsp.l1()(x, y) == exactsp.brown_mood(x, y) == (2, 1)
    assert exactsp.generalized_median(phantoms=[inf])(2, y) == (3,)


@pytest.mark.parametrize(
    ("text", "x", "cause"),
    [
        ("grh(sets=[[0, 2], [1]])", "0 1 2", "not publicly separable: the point 1 lies"),
        ("grh(sets=[[0, 1], [1, 2]])", "0 1 2", "overlap"),
        ("grh(sets=[[0], [1, 2]], ranks=[1, 3])", "0 1 2", "rank 3 is out of range"),
        ("grh(ranks=[0, 1])", "0 1 2", "from 1 up"),
        ("grh(sets=[[0], [7]])", "0 1 2", "no agent 7"),
        ("grh(sets=[[0], [1], [2]])", "0 1 2", "needs 2 sets"),
        ("grh(set=[[0]])", "0 1", "did you mean sets"),
        ("brown_mood", "1 1", "two different values"),
        ("tukey", "0,0 1,1", "needs d = 1"),
        ("crm", "0 1 1", "agents 1 and 2 have equal x"),
        ("crm(targets=[0])", "0 1", "her only target"),
        ("crm(inner='middle')", "0 1", "unknown inner median"),
        ("theil_sen", "0 0", "no slope: all x are equal"),
        ("ols", "0 0", "no unique fit"),
        ("generalized_median([inf, inf])", 1, "infinite phantom"),
        ("constant(1)", "0 1", "needs 2"),
        ("impartial([1])", "0 1", "1 entries for 2 agents"),
        ("with_phantoms(l1)", "0 1", "missing a required argument"),
        ("brown_moot", "0 1", "did you mean brown_mood"),
        ("l1(", "0 1", "cannot read the mechanism"),
        ("quantile(q=1/0)", "0 1", "divides by zero"),
        ("quantile(q=len('ab'))", "0 1", "unknown name 'len'"),
        ("quantile(q=(1).real)", "0 1", "not a number, a list or a built-in"),
    ],
)
def test_refusals(text, x, cause):
    with pytest.raises(InputError, match=cause):
        fit(text, x, [0] * (x if isinstance(x, int) else len(x.split())))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, y: (0.5 * y[1], 0), "returned the float 0.5"),
        (lambda x, y: (float("nan"), 0), "returned the float nan, not a Fraction"),
        (lambda x, y: (0,), "returned 1 value, not a tuple of 2"),
        (lambda x, y: None, "returned None"),
        (lambda x, y: {0, 1}, "not a tuple"),
        (lambda x, y: ("1", 0), "returned the str"),
        (
            lambda x, y: (1 / y[0], 0),
            r"raised ZeroDivisionError .* at test_families.py:\d+ on the reports 0 1",
        ),
        (lambda y: (0, 0), "raised TypeError"),
    ],
)
def test_faults_of_a_users_function(function, cause):
    with pytest.raises(InputError, match=cause):
        fit(function, [0, 1], [0, 1])
