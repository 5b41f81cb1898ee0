"""Code as people write it becomes a program that is the function."""

import bisect
import contextlib
import copy
import dataclasses
import enum
import functools
import heapq
import math
import numbers
import operator
import random
import statistics
import typing
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction as F

import cloudpickle
import numpy as np
import pytest

import exactsp
from exactsp import kth, median, prove
from exactsp.programs.program import Cases, Kth
from tests.tracing.support import agrees, traced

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


@dataclasses.dataclass(order=True)
class Agent:
    report: F
    number: int = 0
    notes: list = dataclasses.field(default_factory=list)


class Line:
    def __init__(self, slope, intercept):
        self.slope, self.intercept = F(slope), F(intercept)

    @classmethod
    def flat(cls, height):
        return cls(0, height)

    def both(self):
        return self.slope, max(self.intercept, self.slope)


class Steep(Line):
    def both(self):
        return super().both()[::-1]


def asserts(x, y):
    low, high = min(y), max(y)
    assert low <= high, f"{low} is above {high}"
    assert x is not None and len(x) == len(y)
    return 0, low


def heap(x, y):
    pile = list(y)
    heapq.heapify(pile)
    heapq.heappop(pile)
    return 0, pile[0]


def views(x, y):
    v = np.array(y)
    tail = v[1:]
    tail.sort()
    tail[0] = v[0] - tail[1]
    return v[::-1][:2]


def catches(x, y):
    try:
        with contextlib.suppress(KeyError):
            {}[0]
        return 0, y[y[0]]
    except TypeError:
        return 0, max(y)


def matches(x, y):
    match y[0], sorted(y):
        case F(), [low, *_]:
            return 0, low
    return 1, 1


def decorated(x, y):
    @functools.wraps(helper)
    def twice(*values, **options):
        return 2 * helper(values, **options)

    return twice(*y, k=1), twice(*y, **{"k": 0})


def shuffled(x, y):
    order = list(range(len(x)))
    random.Random(7).shuffle(order)
    return y[order[0]], y[np.random.default_rng(1).permutation(len(x))[0]]


@functools.cache
def halves(x):
    order = sorted(range(len(x)), key=x.__getitem__)
    return order[: len(x) // 2], order[len(x) // 2 :]


@functools.lru_cache(maxsize=2)
def gap(p, q):
    return {"gap": p[0] - q[0]}


WEIGHTS, MEMO, NONE = np.array([1, 2, 1]), {}, object()


def memoized(x, y):
    if y[0] > y[1] and x not in MEMO:
        MEMO[x] = max(range(len(x)), key=x.__getitem__)
    return 0, y[MEMO[x]] if y[0] > y[1] else y[0]


def sentinel(x, y, best=NONE):
    for value in y:
        best = value if best is NONE else min(best, value)
    return 0, best


class Sample:
    def __init__(self, values):
        self.values = values

    def __iter__(self):
        return iter(self.values)

    def __len__(self):
        return len(self.values)


def clipped(value):
    if value < 0:
        return 0
    return min(value, 10)


def first_peak(x, y):
    for i in range(1, len(y) - 1):
        if all(y[i] > y[j] for j in (i - 1, i + 1)):
            return (y[i],)
    return (y[0],)


PYTHON = [
    lambda x, y: (helper(y), helper(y, 2)),
    lambda x, y: (F(sum(y), 3), F(y[0])),
    lambda x, y: (max(LIMITS["low"], min(y)), -abs(+y[1])),
    lambda x, y: (statistics.median_low(y), statistics.median(y[:2])),
    lambda x, y: (statistics.mean(y), statistics.mean(max(v, 0) for v in [*y, F(1)])),
    lambda x, y: (kth([*y, 0], 2) / 3, median([*y, math.inf], "right")),
    lambda x, y: (y.index(max(y)), sum(v > 0.5 for v in y)),
    lambda x, y: (1 if y[0] else 0, min(range(3), key=lambda i: (y[i], -i))),
    lambda x, y: (sum(map(F, y)), functools.reduce(max, y, 0)),
    lambda x, y: (heapq.nlargest(2, y)[1], heapq.nsmallest(2, y, key=abs)[1]),
    lambda x, y: (bisect.bisect(sorted(y), 1), sorted(y, key=abs, reverse=True)[1]),
    lambda x, y: sorted(zip(y, (2, 1, 2), strict=True))[1],
    lambda x, y: x[max(range(3), key=y.__getitem__)] * 2,
    lambda x, y: (0, y[sorted(range(3), key=lambda i: abs(y[i]))[1]] / 2),
    lambda x, y: (0, y[0] / (1 + min(zip(y, x, strict=True))[1][0])),
    lambda x, y: (0, sorted(Agent(v, i) for i, v in enumerate(y))[1].number),
    lambda x, y: (0, max(map(Pair, range(3), y), key=operator.attrgetter("y")).x),
    lambda x, y: tuple(v for v in y)[:2],
    lambda x, y: (0, y[0] if isinstance(y[0], numbers.Rational) and type(y[1]) is F else 1),
    lambda x, y: print(y) or (0, y[0]),
    lambda x, y: (Row(y[0]).y, sorted(y)[Side.HIGH.value]),
    lambda x, y: (0, Running(y).best),
    lambda x, y: Steep.flat(y[0]).both(),
    *(loops, in_place, local_import, asserts, heap, decorated, sentinel),
    Clamp(F(1)),
    functools.partial(lambda k, x, y: (0, y[k]), 1),
]
BUILT_INS = [
    lambda x, y: exactsp.l1(x, [abs(v) for v in y]),
    lambda x, y: exactsp.l1(x, [max(0, min(1, v)) for v in y]),
    lambda x, y: exactsp.grh(sets=[[0], [1]])(x[1:], [y[0], 1]),
    lambda x, y: exactsp.crm(x, y) if y[0] == y[1] else exactsp.fit("ols", x, [1, 2, 4]).hyperplane,
]
FLOATS = [
    lambda x, y: (0.0, statistics.median([*y, 0.5, 0.1])),
    lambda x, y: (max(y[0], 0) / 2, max(y[1], 1) / 4),
    lambda x, y: (0.25 if y[0] < 0.1 else -1e300, min(y[1], 1e-300)),
]
NUMPY = [
    lambda x, y: (np.median(y[:2]), np.median(np.array(y))),
    lambda x, y: (np.sort(y)[1], np.array(y)[np.argsort(y)[0]]),
    lambda x, y: (np.min(y), np.array(y).max()),
    lambda x, y: (np.argmin(y), np.clip(np.array(y), 0, 1)[1]),
    lambda x, y: (0, np.median(np.clip(y, 0, 1))),
    lambda x, y: np.where(np.array(y) > 0, y, F(1))[:2],
    lambda x, y: (np.sum(y), np.mean(y)),
    lambda x, y: (np.sum(np.array(y) > 0), np.cumsum(np.array(y) < 1)[1]),
    lambda x, y: (np.dot(WEIGHTS, y), WEIGHTS @ np.array(y) / WEIGHTS.sum()),
    lambda x, y: np.sort([y, y[::-1]], axis=0)[0, :2],
    lambda x, y: (0, np.array([max(v, 0) for v in y])[0]),
    views,
]
ON_X_ALONE = [
    lambda x, y: (np.polyfit(np.array(x, dtype=float)[:, 0], [1, 0, 2], 1)[0], y[0]),
    lambda x, y: (0, y[int(np.linalg.norm(np.array(x, dtype=float), axis=1).argmax())]),
    lambda x, y: (int(Decimal(2).sqrt()), y[hash(x) % 3]),
    lambda x, y: (0, y[len({str(p) for p in x if p is not x[0]})]),
    lambda x, y: exactsp.grh(sets=list(halves(x)))(x, y),
    lambda x, y: (0, y[0] * (gap(x[0], x[1]) if y[0] > 0 else gap(x[2], x[0]))["gap"]),
    shuffled,
]
OUTSIDE = [
    lambda x, y: (0, 1 if isinstance(max(y[0], 0), int) else 2),
    lambda x, y: (0, max(y[1], 1) / 3),
    lambda x, y: exactsp.l1(x, [max(0.1, y[0]), *y[1:]]),
    *(catches, matches, memoized),
]


@pytest.mark.parametrize("function", PYTHON + BUILT_INS + FLOATS + NUMPY + ON_X_ALONE + OUTSIDE)
def test_ordinary_code_is_traced(function):
    assert agrees(function, "0 1 3").basis == ("paths" if function in OUTSIDE else "source")


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: (statistics.median([*y, *[0.5] * 11]),),
        lambda x, y: (np.median(np.clip(y, 0, 10)),),
        lambda x, y: (sum(map(abs, heapq.nsmallest(3, y))),),
        lambda x, y: (functools.reduce(max, map(F, y)),),
        lambda x, y: (Running(y).best,),
        lambda x, y: (y[sorted(range(12), key=lambda i: -y[i])[5]],),
        lambda x, y: (sum(v > 0 for v in y),),
        lambda x, y: (sum([0 if v < 0 else 10 if v > 10 else v for v in y]),),
        lambda x, y: (sum(map(clipped, y)),),
        lambda x, y: (sum(y[i] for i in range(12) if i > 2 or all(y[i] > k for k in (0, 1))),),
        first_peak,
        lambda x, y: (sorted(Sample(y))[5],),
    ],
)
def test_twelve_agents_need_no_path_for_each_order(function):
    assert agrees(function, 12).basis == "source"


def test_a_sort_is_one_step_a_rank_and_a_branch_is_a_diagram():
    assert [type(step) for step in traced(lambda x, y: (sorted(y)[2],), 5).steps] == [Kth]
    assert [type(step) for step in traced(lambda x, y: (y[1] if y[0] else 0,), 2).steps] == [Cases]


def test_classes_that_travel_by_value():
    """On a cluster they arrive with other file names."""
    names = {"__name__": "not_imported_here"}
    source = """if True:
        import collections, dataclasses
        Pair = collections.namedtuple("Pair", "x y")
        Box = dataclasses.make_dataclass("Box", ["pair"], frozen=True)
        def rule(x, y):
            return 0, max(Box(Pair(0, v)).pair.y for v in y)
    """
    exec(source, names)
    agrees(cloudpickle.loads(cloudpickle.dumps(names["rule"])), "0 1 3")


def test_a_six_agent_line_that_sorts_by_key():
    def line(x, y):
        def slope(i, j):
            return (y[j] - y[i]) / (x[j][0] - x[i][0])

        partner = [sorted((3, 4, 5), key=lambda j, i=i: slope(i, j))[1] for i in range(3)]
        i = sorted(range(3), key=lambda i: slope(i, partner[i]))[1]
        return slope(i, partner[i]), y[i] - slope(i, partner[i]) * x[i][0]

    assert prove(line, "0 1 3 6 10 15", same_as="brown_mood").verdict == "proved"
