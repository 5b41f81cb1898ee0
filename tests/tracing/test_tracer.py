import copy
import dataclasses
import enum
import functools
import itertools
import math
import operator
import os
import random
import statistics
import time
import typing
from collections import namedtuple
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

import exactsp
from exactsp import InputError, kth, median, prove, search, sweep, verify
from exactsp.core.data import as_points
from exactsp.mechanisms.as_program import program_or_cause
from exactsp.mechanisms.catalog import as_mechanism
from tests.oracles import random_function


def agrees(function, x):
    rule = as_mechanism(function).at(as_points(x))
    program = program_or_cause(rule)
    assert not isinstance(program, str), program
    random = Random(5)
    boundary = itertools.product(map(F, (-1, 0, 1, 2)), repeat=len(rule.x))
    inside = ([F(random.randint(-999, 999), 97) for _ in rule.x] for _ in range(40))
    assert all(program.run(y) == rule(y) for y in itertools.chain(boundary, inside))


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_FUNCTIONS", 40))))
def test_random_functions(seed):
    """The trace is the function, and the engines and the kernel never contradict each other."""
    random = Random(seed)
    n, d = random.choice([1, 2, 2, 3]), random.randrange(2)
    function, source = random_function(random, n, d)
    x = list(range(n)) if d else n
    agrees(function, x)
    name, model = (
        random.choice(["sp", "gsp", "impartial", "non-bossy"]),
        random.choice(["strict", "weak", "symmetric"]),
    )
    proof = prove(function, x, name, preferences=model, certificate=True)
    assert verify(proof.certificate).valid, source
    if proof.verdict == "proved":
        assert sweep(function, x, "-1 0 1/2 1 2", name, preferences=model).verdict == "exhausted", (
            source
        )
        assert search(function, x, name, preferences=model, examples=40).verdict == "unknown", (
            source
        )
    else:
        values = {*proof.witness.truth, *proof.witness.reports}
        assert sweep(function, x, values, name, preferences=model).verdict == "refuted", source


Pair = namedtuple("Pair", "x y")
LIMITS = {"low": F(-1), "high": F(1)}


@dataclasses.dataclass(frozen=True)
class Clamp:
    high: F

    def __call__(self, x, y):
        return 0, min(y[0], self.high)


class Side(enum.Enum):
    LOW = 0
    HIGH = -1


class Row(typing.NamedTuple):
    y: F


class Running:
    """State that lives within one call is no obstacle."""

    __slots__ = ("best",)

    def __init__(self, values):
        self.best = values[0]
        for value in values:
            self.best = max(self.best, value)


def helper(values, k=0):
    return sorted(values, reverse=True)[k]


def loops(x, y):
    best, where = -math.inf, None
    for i, value in enumerate(y):
        if where is None or value > best:
            best, where = value, i
    return x[where][0], best


def in_place(x, y):
    pairs = [Pair(p[0], v) for p, v in zip(x, copy.deepcopy(y), strict=True)]
    pairs.sort(key=operator.itemgetter(1))
    return pairs[0].x, pairs[1].y


def local_import(x, y):
    from statistics import median_low

    return 0, median_low(y)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: (helper(y), helper(y, 2)),
        lambda x, y: (F(sum(y), 3), F(y[0])),
        lambda x, y: (max(LIMITS["low"], min(y)), -abs(+y[1])),
        lambda x, y: (statistics.median_low(y), statistics.median(y[:2])),
        lambda x, y: (kth([*y, 0], 2) / 3, median([*y, math.inf], "right")),
        lambda x, y: (y.index(max(y)), sum(v > 0.5 for v in y)),
        lambda x, y: (1 if y[0] else 0, min(range(3), key=lambda i: (y[i], -i))),
        lambda x, y: (0, functools.reduce(max, y, 0)),
        lambda x, y: exactsp.l1(x, [abs(v) for v in y]),
        lambda x, y: exactsp.grh(sets=[[0], [1]])(x[1:], [y[0], 1]),
        lambda x, y: (
            exactsp.crm(x, y) if y[0] == y[1] else exactsp.fit("ols", x, [1, 2, 4]).hyperplane
        ),
        lambda x, y: print(y) or (0, y[0]),
        lambda x, y: (Row(y[0]).y, sorted(y)[Side.HIGH.value]),
        lambda x, y: (0, Running(y).best),
        loops,
        in_place,
        local_import,
        Clamp(F(1)),
        functools.partial(lambda k, x, y: (0, y[k]), 1),
    ],
)
def test_ordinary_python_is_traced(function):
    agrees(function, "0 1 3")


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
    return (y[0],)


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


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, y: (y[0] + 0 * (y[0] * y[1]),), "multiplies two reports"),
        (lambda x, y: (y[0] + 0 * (1 / (1 + abs(y[1]))),), "divides by a report"),
        (lambda x, y: (y[0] + 0 * y[1] ** 2,), "takes a power"),
        (lambda x, y: (y[0] + 0 * bool(float(y[1])),), "into a float"),
        (lambda x, y: (y[0] + 0 * bool(math.sqrt(abs(y[1]))),), "into a float"),
        (lambda x, y: (y[0] + 0 * bool(y[1] * 0.5),), "combines a report with a float"),
        (lambda x, y: (y[0] + 0 * bool(max(y[1], 1) / 3),), "may divide an int by an int"),
        (lambda x, y: ([y[0], y[0]][int(y[1]) % 2],), "rounds a report"),
        (lambda x, y: (y[0] if len(set(y)) else 0,), "hashes a report"),
        (lambda x, y: (y[0] if str(y[1]) else 0,), "into text"),
        (lambda x, y: (y[0] if y[1].denominator else 0,), "reads .denominator"),
        (lambda x, y: (y[0] if isinstance(y[0], F) else 0,), "asks for the type"),
        (lambda x, y: (y[0] if type(y[0]) == F else 0,), "uses type"),  # noqa: E721
        (lambda x, y: (y[0] + 0 * bool(max(y) is y[0]),), "tests identity"),
        (lambda x, y: (y[0] + (random.random() < 1e-30),), "uses random"),
        (lambda x, y: (y[0] + (GENERATOR.random() < 1e-30),), "uses GENERATOR"),
        (lambda x, y: (y[0] + int(np.random.rand() < 1e-30),), "uses np"),
        (lambda x, y: (y[0] + (time.time() < 0),), "uses time"),
        (lambda x, y: (y[0] + (next(TICKS) < 0),), "uses TICKS"),
        (imports_chance, "uses secrets"),
        (appends, "uses CALLS, which keeps state"),
        (counts, "keeps state in the global COUNT"),
        (remembers, "keeps state"),
        (closure(), "uses calls, which keeps state"),
        (Stateful(), "keeps state"),
        (lambda x, y: SLOT(x, y), "uses SLOT, which keeps state"),
        (lambda x, y: (y[0] + (next(NATIVE) < 0),), "uses NATIVE"),
        (lambda x, y: (y[0] + 0 * bool(CACHED),), "uses CACHED"),
        (lambda x, y: (y[0] + Noisy().noise,), "uses random"),
        (marks_a_library_class, "uses calls, which keeps state"),
        (swallows, "into a float"),
        (halves_for_ever, "branches more than"),
    ],
)
def test_what_cannot_be_traced_is_never_proved(function, cause):
    """Each of these is, or looks like, a dictatorship."""
    result = prove(function, 2, timeout=20)
    assert result.verdict == "unknown"
    assert cause in result.reason
    assert "test_tracer.py:" in result.reason or isinstance(function, Stateful)


def test_a_six_agent_line_that_sorts_by_key():
    def line(x, y):
        def slope(i, j):
            return (y[j] - y[i]) / (x[j][0] - x[i][0])

        partner = [sorted((3, 4, 5), key=lambda j, i=i: slope(i, j))[1] for i in range(3)]
        i = sorted(range(3), key=lambda i: slope(i, partner[i]))[1]
        return slope(i, partner[i]), y[i] - slope(i, partner[i]) * x[i][0]

    assert prove(line, "0 1 3 6 10 15", same_as="brown_mood").verdict == "proved"


@pytest.mark.parametrize("rule", [lambda x, y: (random.choice(y),), lambda x, y: (next(TICKS),)])
def test_an_erratic_function_is_neither_proved_nor_refuted(rule):
    results = prove(rule, 3), prove(rule, 3, same_as="l1"), exactsp.audit(rule, 3, [0, 1, 5])
    assert [result.verdict for result in results] == ["unknown"] * 3


def test_a_wrong_trace_is_caught_by_real_runs(monkeypatch):
    monkeypatch.setattr("exactsp.tracing.tracer.select", lambda values, k: values[0])
    result = prove(lambda x, y: (max(y),), 2)
    assert result.verdict == "unknown" and "does not do what its trace does" in result.reason


def test_forks_that_change_between_runs_are_caught(monkeypatch):
    for guard in ("require_pure", "require_unchanged"):
        monkeypatch.setattr(f"exactsp.tracing.inspection.Inspection.{guard}", lambda _: None)
    result = prove(lambda x, y: (y[0] + 0 * (y[1] > next(TICKS)),), 2)
    assert result.verdict == "unknown" and "branches differently" in result.reason


def test_the_cause_names_its_line():
    def rule(x, y):
        first = y[0]
        return (first * y[1],)

    result = prove(rule, 2)
    assert result.verdict == "refuted"
    assert f"test_tracer.py:{rule.__code__.co_firstlineno + 2} multiplies" in result.reason


def test_a_report_as_an_index_raises_on_real_numbers_too():
    with pytest.raises(InputError, match="raised TypeError"):
        prove(lambda x, y: (y[y[0]],), 2)


def test_too_many_paths(monkeypatch):
    monkeypatch.setattr("exactsp.tracing.tracer.MAX_PATHS", 20)
    result = prove(lambda x, y: (y[0] + 0 * sum(v > 0 for v in y),), 6)
    assert result.verdict == "unknown" and "more than 20 paths" in result.reason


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
        InputError, match=r"ValueError \(no\) at test_tracer.py:\d+ on the reports 1000000000007 7"
    ):
        prove(rule, 2)


def test_a_raise_that_cannot_happen_is_ruled_out():
    def rule(x, y):
        assert len(y) == 3
        if min(y) > max(y):
            raise ValueError
        return (min(y),)

    assert verify(prove(rule, 3, "gsp", certificate=True).certificate).valid
