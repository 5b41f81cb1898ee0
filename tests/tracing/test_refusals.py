"""What cannot be traced is refused, with the user's line and what to do."""

import dataclasses
import functools
import itertools
import math
import random
import statistics
import time
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

import exactsp
from exactsp import InputError, prove, verify
from exactsp.core.data import as_points
from exactsp.mechanisms.as_program import program_of
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.tracing.refusals import OutOfTime
from tests.tracing.support import refusal

CALLS = []
TICKS = itertools.count()
COUNT = 0
GENERATOR = Random(0)


def appends(x, y):
    CALLS.append(0)
    return (y[0] if len(CALLS) < 10**9 else -y[0],)


def counts(x, y):
    global COUNT
    COUNT += 1
    return (y[0],)


def remembers(x, y, seen={}):  # noqa: B006
    seen["odd"] = not seen.get("odd")
    return (y[seen["odd"]],)


def closure():
    calls = 0

    def rule(x, y):
        nonlocal calls
        calls += 1
        return (y[0],)

    return rule


class Stateful:
    calls = 0

    def __call__(self, x, y):
        self.calls += 1
        return (y[0],)


class PrivateSlot:
    __slots__ = ("__calls",)

    def __init__(self):
        self.__calls = 0

    def __call__(self, x, y):
        self.__calls += 1
        return (y[0],)


class NativeBase(itertools.count):
    pass


class CachedCall:
    __call__ = functools.cache(lambda self: next(TICKS))


@dataclasses.dataclass
class Noisy:
    noise: bool = dataclasses.field(default_factory=lambda: random.random() < 1e-30)


SLOT, NATIVE, CACHED = PrivateSlot(), NativeBase(), CachedCall()


def marks_a_library_class(x, y):
    try:
        F.calls += 1
    except AttributeError:
        F.calls = 0
    return (y[0],)


def swallows(x, y):
    try:
        return (y[0] + 0 * F(float(y[0])),)
    except:  # noqa: E722
        return (y[0],)


def halves_for_ever(x, y):
    value = abs(y[0])
    while value > 1:
        value /= 2
    return (y[0],)


def imports_chance(x, y):
    import secrets

    return (y[0] + (secrets.randbelow(10**30) == 0),)


MEMO, FIRST, BUFFER = {}, {}, np.zeros(1, dtype=int)


def stale(x, y):
    if x not in MEMO:
        MEMO[x] = sum(y) / len(y)
    return (MEMO[x],)


def first_winner(x, y):
    """No report is kept, and yet the first call decides all the others."""
    return (y[FIRST.setdefault(x, 1 if y[0] > y[1] + 10**9 else 0)],)


def marks_an_array(x, y):
    chosen = y[BUFFER[0]]
    BUFFER[0] = y[0] == 10**9
    return (chosen,)


@functools.cache
def agents(x):
    return list(range(len(x)))


def spoils_a_cache(x, y):
    chosen = y[agents(x)[0]]
    if y[0] == 10**9:
        agents(x).reverse()
    return (chosen,)


@functools.cache
def counter(x):
    return closure()


@functools.cache
def third(k):
    return k / 3


@functools.lru_cache(maxsize=4)
def fifth(k):
    return k / 5


@functools.cache
def cached_on_reports(x, y):
    return (y[0],)


class Same:
    """Its comparison is called from C, where no hook can see the `is`."""

    def __init__(self, value):
        self.value = value

    def __eq__(self, other):
        return self.value is other


class Tolerant(F):
    def __gt__(self, other):
        return self - other > 1


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, y: (y[0] + 0 * (y[0] * y[1]),), "multiplies two reports"),
        (lambda x, y: (y[0] + 0 * (1 / (1 + abs(y[1]))),), "divides by a report"),
        (lambda x, y: (y[0] + 0 * y[1] ** 2,), "takes a power"),
        (lambda x, y: (y[0] + 0 * bool(float(y[1])),), "into a float"),
        (lambda x, y: (y[0] + 0 * bool(math.sqrt(abs(y[1]))),), "into a float"),
        (lambda x, y: (y[0] + 0 * bool(np.array(y, dtype=float)[0]),), "dtype=object"),
        (lambda x, y: (y[0] + 0 * bool(y[1] * 0.5),), "write Fraction(1, 2) for 0.5"),
        (lambda x, y: (y[0] + 0 * bool(y[1] + 1 / 3),), "write Fraction(1, 3)"),
        (lambda x, y: (y[0] + 0 * bool(max(y[1], 1) / 2 + y[0]),), "with a float"),
        (lambda x, y: (y[0] + 0 * bool(statistics.mean([*y, 0.5])),), "with a float"),
        (lambda x, y: (y[0] + 0 * (y[1] < np.int64(3)),), "of type int64"),
        (lambda x, y: (y[0] + 0 * (y[1] < F(np.int64(3))),), "a plain Fraction"),
        (lambda x, y: (y[0] + 0 * (y[1] < Tolerant(3)),), "of type Tolerant"),
        (lambda x, y: (sorted(map(Tolerant, y))[0],), "another kind of number"),
        (lambda x, y: ([y[0], y[0]][int(y[1]) % 2],), "rounds a report"),
        (lambda x, y: (y[0] if len(set(y)) else 0,), "hashes a report"),
        (lambda x, y: cached_on_reports(x, y), "hashes a report"),
        (lambda x, y: (y[0] if str(y[1]) else 0,), "into text"),
        (lambda x, y: (y[0] if y[1].denominator else 0,), "reads .denominator"),
        (lambda x, y: (y[0] if y[1].limit_denominator(9) else 0,), "reads .denominator"),
        (lambda x, y: (y[0] if F in map(type, y) else 0,), "uses type"),
        (lambda x, y: (y[0] + 0 * bool(max(y) is y[0]),), "tests identity"),
        (lambda x, y: (y[0] + 0 * (Same(y[0]) in y),), "tests identity"),
        (lambda x, y: (y[0] + 0 * (id(y[0]) == id(y[1])),), "uses id"),
        (lambda x, y: (y[hash("agent") % 2],), "from one process to the next"),
        (lambda x, y: (y[0] + 0 * bool(getattr(math, "p" + "i")),), "with getattr"),
        (lambda x, y: (y[0] + 0 * bool(stale.__globals__),), "with __globals__"),
        (lambda x, y: (y[0] + (random.random() < 1e-30),), "uses random.random"),
        (lambda x, y: (y[0] + (GENERATOR.random() < 1e-30),), "uses GENERATOR"),
        (lambda x, y: (y[0] + int(np.random.rand() < 1e-30),), "uses np.random.rand"),
        (lambda x, y: (y[0] + (Random().random() < 1e-30),), "draws on chance"),
        (lambda x, y: (y[0] + (np.random.default_rng().random() < 1e-30),), "draws on chance"),
        (lambda x, y: (y[0] + (time.time() < 0),), "uses time.time"),
        (lambda x, y: (y[0] + (next(TICKS) < 0),), "uses TICKS"),
        (imports_chance, "uses randbelow"),
        (appends, "keeps state in CALLS"),
        (counts, "keeps state in COUNT"),
        (remembers, "keeps state in a default"),
        (closure(), "keeps state in calls"),
        (lambda x, y: SLOT(x, y), "keeps state in SLOT"),
        (lambda x, y: (y[0] + (next(NATIVE) < 0),), "uses NATIVE"),
        (lambda x, y: (y[0] + 0 * bool(CACHED),), "uses TICKS"),
        (lambda x, y: (y[0] + Noisy().noise,), "uses random"),
        (marks_a_library_class, "keeps state in calls"),
        (stale, "keeps state in MEMO"),
        (first_winner, "keeps state in FIRST"),
        (marks_an_array, "keeps state in BUFFER"),
        (spoils_a_cache, "keeps state in agents"),
        (lambda x, y: counter(x)(x, y), "keeps state in counter"),
        (lambda x, y: (y[0] + 0 * bool(third(F(1) if y[1] < 99 else 1.0)),), "state in third"),
        (lambda x, y: (y[0] + 0 * bool(fifth(F(1) if y[1] < 99 else 1.0)),), "state in fifth"),
        (lambda x, y: (y[0] + 0 * np.get_printoptions()["precision"],), "uses np.get_print"),
        (swallows, "into a float"),
        (halves_for_ever, "branches more than"),
    ],
)
def test_what_cannot_be_traced_is_refused(function, cause):
    """Each of these is, or looks like, a dictatorship."""
    text = refusal(function, 2)
    assert cause in text and text.startswith("test_refusals.py:") and "; " in text


def test_what_has_no_line_is_refused_too():
    assert "keeps state in its own attributes" in refusal(Stateful(), 2)
    assert refusal(cached_on_reports, 2).startswith("the function hashes a report")
    noise = lambda x, y: (y[0] + (statistics.NormalDist().samples(1)[0] > 99),)  # noqa: E731
    assert "draws on chance" in refusal(noise, 2)


def test_no_traced_report_outlives_its_trace():
    refusal(stale, 2)
    refusal(marks_a_library_class, 2)
    assert MEMO == {} and not hasattr(F, "calls")


def test_a_refusal_is_never_proved():
    result = prove(lambda x, y: (y[0] + 0 * y[1] ** 2,), 2)
    assert result.verdict == "unknown" and "takes a power" in result.reason


def test_running_out_of_time_is_no_refusal():
    with pytest.raises(OutOfTime, match="--timeout"):
        program_of(as_mechanism(lambda x, y: (y[0] or y[1],)).at(as_points(2)), -1)


def test_a_returned_float_that_was_rounded_is_an_error_in_every_command():
    def midrange(x, y):
        return (0.5 * (min(y) + max(y)),)

    line = midrange.__code__.co_firstlineno + 1
    for ask in (
        lambda: prove(midrange, 3),
        lambda: exactsp.audit(midrange, 3, [0, 1, 5]),
        lambda: exactsp.fit(midrange, 3, [0, 1, 5]),
        lambda: exactsp.sweep(midrange, 3, "0 1"),
        lambda: exactsp.search(midrange, 3),
    ):
        with pytest.raises(InputError, match=rf"test_refusals.py:{line} .*Fraction\(1, 2\)"):
            ask()


def test_a_returned_float_that_was_selected_is_its_binary_value_in_every_command():
    def floored(x, y):
        return (max(y[0], 0.1),)

    assert exactsp.fit(floored, 2, [0, 0]).hyperplane.coefficients == (F(0.1),)
    assert exactsp.sweep(floored, 2, "0 1/10 1").verdict == "exhausted"
    assert exactsp.search(floored, 2, examples=20).verdict == "unknown"
    assert exactsp.audit(floored, 2, [0, 1]).verdict == "proved"
    assert verify(prove(floored, 2, certificate=True).certificate).valid


def test_a_float_of_unknown_origin_counts_only_if_it_prints_exactly():
    assert exactsp.fit(lambda x, y: (min(y[0] ** 2, 0.5),), 1, [3]).hyperplane.intercept == F(1, 2)
    with pytest.raises(InputError, match=r"returned the float 0\.1, not a Fraction"):
        exactsp.fit(lambda x, y: (min(y[0] ** 2, 0.1),), 1, [3])


@pytest.mark.parametrize("rule", [lambda x, y: (random.choice(y),), lambda x, y: (next(TICKS),)])
def test_an_erratic_function_is_neither_proved_nor_refuted(rule):
    results = prove(rule, 3), prove(rule, 3, same_as="l1"), exactsp.audit(rule, 3, [0, 1, 5])
    assert [result.verdict for result in results] == ["unknown"] * 3


def test_the_cause_names_its_line():
    def rule(x, y):
        first = y[0]
        return (first * y[1],)

    result = prove(rule, 2)
    assert result.verdict == "refuted"
    assert f"test_refusals.py:{rule.__code__.co_firstlineno + 2} multiplies" in result.reason


def test_a_report_as_an_index_raises_on_real_numbers_too():
    with pytest.raises(InputError, match="raised TypeError"):
        prove(lambda x, y: (y[y[0]],), 2)


def test_too_many_paths(monkeypatch):
    monkeypatch.setattr("exactsp.tracing.tracer.MAX_PATHS", 20)
    text = refusal(lambda x, y: (y[0] + len((*[v for v in y if v > 0],)),), 6)
    assert text.startswith("test_refusals.py:") and "more than 20 paths" in text


def spins(x, y):
    while True:
        pass


def spins_deaf(x, y):
    while True:
        try:  # noqa: SIM105
            time.sleep(1)
        except BaseException:
            pass


@pytest.mark.parametrize("function", [spins, spins_deaf, lambda x, y: (sum(itertools.repeat(0)),)])
def test_a_function_that_never_returns(function):
    result = prove(function, 1, timeout=1.5)
    assert result.verdict == "unknown" and "Out of time" in result.reason


def test_reports_that_raise_are_shown():
    def rule(x, y):
        if y[0] - y[1] == 10**12 and y[1] == 7:
            raise ValueError("no")
        return (y[0],)

    with pytest.raises(
        InputError,
        match=r"ValueError \(no\) at test_refusals.py:\d+ on the reports 1000000000007 7",
    ):
        prove(rule, 2)


def test_a_raise_that_cannot_happen_is_ruled_out():
    def rule(x, y):
        assert len(y) == 3
        if min(y) > max(y):
            raise ValueError
        return (min(y),)

    assert verify(prove(rule, 3, "gsp", certificate=True).certificate).valid
