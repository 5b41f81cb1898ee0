from itertools import product
from random import Random

import pytest

from exactsp import prove
from exactsp.core.preferences import PREFERENCES
from exactsp.core.properties import ADJECTIVES, as_property
from tests.oracles import is_violation


def orders(model, peak, outcomes):
    """Every ranking of the outcomes that the model's definition allows; lower is better."""
    for rank in product(range(len(outcomes)), repeat=len(outcomes)):
        chains = [(a, b) for a in outcomes for b in outcomes if peak <= a < b or b < a <= peak]
        if model == "symmetric":
            allowed = all(rank[a] == abs(a - peak) for a in outcomes)
        else:
            allowed = all(
                rank[a] < rank[b] or (model == "weak" and a != peak and rank[a] == rank[b])
                for a, b in chains
            )
        if allowed:
            yield rank


@pytest.mark.parametrize("model", PREFERENCES)
def test_moves_match_the_definition_of_the_preferences(model):
    outcomes = range(5)
    for peak in outcomes:
        rankings = list(orders(model, peak, outcomes))
        for old, new in product(outcomes, repeat=2):
            assert PREFERENCES[model].gains(peak, old, new) == any(
                r[new] < r[old] for r in rankings
            )
            assert PREFERENCES[model].accepts(peak, old, new) == any(
                r[new] <= r[old] for r in rankings
            )


@pytest.mark.parametrize("model", PREFERENCES)
@pytest.mark.parametrize("name", ADJECTIVES)
def test_violations_match_brute_force(name, model):
    random, seen = Random(0), set()
    for _ in range(3000):
        case = [[random.randrange(3) for _ in range(3)] for _ in range(4)]
        seen.add(verdict := is_violation(name, model, *case))
        assert as_property(name, model).violated(*case) == verdict
    assert seen == {True, False}


def test_a_result_is_not_a_bool():
    with pytest.raises(TypeError, match="four verdicts"):
        bool(prove("ols", "0 1 2"))
