import re
from fractions import Fraction as F
from random import Random

import pytest

from exactsp import InputError, efficiency, l1, prove, sign_rule, sign_rules, sweep, verify
from exactsp.core.data import as_points
from exactsp.mechanisms.catalog import as_mechanism
from proofs_checks.support import signs


def outputs(x, y, patterns):
    """Each hyperplane through d + 1 agents whose residuals match a pattern, by the definition."""

    def matches(plane, pattern):
        residuals = (v - signs.height(plane, point) for v, point in zip(y, x, strict=True))
        pairs = zip(residuals, pattern, strict=True)
        return all(r == 0 or r * signs.VALUES[mark] > 0 for r, mark in pairs)

    return [plane for plane in signs.matched(x, y) if any(matches(plane, p) for p in patterns)]


@pytest.mark.parametrize("points", [3, "0 1 4 7", "0 0 1e-30 1e30", "0,0 1,0 2,0 0,1 1,1"])
def test_a_set_is_a_listed_mechanism_or_is_refused_with_a_true_witness(points):
    x, random, refused = as_points(points), Random(0), 0
    listed = sorted(rule.patterns for rule in sign_rules(x))
    every = sorted(set().union(*listed))
    for _ in range(60):
        patterns = set(random.choice(listed)) ^ set(random.sample(every, random.choice([0, 1, 2])))
        patterns |= set(random.choice(listed)) if random.random() < 0.2 else set()
        if tuple(sorted(patterns)) in listed:
            y = [F(random.randint(-2, 2)) for _ in x]
            assert [sign_rule(patterns)(x, y)] == outputs(x, y, patterns)
        elif patterns:
            with pytest.raises(InputError, match="no mechanism") as refusal:
                sign_rule(patterns).at(x)
            y, ending = re.search("reports (.*?) (the.*)", str(refusal.value)).groups()
            found = outputs(x, list(map(F, y.split())), patterns)
            assert len(found) != 1 and (ending == "there is no output") == (not found)
            refused += 1
    assert refused > 20


def test_two_mechanisms_that_share_no_wall_are_refused():
    """Each wall has one pattern a side, so only the start shows that all is covered twice."""
    lowest, highest = ["0++", "+0+", "++0"], ["0--", "-0-", "--0"]
    with pytest.raises(InputError, match="on the reports 4 2 1 the outputs are y = 1 and y = 4"):
        sign_rule(lowest + highest).at(as_points(3))


def test_patterns_with_more_zeros():
    assert sign_rule("0+ 0- 00")(2, [1, 5]) == (1,)
    assert prove(sign_rule("0+ 0- 00"), 2, "gsp", certificate=True).certificate
    with pytest.raises(InputError, match="on the reports -1 0 0 the outputs are"):
        sign_rule("0++ +0+ ++0 -00").at(as_points(3))
    with pytest.raises(InputError, match="there is no output"):
        sign_rule("00").at(as_points(2))


@pytest.mark.parametrize(
    ("patterns", "points", "why"),
    [
        ([], "0 1", "needs its patterns"),
        (["0x0"], "0 1 3", "a pattern is text"),
        ([0], "0 1 3", "a pattern is text"),
        (7, "0 1 3", "must be a list"),
        (["0+0", "0-"], "0 1 3", "'0-' is for 2 agents, and these points have 3"),
        (["0+0", "0-0"], "1 1 1", "are all the same"),
        (["000"], "0,0 1,1 2,2", "lie in one hyperplane"),
        (["0++"], "0 1 3", "reports 0 4 4 the outputs are y = 0 and y = x, since the zeros"),
        (["00+", "00-"], "0 0 3", "do not fix a hyperplane"),
    ],
)
def test_bad_input(patterns, points, why):
    with pytest.raises(InputError, match=why):
        prove(sign_rule(patterns), points)


def test_well_defined_says_yes_and_no():
    assert prove(sign_rule("0+0 00+"), "0 1 3", "well-defined").holds
    assert prove(sign_rule("0+0"), "0 1 3", "well-defined").witness.hyperplanes == ()
    for patterns in ("0+0 0-0 00+", "0++"):
        assert len(prove(sign_rule(patterns), "0 1 3", "well-defined").witness.hyperplanes) == 2


@pytest.fixture(scope="module")
def six():
    x = as_points("0 1 2 3 4 7")
    weighted = l1(weights=[1009, 1213, 1511, 1733, 1901, 997])
    return sign_rule(signs.patterns_of(weighted, x)), x, weighted


def test_certified_gsp_for_six_agents(six):
    result = prove(*six[:2], "gsp", certificate=True)
    assert re.match(r"proved: sign_rule\(\d+ patterns\) is group strategyproof\n", str(result))
    assert result.certificate["format"] == 3 and verify(result.certificate).valid


def test_its_ratio_is_that_of_the_mechanism_that_it_copies(six):
    rule, x, weighted = six
    ours, theirs = efficiency(rule, x), efficiency(weighted, x)
    assert abs(ours.upper - theirs.upper) < F(1, 10**5) and as_mechanism(repr(rule)) == rule


def test_a_checkpoint_tells_apart_two_rules_that_print_alike(tmp_path):
    one, other, *_ = (rule for rule in sign_rules(4) if len(rule.patterns) == 10)
    assert str(one) == str(other)
    sweep(one, 4, "0 1", checkpoint=tmp_path / "c")
    with pytest.raises(InputError, match="mechanism"):
        sweep(other, 4, "0 1", checkpoint=tmp_path / "c")
