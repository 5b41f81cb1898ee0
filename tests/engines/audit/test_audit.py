import itertools
from fractions import Fraction as F
from math import inf
from random import Random

import pytest
from hypothesis import given, settings

from exactsp import InputError, audit, grh, influence_bounds, verify
from exactsp.core.data import as_points
from exactsp.engines.audit.auditor import Finding
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.processes.time_limit import out_of_time
from proofs_checks.support.resistant import instances
from tests.engines.sweep.test_sweep import CASES
from tests.mechanisms.test_erm import problems
from tests.oracles import heights, may_gain, random_function


def check_pieces(rule, x, y, model="strict"):
    """Hold every agent's audit against plain runs, at and around each breakpoint and far away."""
    result = audit(rule, x, y, preferences=model)
    assert len(result.agents) == len(x)
    for a in result.agents:
        edges = [piece.start for piece in a.pieces[1:]]
        reports = [e + step for e in edges for step in (0, F(1, 10**15), F(-1, 10**15))]
        reports += [
            *(F(k, 2) for k in range(-9, 10)),
            F(10**40),
            F(-(10**40)),
            a.best_report or F(0),
        ]
        found = [
            heights(rule(x, [*y[: a.agent], r, *y[a.agent + 1 :]]), x)[a.agent] for r in reports
        ]
        assert found == list(map(a.outcome_at, reports))
        assert a.manipulable == any(may_gain(model, a.peak, a.outcome, new) for new in found)
        if a.lower is not None:
            assert found == [sorted([r, a.lower, a.upper])[1] for r in reports]
    assert result.verdict == ("refuted" if any(a.manipulable for a in result.agents) else "proved")
    return result


@pytest.mark.parametrize(("text", "x"), CASES)
def test_built_ins(text, x):
    x = as_points(x)
    for y in ([0, 0, 1, 1], [3, -1, F(1, 2), 10**9]):
        check_pieces(as_mechanism(text), x, list(map(F, y[: len(x)])))


@settings(max_examples=settings().max_examples // 2)
@given(problems())
def test_generalized_l1_is_always_a_clamp(problem):
    rule, x, y, *_ = problem
    try:
        rule(x, y)
    except InputError:
        return
    assert None not in [agent.lower for agent in check_pieces(rule, x, y).agents]


@pytest.mark.parametrize("seed", range(25))
def test_random_functions(seed):
    random = Random(seed)
    y = [F(random.randint(-1, 2)) for _ in range(3)]
    check_pieces(
        random_function(random, 3, 1)[0], as_points("0 1 2"), y, ["strict", "symmetric"][seed % 2]
    )


@settings(max_examples=settings().max_examples // 2)
@given(instances([0, 1, 2], 1))
def test_algorithm_2(case):
    x, sets, ranks, y = case
    rule = grh(sets=sets, ranks=ranks)
    exact = [(agent.lower, agent.upper) for agent in audit(rule, x, y).agents]
    assert exact == [influence_bounds(rule, x, y, i) for i in range(len(x))]


def test_the_best_misreport_reaches_the_peak():
    result = audit("ols", "0 1 2", [0, 1, 0], agent=1, certificate=True)
    (agent,) = result.agents
    assert (agent.best_report, agent.lower, agent.upper) == (3, None, None)
    assert result.witness.reports == (0, 3, 0) and verify(result.certificate).valid


def test_a_gain_at_one_single_report():
    result = audit(lambda x, y: (1 if y[0] == F(355, 113) else 0,), 1, [1])
    assert result.agents[0].best_report == F(355, 113)


def test_bounds_may_be_infinite():
    (agent,) = audit("l1", 1, [4]).agents
    assert (agent.lower, agent.upper) == (-inf, inf)


def test_an_untraceable_outcome_is_never_proved():
    assert audit(lambda x, y: (y[0] + 0 * y[0] ** 2,), 1, [4]).verdict == "unknown"
    assert audit(lambda x, y: (y[0] ** 3,), 1, [4]).verdict == "refuted"
    assert audit(lambda x, y: (sum(itertools.repeat(0)),), 1, [4], timeout=0.2).verdict == "unknown"
    with pytest.raises(InputError, match="on the reports 77"):
        audit(lambda x, y: (y[0],) if y[0] != 77 else (), 1, [4])


@pytest.mark.parametrize(("mechanism", "verdict"), [("l1", "unknown"), ("ols", "refuted")])
def test_out_of_time_keeps_every_finished_agent(mechanism, verdict, monkeypatch):
    def cut_after_30_agents(work, seconds, each):
        for answer in work():
            each(answer)
            if isinstance(answer, Finding) and answer.audit.agent == 29:
                return answer, out_of_time(seconds)

    monkeypatch.setattr("exactsp.engines.audit.agents.last_answer", cut_after_30_agents)
    result = audit(mechanism, range(40), [k * k % 11 for k in range(40)])
    assert (result.verdict, [a.agent for a in result.agents]) == (verdict, list(range(30)))
    assert "only 30 of the 40 agents" in str(result) and "--timeout" in str(result)


def test_the_basis_covers_every_agent():
    def capped(x, y):
        return (min(y[0], 10),)

    def asks_a_type(x, y):
        return (y[0] + 0 * isinstance(max(y[1], 0), int),)

    found = [audit(rule, 3, [0, 1, 2]) for rule in ("l1", capped, asks_a_type, "ols")]
    assert [result.basis for result in found] == ["built-in", "source", "paths", None]
    assert found[1].reason == "The function was read from its source."
    assert found[2].reason.startswith("Part of this was read from the source")
