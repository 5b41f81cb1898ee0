from itertools import islice
from random import Random

import pytest
from hypothesis import find, given, settings

from exactsp import InputError, sign_rules, strategies
from exactsp.core.data import as_points
from exactsp.engines.design.listing import rule_chooser
from exactsp.kernel.sign_rules import opposite
from proofs_checks.support import signs


@pytest.mark.parametrize(
    ("points", "number"),
    [
        (4, 166),
        ("0 1", 1),
        ("0 1 4 7", 131),
        ("7e30 0 4e-30 1", 131),
        ("0 0 0 1", 18),  # a median, and an agent whom every line meets
        ("0 0 1 2 2", 610),
        ("0,0,0 1,0,0 0,1,0 0,0,1 1,1,1", 25),
    ],
)
def test_counts(points, number):
    listed = [rule.patterns for rule in sign_rules(points)]
    assert len(listed) == len(set(listed)) == number


@pytest.mark.parametrize("points", [4, "0 1 4 7", "0 0 1 1", "0,0 1,0 2,0 0,1 1,1"])
def test_requirements_against_runs_of_each_rule(points):
    x = as_points(points)
    robust = {rule: signs.withstood(rule, x) for rule in sign_rules(x)}
    for k in (0, 1, 2, 99):
        expected = {rule for rule in robust if robust[rule] >= k}
        assert set(sign_rules(x, outliers=k)) == expected
        symmetric = {r for r in expected if set(map(opposite, r.patterns)) == set(r.patterns)}
        assert set(sign_rules(x, outliers=k, symmetric=True)) == symmetric


def test_a_vast_list_is_lazy():
    for rule in islice(sign_rules(range(8)), 3):
        assert rule(range(8), range(8)) == (1, 0)


@pytest.mark.parametrize("listing", [sign_rules, strategies.sign_rules])
@pytest.mark.parametrize(
    ("points", "options", "why"),
    [
        ("0,0 1,1 2,2", {}, "lie in one hyperplane"),
        ("4", {}, "span"),
        (range(16), {}, "at most 15"),
        (range(500), {}, "out of reach"),
        ("0 1", {"outliers": -1}, "number of outliers"),
    ],
)
def test_refusals_come_at_the_call(listing, points, options, why):
    with pytest.raises(InputError, match=why):
        listing(points, **options)


def test_the_strategy_reaches_every_rule_and_no_other():
    seen = set()
    given(strategies.sign_rules("0 1 3"))(lambda rule: seen.add(rule))()
    assert seen == set(sign_rules("0 1 3"))


def test_among_many_the_draws_differ_and_repeat():
    chosen, random = rule_chooser(as_points(range(5)), 0, False), Random(0)
    draws = {bits: chosen(bits) for bits in (random.randbytes(256) for _ in range(40))}
    assert len(set(draws.values())) > 25 and all(chosen(bits) == draws[bits] for bits in draws)
    assert find(strategies.sign_rules(range(5)), lambda rule: rule(range(5), [0, 0, 9, 0, 0])[1])


@settings(max_examples=10)
@given(strategies.sign_rules(range(6), outliers=1, symmetric=True))
def test_drawn_rules_meet_the_requirements(rule):
    assert signs.withstood(rule, as_points(range(6))) == 1
    assert rule(range(6), [3, 1, 4, 1, 5, 9]) == tuple(
        -c for c in rule(range(6), [-3, -1, -4, -1, -5, -9])
    )


def test_the_strategy_finds_a_counterexample_and_refuses_an_empty_list():
    assert find(strategies.sign_rules(3), lambda rule: rule(3, [1, 5, 9]) == (5,))
    with pytest.raises(InputError, match="meets the requirements"):
        strategies.sign_rules("0 1 3", outliers=1)
