import math
import threading
from fractions import Fraction as F

import cvc5
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactsp
from exactsp import InputError, grh, l1, prove, replay, search, strategies, sweep, verify
from exactsp.core.data import as_points
from exactsp.core.properties import as_property
from exactsp.engines.prove.same_side import find_lie
from exactsp.mechanisms.as_program import programs_of
from exactsp.mechanisms.grh import GrhRule
from tests.engines.sweep.test_sweep import CASES, QUESTIONS
from tests.mechanisms.test_erm import problems


def cvc5_answer(path):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(path))
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    return said.strip()


@pytest.mark.parametrize(("text", "x"), CASES)
def test_z3_cvc5_the_kernel_and_sweep_agree(text, x, tmp_path):
    for name, model in QUESTIONS:
        result = prove(
            text, x, name, preferences=model, certificate=True, smtlib=tmp_path / "q.smt2"
        )
        assert (
            cvc5_answer(tmp_path / "q.smt2")
            == {"proved": "unsat", "refuted": "sat"}[result.verdict]
        )
        assert verify(result.certificate).valid
        assert prove(text, x, name, preferences=model, method="z3").verdict == result.verdict
        if result.holds:
            assert sweep(text, x, "-1 0 1/2 2", name, preferences=model).holds


@settings(max_examples=settings().max_examples // 2)
@given(problems(), st.sampled_from(["strict", "symmetric"]))
def test_counting_covers_all_of_generalized_l1(problem, model):
    rule, x, y, *_ = problem
    try:
        rule(x, y)
    except InputError:
        return
    result = prove(rule, x, "gsp", preferences=model)
    assert result.verdict == "proved" and "counting" in result.reason


@settings(max_examples=settings().max_examples // 2)
@given(
    st.integers(0, 3).flatmap(strategies.separable_families),
    st.sampled_from(["sp", "gsp", "non-bossy"]),
)
def test_counting_covers_all_of_grh(family, name):
    x, sets, ranks = family
    result = prove(grh(sets=sets, ranks=ranks), x, name)
    assert result.verdict == "proved" and "counting" in result.reason


def test_a_manipulation_of_measure_zero():
    def rule(x, y):
        return (y[0] + 1 if y[0] == F(22, 7) and y[1] == 3 * y[0] else y[0],)

    assert sweep(rule, 2, range(-5, 6)).holds
    witness = prove(rule, 2).witness
    assert (F(22, 7), F(66, 7)) in (witness.truth, witness.reports)


def test_a_manipulation_beyond_a_billion():
    def rule(x, y):
        return (y[0] if y[0] <= 10**9 else 2 * y[0] - 10**9,)

    assert prove(rule, 1).witness.truth == (10**9 + 1,)


def test_counterexamples_are_small():
    witness = prove("ols", "0 1 3 6", "gsp").witness
    assert len(witness.liars) == 1 and {*witness.truth, *witness.reports} <= {-1, 0, 1, 2}


def test_a_coalition_is_used_only_where_it_must_be():
    def rule(x, y):
        return 0, y[0] if min(y[1], y[2]) < 5 else y[0] + 1 + min(abs(y[1] - y[2]), 0)

    assert len(prove(rule, "0 1 2", "gsp").witness.liars) == 1


def test_a_function_may_call_a_built_in():
    shifted = prove(lambda x, y: exactsp.brown_mood(x, y), "0 1 3 6", "gsp", certificate=True)
    assert "traced program" in verify(shifted.certificate).message
    assert prove(lambda x, y: l1(x, [2 * v for v in y]), "0 1 3").verdict == "refuted"


def test_an_untraceable_function_has_no_smtlib_file(tmp_path):
    result = prove(lambda x, y: (y[0] ** 3,), 1, smtlib=tmp_path / "q")
    assert "no SMT-LIB file" in result.reason and not (tmp_path / "q").exists()


def test_sameness():
    for other, verdict in (("quantile(1/2)", "proved"), ("brown_mood", "refuted")):
        result = prove("l1", "0 1 3", same_as=other, certificate=True)
        assert result.verdict == verdict and verify(result.certificate).valid
    assert prove(lambda x, y: (y[0] * y[0],), 1, same_as=l1).verdict == "refuted"
    assert prove(lambda x, y: (y[0] + 0 * y[0] ** 2,), 1, same_as=l1).verdict == "unknown"


def test_well_defined(tmp_path):
    assert prove("tukey", range(7), "well-defined", smtlib=tmp_path / "q").verdict == "proved"
    assert cvc5_answer(tmp_path / "q") == "unsat"
    assert prove(grh(sets=[[0, 2], [1]]), "0 1 2", "well-defined").verdict == "refuted"
    assert len(prove(grh(sets=[[0], [1]]), "0 0", "well-defined").witness.hyperplanes) in (0, 2)
    with pytest.raises(InputError, match="about grh"):
        prove("l1", "0 1", "well-defined")


def test_well_defined_past_the_direct_route():
    result = prove("brown_mood", range(14), "well-defined")
    assert result.verdict == "proved" and "counting transversals" in result.reason


def for_ever(*_):
    threading.Event().wait()


def test_the_time_limit_covers_building_the_formula(monkeypatch):
    monkeypatch.setattr(GrhRule, "ill_defined", for_ever)
    result = prove(grh(sets=[[0, 2], [1, 3]]), range(4), "well-defined", timeout=0.2)
    assert result.verdict == "unknown" and "Out of time" in result.reason


def test_a_solvers_answer_is_not_taken_on_trust(monkeypatch):
    """A false solution does not replay, and a false `unsat` finds no certificate."""
    target = "exactsp.engines.prove.deciding.satisfy"
    monkeypatch.setattr(target, lambda f, names, *_: dict.fromkeys(names, F(0)))
    result = prove("l1", 2, method="z3")
    assert result.verdict == "unknown" and "did not replay" in result.reason
    monkeypatch.setattr(target, lambda *_: "unsat")
    result = prove("ols", 2, certificate=True)
    assert result.verdict == "unknown" and "formula has one" in result.reason


def test_a_proof_that_the_kernel_rejects_is_unknown(monkeypatch):
    monkeypatch.setattr("exactsp.certificates.counting.frame.Counting.conclude", lambda *_: None)
    result = prove("brown_mood", "0 1 2 3")
    assert result.verdict == "unknown" and "kernel rejected" in result.reason


def test_conditions_that_nothing_meets_prove_nothing(monkeypatch):
    with pytest.raises(InputError, match="not publicly separable"):
        prove(grh(sets=[[0, 2], [1]]), "0 1 2")
    monkeypatch.setattr(GrhRule, "conditions", lambda *_: False)
    assert prove("brown_mood", "0 1 2", method="z3").verdict == "unknown"


def test_running_out_of_time_is_unknown(monkeypatch):
    monkeypatch.setattr("exactsp.engines.prove.deciding.satisfy", for_ever)
    result = prove("crm", "0 1 3", "gsp", method="z3", timeout=0.2)
    assert result.verdict == "unknown" and "--timeout" in result.reason


def test_a_trace_that_runs_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr(
        "exactsp.engines.prove.deciding.programs_of", lambda rules, _: programs_of(rules, -1)
    )
    result = prove(lambda x, y: (y[0],), 1)
    assert result.verdict == "unknown" and "--timeout" in result.reason
    assert "No proof is possible" not in result.reason


def test_search_is_reproducible_and_small():
    first = search("theil_sen", seed=3)
    assert first == search("theil_sen", seed=3)
    assert len(first.witness.x) == 3 and max(map(abs, first.witness.truth)) <= 2
    assert search("l1", "0 1 2", "gsp", examples=30).verdict == "unknown"
    assert search("impartial", property="gsp").verdict == "refuted"
    assert len(search(lambda x, y: (sum(y) / len(y),)).witness.x) == 2


@pytest.mark.parametrize(
    ("mechanism", "reports", "options", "why"),
    [
        ("l1", "0 1 2", {}, "nobody misreports"),
        ("l1", "1 0 2", {}, "2 agents misreport"),
        ("l1", "-5 1 2", {}, "agent 0's outcome stays at 1"),
        ("l1", "2 1 2", {}, "from 1 to 2, which is no gain"),
        ("l1", "-5 1 9", {"property": "gsp"}, "nobody gains"),
        ("ols", "-3 1 2", {"property": "gsp", "coalition": [1]}, "not in the coalition"),
        ("ols", "-3 1 2", {"property": "gsp", "coalition": [0, 2]}, "agent 2 has true value 2"),
        ("ols", "-9 1 2", {"preferences": "symmetric"}, "from 1 to -2, which is no gain"),
    ],
)
def test_replay_says_why_not(mechanism, reports, options, why):
    result = replay(mechanism, 3, "0 1 2", reports, **options)
    assert result.verdict == "unknown" and why in result.reason


def test_a_counterexample_reads_as_a_sentence():
    rule = exactsp.crm(sources=[0, 1, 2], targets=[3, 4, 5])
    assert str(replay(rule, "1 3 5 0 2 4", "0 1 1.9 1 2 3", "0 1 1.9 1 2 1.8")).splitlines()[
        :3
    ] == [
        "refuted: crm(sources=[0, 1, 2], targets=[3, 4, 5]) is not strategyproof",
        "Agent 5, at x = 4, has true value 3 and reports 9/5.",
        "The line moves from y = 1 to y = x/10 + 7/5, and her outcome from 1 to 9/5.",
    ]


def test_a_lie_among_many_agents_is_found_without_a_solver(monkeypatch):
    def line(x, y):
        slopes = ([(y[j] - y[i]) / (j - i) for j in range(6, 12)] for i in range(6))
        slope = exactsp.median(map(exactsp.median, slopes))
        return slope, exactsp.median(y[i] - slope * i for i in range(6))

    monkeypatch.setattr("exactsp.engines.prove.deciding.satisfy", lambda *_: "unknown")
    result = prove(line, range(12), "gsp", certificate=True)
    assert result.verdict == "refuted" and not result.reason and verify(result.certificate).valid
    assert len(result.witness.liars) == 1 and max(map(abs, result.witness.truth)) < 10


def test_same_side_moves_find_no_lie_where_there_is_none():
    rule = exactsp.crm.at(as_points(range(9)))
    assert find_lie(rule, as_property("gsp"), math.inf) is None


def test_the_kernel_confirms_z3_unasked_while_that_is_quick():
    small, large = (prove("crm", range(n), method="z3") for n in (2, 6))
    assert "kernel has checked" in small.reason and small.certificate is None
    assert large.holds and large.reason == "By z3."


def test_a_name_that_costs_too_much_gives_way_to_z3(monkeypatch):
    def weighted(x, y):
        seen = 0
        for value, weight in sorted(zip(y, (1, 2, 3, 1), strict=True), key=lambda pair: pair[0]):
            if (seen := seen + weight) >= 4:
                return (value,)

    assert "have weights 1, 2, 3, 1" in prove(weighted, 4, "gsp").reason
    monkeypatch.setattr("exactsp.engines.prove.deciding._NAMING", 1)
    result = prove(weighted, 4, "gsp")
    assert result.verdict == "proved" and result.reason.startswith("By z3")
