import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F
from itertools import product
from random import Random

import pytest

from exactsp import InputError, sweep
from exactsp.core.data import as_points
from exactsp.core.numbers import vector
from exactsp.engines.sweep import running as sweeping
from exactsp.engines.sweep.grids import Grid, evaluate
from exactsp.mechanisms.as_program import program_or_cause
from exactsp.mechanisms.catalog import as_mechanism
from tests.oracles import plain_sweep, random_function

CASES = [
    ("l1", "0 0 1 1"),
    ("l1", "0,0 1,1 2,2"),
    ("l1(weights=[1, 0, 2], regularizer=[lasso(1/2), linear([0, 1/3])])", "0 1 3"),
    ("l1(constraints=[([1, 1], '>=', 1), ([0, 1], '<=', 1/2)])", "0 1 3"),
    ("l1(regularizer=ridge(1))", "0 1 3"),
    ("quantile(1/4)", 4),
    ("grh", "0,0 1,0 0,1 2,3"),
    ("tukey", "0 1 3 6"),
    ("catline", "3 0 1"),
    ("sign_rule(['0+0', '00+'])", "0 1 3"),
    ("crm", "3 0 1"),
    ("crm(sources=[1, 3], targets=[0, 2])", "0 1 3 6"),
    ("with_phantoms(l1, [(2, 1)])", "0 1 3"),
    ("generalized_median([1/2, inf])", 3),
    ("impartial([1, -1, 0])", "0 1 3"),
    ("constant(1, 2)", "0 1"),
    ("leverage_l1", "0 1 2 9"),
    ("ols", "0 1 3"),
    ("theil_sen", "0 1 1 3"),
]
QUESTIONS = [
    *product(["sp", "gsp"], ["strict", "weak", "symmetric"]),
    ("impartial", "strict"),
    ("non-bossy", "strict"),
]


def witness(result):
    return result.witness and (result.witness.truth, result.witness.reports)


@pytest.mark.parametrize(("text", "x"), CASES)
@pytest.mark.parametrize(
    "values", ["-1 0 1 2", "-1e-30 1/3 1e30", "-9223372036854775807 0 2147483647"]
)
def test_blocks_against_the_rule_itself(text, x, values):
    rule = as_mechanism(text).at(as_points(x))
    grid = Grid(vector(values, ""), len(rule.x))
    fast, plain = (
        evaluate(rule, program, grid, (0, grid.size)) for program in (program_or_cause(rule), None)
    )
    assert [block.fractions() for block in fast] == [block.fractions() for block in plain]


@pytest.mark.parametrize(("text", "x"), CASES)
def test_built_ins_against_every_pair(text, x):
    values = [F(-1), F(0), F(2)]
    for name, model in QUESTIONS:
        expected = plain_sweep(as_mechanism(text), as_points(x), values, name, model)
        assert witness(sweep(text, x, values, name, preferences=model)) == expected, (name, model)


@pytest.mark.parametrize("seed", range(25))
def test_traced_functions_against_every_pair(seed, monkeypatch):
    monkeypatch.setattr(sweeping, "_WORTH_TRACING", seed % 2 * 2000)
    function, source = random_function(Random(seed), 3, 1)
    values, x = [F(0), F(1), F(2)], as_points("0 1 2")
    for name, model in QUESTIONS:
        expected = plain_sweep(function, x, values, name, model)
        assert witness(sweep(function, x, values, name, preferences=model)) == expected, source


@pytest.mark.parametrize("text", ["impartial([1, 0, 2, -1])", "theil_sen", "brown_mood"])
def test_workers_do_not_change_the_answer(text, monkeypatch):
    monkeypatch.setattr(sweeping, "_BLOCK", 50)
    monkeypatch.setattr("exactsp.processes.workers._WORTH_A_POOL", 0)
    question = text, "0 1 3 6", range(5), "gsp"
    with ThreadPoolExecutor(3) as threads:
        assert (
            sweep(*question, jobs=1)
            == sweep(*question, jobs=3)
            == sweep(*question, executor=threads)
        )


def test_placements():
    result = sweep("crm", "0 1 2", "0 1", agents=2)
    assert (result.verdict, result.profiles) == ("exhausted", 6 * 4)
    assert "3 placements had to be skipped" in result.reason
    assert sweep("crm", "0 1 2", "0 1", agents=2, distinct=True).reason == ""
    assert sweep("ols", "0 1", "0 1 2", agents=3).witness.x == as_points("0 0 1")
    with pytest.raises(InputError, match="defined at no placement"):
        sweep("crm", "0 1", "0 1", agents=3)


def test_a_grid_with_no_lie_or_too_many_is_refused(monkeypatch):
    with pytest.raises(InputError, match="two different values"):
        sweep("l1", 2, "1 1.0")
    with pytest.raises(InputError, match=r"10,000,000,000 profiles.*--force"):
        sweep("l1", 10, range(10))
    monkeypatch.setattr(sweeping, "LIMIT", 3)
    assert sweep("l1", 2, "0 1", force=True).profiles == 4


def test_a_random_function_is_never_exhausted():
    with pytest.raises(InputError, match="not deterministic"):
        sweep(lambda x, y: (random.randrange(10**9),), 2, "0 1")


def test_an_untraceable_function_is_still_swept():
    result = sweep(lambda x, y: (y[0] + 0 * y[0] * y[1] + 0 * round(y[1]),), 4, range(7))
    assert result.verdict == "exhausted" and "one profile at a time" in result.reason


def test_a_fault_on_the_grid_is_found_in_blocks():
    with pytest.raises(InputError, match="on the reports 6 6 6 6"):
        sweep(lambda x, y: (y[0],) if sum(y) != 24 else None, 4, range(7))
