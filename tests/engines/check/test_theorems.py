"""Theorems: proved with a certificate, refuted by small values, and never proved for nothing."""

import json
import math
import random
import statistics
import subprocess
import sys
import threading
from fractions import Fraction as F

import numpy as np
import pytest

from exactsp import InputError, assume, check, claim, l1, median, ols, reals, theorem, verify
from exactsp.claims import fails
from tests.tracing.support import load


@theorem(y=reals(5), rival=reals())
def test_the_median_is_nearest(y, rival):
    assert sum(abs(v - median(y)) for v in y) <= sum(abs(v - rival) for v in y)


@theorem(y=reals(3), rival=reals())
def mean_is_nearest(y, rival):
    assert sum(abs(v - sum(y) / 3) for v in y) <= sum(abs(v - rival) for v in y), "it is not"


@pytest.mark.parametrize("k", [2, 3])
@theorem(a=reals(low=0))
def test_pytest_may_give_the_other_parameters(a, k):
    assert k * a >= a


@theorem(a=reals(low=0))
@pytest.mark.parametrize("k", [2])
def test_its_marks_may_come_second(a, k):
    assert k * a >= a


class TestInAClass:
    factor = 2

    @theorem(a=reals(high=0))
    def test_a_method(self, a):
        assert self.factor * a <= a


def test_a_proof_has_a_certificate_and_a_basis():
    result = check(test_the_median_is_nearest, certificate=True)
    assert (result.verdict, result.basis, result.witness) == ("proved", "source", None)
    assert "all real y (5 of them) and rival" in result.scope
    assert verify(json.loads(json.dumps(result.certificate))).valid


def test_a_counterexample_is_small_and_has_its_names_its_line_and_its_sides():
    result = check(mean_is_nearest, certificate=True)
    witness, line = result.witness, mean_is_nearest.__wrapped__.__code__.co_firstlineno + 2
    assert sorted(map(abs, witness.values["y"])) == [0, 0, 1] and witness.values["rival"] == 0
    assert (witness.line, witness.sides, result.basis) == (line, (F(4, 3), 1), None)
    assert str(result).startswith("refuted: mean_is_nearest does not hold\nWith y = (")
    assert "assert sum(" in str(result) and "left side is 4/3" in str(result)
    assert verify(result.certificate).valid
    with pytest.raises(AssertionError, match="it is not"):
        mean_is_nearest(**witness.values)
    with pytest.raises(AssertionError, match="refuted: mean_is_nearest"):
        mean_is_nearest()


def test_the_sides_are_those_of_the_comparison_that_failed():
    @theorem(y=reals(3, low=1))
    def inside(y):
        assert y[0] > 0 and all(0 < v <= y[0] for v in y)

    witness = check(inside).witness
    assert (witness.loops, witness.sides) == ("v = 2", (2, 1))


def by_paths(function):
    def wrapper(a):
        try:
            return function(a)
        finally:
            pass

    return wrapper


ROUTES = pytest.mark.parametrize("route", [lambda f: f, by_paths], ids=["source", "paths"])


def within_one(a):
    assert abs(a) <= 1


@ROUTES
def test_bounds_are_closed_and_hold_on_both_routes(route):
    proved = check(theorem(a=reals(low=-1, high=1))(route(within_one)))
    assert proved.basis == ("paths" if route is by_paths else "source")

    def open_above(a):
        assert a < F(22, 7)

    refuted = check(theorem(a=reals(low="1/3", high=F(22, 7)))(route(open_above)))
    assert refuted.witness.values == {"a": F(22, 7)}


def contradictory(a):
    assume(a > 1)
    assume(a < 0)
    assert a == 7


def unreached(a):
    if abs(a) < 0: assert a == 7  # fmt: skip  # noqa: E701


def reached_only_outside(a):
    if a < 0:
        assert a < 1
    assume(a >= 0)


def validate(a):
    assert a == a


def mechanism(a):
    validate(a)
    assert a <= abs(a)
    return a


def only_the_mechanism_asserts(a):
    if mechanism(a) > a:
        assert a == 7


def assumes_a_generator(a):
    assume(v > 0 for v in [a])
    assert a == a


def assumes_a_list(a):
    assume([v > 0 for v in [a, -a]])
    assert a == a


def returns(a):
    assert a == a
    return a > 0


def divides(a):
    assert a != 0 or a == 0
    1 / (a - F(1234, 77))


def looks_up(a):
    assert [1][a == 10**20]


@ROUTES
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (contradictory, "assumptions that no values meet"),
        (unreached, "reaches no assertion"),
        (reached_only_outside, "reaches no assertion"),
        (only_the_mechanism_asserts, "reaches no assertion"),
        (assumes_a_generator, "write all"),
        (assumes_a_list, "write all"),
        (returns, "returned a value"),
        (divides, r"raised ZeroDivisionError .* with a = 1234/77"),
        (looks_up, r"raised IndexError .* with a = 100000000000000000000"),
    ],
)
def test_nothing_is_proved_in_vain(function, cause, route):
    with pytest.raises(InputError, match=cause):
        check(theorem(a=reals())(route(function)))


def rare(a):
    if a == F(12345, 7):
        assert a > 0 or a < -5


def fails_before_assuming(a):
    assert a != 99
    assume(a < 0)


def assumes_in_a_branch(a):
    if a > 0:
        assume(a > 5)
    assert not 0 < a <= 5


def guards_its_division(a):
    assume(a != 0)
    assert a * (1 / a) == 1 and a**-2 > 0 and a**0 == 1 and pow(a, 2) == math.prod([a, a])


def irrational(a):
    assert a * a != 2


def assumes_an_irrational(a):
    assume(a**2 == 2)
    assert abs(a) < F(3, 2)


def rounds_floats(a):
    assert 0.1 * (a + 1) == 0.1 * a + 0.1


def floors(a):
    assert math.floor(a) == a


def floors_truly(a):
    assert math.floor(a) <= a


def tosses(a):
    assert random.random() < 0.5


@ROUTES
@pytest.mark.parametrize(
    ("function", "verdict"),
    [
        (rare, "proved"),
        (lambda a: [validate(v) for v in (a, 1)] and None, "proved"),
        (fails_before_assuming, "refuted"),
        (assumes_in_a_branch, "proved"),
        (guards_its_division, "proved"),
        (irrational, "unknown"),
        (assumes_an_irrational, "proved"),
        (rounds_floats, "unknown"),
        (floors, "refuted"),
        (floors_truly, "unknown"),
    ],
)
def test_verdicts(function, verdict, route):
    assert check(theorem(a=reals())(route(function))).verdict == verdict


def share_below_two_thirds(y):
    """It holds in floats, where 2 / 3 is too small."""
    assume(y[2] < 0)
    assert sum(v >= 0 for v in y) / 3 < F(2, 3)


def sum_of_tenths(y):
    assert sum([1 / 10, 2 / 10]) == F(3, 10)


def rounds_harmlessly(y):
    assert math.ceil(len(y) / 7) == 1 and 7 / 3 > 2 and max(y[0], 0.1) >= 0.1


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (share_below_two_thirds, "compute Fraction("),
        (sum_of_tenths, "rounding may be the cause"),
        (rounds_harmlessly, "read from its source"),
    ],
)
def test_rounding_does_not_decide(function, cause):
    result = check(theorem(y=reals(3))(function))
    assert result.verdict == ("proved" if function is rounds_harmlessly else "unknown")
    assert cause in result.reason


def forgets_all(a):
    assert (v > 0 for v in a)


def nests_a_list(a):
    assert all([u > v for u in a] for v in a)


def gives_numpy_a_generator(a):
    assert np.all(v > 0 for v in a)


def forgets_to_call(a):
    assert (np.array(a) > 0).all


@ROUTES
@pytest.mark.parametrize(
    "function", [forgets_all, nests_a_list, gives_numpy_a_generator, forgets_to_call]
)
def test_an_assertion_that_cannot_fail_proves_nothing(function, route):
    result = check(theorem(a=reals(2))(route(function)))
    assert result.verdict == "unknown" and "write all(...)" in result.reason


def test_nor_does_a_helper_that_returns_a_generator():
    @theorem(y=reals(2))
    def envy_free(y):
        def content(own):
            return (own >= v for v in y)

        assert all(map(content, y))

    assert "write all(...)" in check(envy_free).reason


@pytest.mark.parametrize(("least", "verdict"), [(F(1, 2), "proved"), (F(51, 100), "refuted")])
def test_odds_that_multiply_a_count_by_the_rest(least, verdict):
    @theorem(y=reals(6))
    def spread(y):
        low = sum(v <= 0 for v in y)
        high = 6 - low
        assert F(low**2 + high**2, low**2 + high**2 + 2 * low * high) >= least

    assert check(spread).verdict == verdict


def test_a_formula_that_nests_too_deeply_is_unknown(monkeypatch):
    def overflows(*_):
        raise RecursionError

    monkeypatch.setattr("exactsp.engines.check.questions.satisfy", overflows)
    result = check(test_the_median_is_nearest)
    assert result.verdict == "unknown" and "nest too deeply" in result.reason


@pytest.mark.parametrize("certificate", [False, True])
def test_more_time_is_advised_only_where_it_would_help(certificate, monkeypatch):
    def cut_short(work, seconds):
        return next(iter(work())), "Out of time: allow more with --timeout."

    monkeypatch.setattr("exactsp.commands.check.last_answer", cut_short)
    result = check(test_the_median_is_nearest, certificate=certificate)
    assert result.holds and ("--timeout" in result.reason) == certificate


def test_shares_that_sum_to_one_are_sampled():
    @theorem(p=reals(9, low=0, high=1))
    def no_share_is_small(p):
        assume(sum(p) == 1 and min(p) < max(p) < F(1, 2))
        assert math.floor(9 * min(p)) == 1

    assert check(no_share_is_small).verdict == "refuted"


def test_a_sort_whose_direction_varies():
    @theorem(y=reals(3))
    def outward(y):
        first = sorted(y, reverse=sum(y) > 0)[0]
        assert first == (max(y) if sum(y) > 0 else min(y))

    assert check(outward).basis == "source"


def test_a_built_in_needs_fixed_points():
    @theorem(x=reals(2))
    def flat(x):
        assert l1(x, [0, 0]) == (0, 0)

    assert "write the rule out" in check(flat).reason


def test_chance_is_never_proved():
    assert "lottery" in check(theorem(a=reals())(tosses)).reason


def test_a_polynomial_statement_says_that_it_has_no_certificate():
    @theorem(y=reals(3))
    def mean_is_best(y):
        v = np.array(y)
        assert ((v - statistics.mean(y)) ** 2).sum() <= np.dot(v, v)

    result = check(mean_is_best, certificate=True)
    assert result.holds and result.certificate is None and "no certificate" in result.reason


def test_every_finite_value_is_tried_and_the_witness_has_the_very_object():
    def flat(x, y):
        return 0, median(y)

    def passes_through_someone(y, mechanism):
        slope, intercept = mechanism([(0,), (1,), (3,)], y)
        assert any(slope * x + intercept == v for x, v in zip((0, 1, 3), y, strict=True))

    def verdict_on(*mechanisms):
        marked = theorem(y=reals(3), mechanism=iter(mechanisms))(passes_through_someone)
        return check(marked, certificate=True)

    assert "each of its 2 cases" in verify(verdict_on(flat, l1).certificate).message
    assert verdict_on(flat, l1, ols).witness.values["mechanism"] is ols


def test_one_case_that_meets_the_assumptions_is_enough():
    @theorem(y=reals(2), i=range(2), j=range(2))
    def pairs(y, i, j):
        assume(i != j)
        assert y[i] + y[j] == sum(y)

    assert check(pairs).holds


SEEN = []


def test_state_that_one_case_leaves_is_tried_on_the_others():
    @theorem(a=reals(), k=[0, 1])
    def remembers(a, k):
        if k and a == 10**9 and not SEEN:
            SEEN.append(0)
        assert k or not SEEN

    assert not check(remembers).holds


def test_a_statement_may_use_another():
    @theorem(a=reals(), b=reals())
    def lemma(a, b):
        assert abs(a + b) <= abs(a) + abs(b)

    @theorem(y=reals(2))
    def corollary(y):
        lemma(y[0], b=-y[1])

    assert check(corollary).basis == "source"


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (lambda: theorem(within_one), "by name"),
        (lambda: theorem(b=reals())(within_one), "unknown parameter of within_one 'b'"),
        (lambda: theorem(y=reals())(mean_is_nearest), "marked twice"),
        (lambda: theorem(a=reals), "must be reals"),
        (lambda: theorem(a="left"), "must be reals"),
        (lambda: theorem(a=[]), "from 1 to"),
        (lambda: theorem(a=iter(int, 1)), "from 1 to"),
        (lambda: reals(low=1, high=0), "no real number"),
        (lambda: reals(0), "whole number from 1"),
        (lambda: check(theorem()(within_one)), "no values for a"),
        (lambda: check(theorem(a=range(999), b=range(999))(lambda a, b: None)), "998,001 cases"),
        (lambda: check(within_one), "not marked"),
    ],
)
def test_a_statement_that_cannot_be_read_is_an_error(state, cause):
    with pytest.raises(InputError, match=cause):
        state()


@pytest.mark.parametrize(("kind", "end"), [("theorem", "pass"), ("ratio", "return 1, 1")])
def test_under_python_o_nothing_passes(kind, end, tmp_path):
    source = f"from exactsp import *\n@{kind}(a=reals())\ndef f(a):\n assert a\n {end}\nf()"
    (tmp_path / "false.py").write_text(source)
    done = subprocess.run([sys.executable, "-O", tmp_path / "false.py"], capture_output=True)
    assert done.returncode and b"python -O" in done.stderr


def test_a_cell_of_a_notebook_with_threads():
    cell = """from exactsp import *
@theorem(y=reals(12))
def inside(y):
    assert min(y) <= sorted(y)[5] <= max(y)
"""
    inside, stop = load(cell, "<cell 1>", {"__name__": "__main__"})["inside"], threading.Event()
    (thread := threading.Thread(target=stop.wait)).start()
    try:
        assert check(inside).basis == "source"
    finally:
        stop.set()
        thread.join()


def test_as_evidence_in_a_claim():
    @claim("nearest", "The median is nearest, and the mean is not.")
    def nearest(depth):
        yield check(test_the_median_is_nearest)
        yield fails(check(mean_is_nearest))

    report = nearest.check()
    assert (report.status, report.strength) == ("holds", "all-reals")
