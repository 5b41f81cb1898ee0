import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactsp import InputError, claim, prove, replay, search, separable, strategies, sweep, testing
from exactsp.claims import aside, equal, every, fails, for_all, for_samples, needs, repaired

TRUE, FALSE = equal("1", "once", 1, 1), equal("1", "once", 1, 2)
SAMPLED = for_samples("anything", "numbers", strategies.rationals(), lambda v: True, examples=3)
OPEN = for_all("anything", "nothing", [], bool)


@pytest.mark.parametrize(
    ("findings", "status"),
    [
        ([TRUE], "holds"),
        ([fails(FALSE), aside(TRUE), needs("h", TRUE), needs("h", FALSE)], "holds"),
        ([TRUE, FALSE], "refuted"),
        ([fails(TRUE)], "refuted"),
        ([FALSE, repaired(TRUE)], "corrected"),
        ([FALSE, repaired(FALSE)], "refuted"),
        ([FALSE, repaired(OPEN)], "unknown"),
        ([TRUE, OPEN], "unknown"),
        ([SAMPLED], "holds"),
        ([fails(SAMPLED)], "unknown"),
        ([fails(replay("l1", 1, "0", "1"))], "refuted"),
        ([TRUE, aside(FALSE)], "unknown"),
        ([repaired(TRUE)], "unknown"),
        ([], "unknown"),
    ],
)
def test_a_status_follows_from_the_evidence(findings, status):
    assert claim("c", "A claim.")(lambda depth: findings).check().status == status


def test_many_results_are_as_weak_as_the_weakest():
    proved, swept, sampled = prove("l1", 1), sweep("l1", 1, "0 1"), search("l1", 1, examples=5)
    families = [[proved], [proved, swept], [swept, sampled], [proved, FALSE], [proved, OPEN], []]
    verdicts = ["proved", "exhausted", "unknown", "refuted", "unknown", "unknown"]
    assert [every("s", "scope", results).verdict for results in families] == verdicts


def test_a_summary_names_the_preferences():
    summary = every("s", "one agent", [prove("l1", 1, preferences="weak")])
    assert summary.scope == "1 instance: one agent; weak single-peaked preferences"


def test_samples_are_shrunk():
    assert (
        for_samples("small", "", strategies.rationals(), lambda v: v < 2).witness
        == "It fails at 2."
    )


def test_a_broken_claim_is_an_error():
    with pytest.raises(InputError, match="claim c raised ZeroDivisionError"):
        claim("c", "")(lambda depth: [1 / 0]).check()
    with pytest.raises(InputError, match="claim c raised SystemExit"):
        claim("c", "")(lambda depth: sys.exit(0)).check()
    with pytest.raises(InputError, match="yields results"):
        claim("c", "")(lambda depth: [True]).check()
    with pytest.raises(InputError, match="id is letters"):
        claim("../c", "")


def test_assertions():
    for check in (
        testing.assert_strategyproof,
        testing.assert_group_strategyproof,
        testing.assert_impartial,
    ):
        assert check("constant", "0 1").holds
        with pytest.raises(AssertionError, match=r"refuted: ols is not .*\nAgent \d"):
            check("ols", "0 1 2")
    for check in (testing.assert_holds, testing.assert_refuted):
        with pytest.raises(AssertionError, match="unknown"):
            check(search("l1", 1, examples=5))
    with pytest.raises(AssertionError, match="expected: holds"):
        testing.assert_claim(claim("c", "")(lambda depth: [FALSE]))


@given(st.integers(0, 4).flatmap(strategies.separable_families))
def test_separable_families_are_separable(family):
    x, sets, ranks = family
    assert separable(x, sets).holds
    assert all(1 <= k <= len(members) for k, members in zip(ranks, sets, strict=True))


@given(st.integers(1, 3).flatmap(lambda d: strategies.admissible_points(d, max_agents=12)))
def test_admissible_points_are_distinct(x):
    assert len(set(x)) == len(x)
