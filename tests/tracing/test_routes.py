"""Which route a function takes, what the verdict says of it, and what ends the source route."""

import collections
import dataclasses
import functools
import heapq
import itertools
import json
import logging
import math
import operator
import random
import statistics
import sys
import warnings
from fractions import Fraction as F

import numpy as np
import pytest

from exactsp import InputError, audit, efficiency, l1, median, prove, verify
from exactsp.core.data import as_points
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.testing import assert_strategyproof
from exactsp.tracing import tracer
from exactsp.tracing.refusals import Stuck
from tests.tracing.support import AMPLE, agrees, refusal, traced

LOG = logging.getLogger(__name__)


def running_minimum(x, y):
    best = None
    for v in y:
        if best is None or v < best:
            best = v
    return 0, best


def running_index(x, y):
    best = 0
    for i in range(len(y)):
        if y[i] >= y[best]:
            best = i
    return 0, y[best]


def clips_in_a_loop(x, y):
    kept = []
    for v in y:
        if v < 0:
            kept.append(0)
            continue
        kept.append(v if v < 10 else 10)
    return 0, statistics.median_low(kept)


def clips_in_a_generator(x, y):
    def clipped():
        for v in y:
            if v > 10:
                yield 10
            else:
                yield v

    return l1(x, list(clipped()))


@dataclasses.dataclass(frozen=True)
class Agent:
    point: tuple
    report: F

    def residual(self, slope):
        return self.report - slope * self.point[0]


def by_a_method(x, y):
    agents = sorted(map(Agent, x, y), key=functools.partial(Agent.residual, slope=2))
    return 2, agents[len(y) // 2].residual(2)


def by_groups(x, y):
    groups = collections.defaultdict(list)
    for i, v in enumerate(y):
        groups[i % 3].append(v)
    return 0, median(map(median, groups.values()))


def by_a_heap(x, y):
    heapq.heapify(pile := list(y))
    heapq.heappop(pile)
    return 0, pile[0]


def talks(x, y):
    middle, who = sorted((v, i) for i, v in enumerate(y))[len(y) // 2]
    LOG.info("agent %d reports %s", who, middle)
    logging.getLogger("other").debug(f"{y} has the median {middle!r}")
    if middle > 10**30:
        warnings.warn("a large median: " + str(middle), stacklevel=2)
        print(middle, file=sys.stderr)
    return 0, middle


@pytest.mark.parametrize(
    "function",
    [
        *(running_minimum, clips_in_a_loop, clips_in_a_generator, by_a_method, by_groups),
        *(running_index, by_a_heap, talks),
        lambda x, y: (0, y[sorted(range(len(y)), key=lambda i: -y[i])[3]]),
        lambda x, y: (0, functools.reduce(lambda a, b: a if a > b else b, y)),
        lambda x, y: (0, np.array(y)[np.argsort(y)][3]),
        lambda x, y: (0, min([v if v < 9 else math.inf for v in y[:3]] + [F(9)])),
        lambda x, y: (0, np.partition(y, 3)[3]),
        lambda x, y: (0, np.quantile(y, 0.25, method="lower")),
        lambda x, y: (0, np.median([max(0, v) for v in y])),
        lambda x, y: (0, np.sort(np.where(np.array(y) > 10, 10, y))[3]),
    ],
)
def test_ordinary_spellings_are_proved_at_21_agents(function):
    result = prove(function, range(21), "gsp", certificate=True)
    assert (result.verdict, result.basis) == ("proved", "source")
    assert verify(result.certificate).valid


def tries(x, y):
    try:
        return 0, median(y)
    except ValueError:
        return 0, 0


def test_every_verdict_has_its_basis(cli):
    for rule, basis in (("l1", "built-in"), (running_minimum, "source"), (tries, "paths")):
        found = prove(rule, "0 1 2"), audit(rule, "0 1 2", [0, 1, 5]), efficiency(rule, "0 1 2")
        assert [(result.verdict, result.basis) for result in found] == [("proved", basis)] * 3
    assert "read from its source" in prove(running_minimum, "0 1").reason
    assert "down all of its paths" in prove(tries, "0 1").reason
    assert prove(tries, "0 1", same_as=running_minimum).basis == "paths"
    assert (
        prove("ols", "0 1 2").basis is prove(lambda x, y: (y[0] + 0 * y[1] ** 2,), 2).basis is None
    )
    for command, rule, basis in (
        ("prove", "l1", "built-in"),
        ("prove", "ols", None),
        ("efficiency", "l1", "built-in"),
    ):
        assert json.loads(cli(command, rule, "--points", "0 1 2", "--json")[1])["basis"] == basis


def exactly_one_is_over(x, y):
    over = (v > 500 for v in y)
    if any(over) and not any(over) and max(y) < 501:
        return (sum(y) / len(y),)
    return (median(y),)


def moved(v, mark, by):
    return v + by if v == mark + 500 else v


def one_helper_twice(x, y):
    moved(y[1], y[2], 0)
    return (median([y[0] if y[0] < y[1] else moved(y[1], y[2], -1000), *y[2:]]),)


def stops_early(x, y):
    def band(v):
        return next(k for k, top in enumerate([100]) if v <= top)

    cut_short = len(list(map(band, y[:1]))) == 0
    return (y[0] / 2 if cut_short and 500 < y[0] < 501 else median(y),)


def first_needs_an_order_in_a_branch(x, y):
    trusted = y[-2] - y[-1] < 10**15
    keys = [*y[:-1], y[-1] if trusted else math.inf]
    low = min(range(len(y)), key=keys.__getitem__)
    if trusted and y[low] < 0:
        return (0,)
    return (max(y[low], 0),)


@pytest.mark.parametrize(
    "function",
    [exactly_one_is_over, one_helper_twice, stops_early, first_needs_an_order_in_a_branch],
)
def test_a_rare_lie_is_found_at_seven_agents(function):
    assert prove(function, 7).verdict == "refuted"
    assert prove(function, 7, same_as=lambda x, y: (median(y),)).verdict == "refuted"
    with pytest.raises(AssertionError, match="not strategyproof"):
        assert_strategyproof(function, 7)


SHARED = [0]


class Reversed:
    def __init__(self, value):
        self.value = value

    def __lt__(self, other):
        return self.value > other.value

    def __bool__(self):
        return self.value > 0


def borrows(x, y):
    SHARED.append(y[0])
    return (SHARED.pop(),)


def redraws(x, y):
    rest = iter(y)
    return ((next(rest) if y[0] > 0 else 0) + next(rest),)


def reuses_a_row(x, y):
    def rows():
        row = [0]
        for row[0] in y:
            yield row

    return (min(rows())[0],)


def marks_a_set(x, y):
    seen = set()
    if y[0] > 0:
        seen.add(0)
    return (len(seen),)


def shrinks_as_it_goes(x, y):
    kept = [v for v in y if v > 0]
    return (sum(kept.pop() for _ in kept),)


def grows_a_dictionary(x, y):
    table = {0: y[0]}
    for key in table:
        table[1] = table.pop(key)
        break
    return (sum(table.pop(key) for key in table if table.setdefault(2, 0)),)


def settles(x, y):
    v = y[0]
    while v > 1:
        v = 1 if v > 2 else v - 1
    return (v,)


def recurs(v):
    return v if v < 1 else recurs(v - 1)


def sends(x, y):
    def echo():
        yield (yield y[0])

    return (next(echo()),)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (tries, "uses try; test for the case with if"),
        (borrows, "changes an object that it did not make"),
        (redraws, "uses an iterator twice"),
        (exactly_one_is_over, "uses an iterator twice"),
        (stops_early, "lets StopIteration end an iterator"),
        (reuses_a_row, "changes an item that is still being"),
        (marks_a_set, "changes a set inside a branch"),
        (shrinks_as_it_goes, "changes a list that it is going through"),
        (grows_a_dictionary, "changes a dictionary that it is going through"),
        (settles, "has a while loop"),
        (sends, "uses the value of a yield"),
        (lambda x, y: (recurs(y[0]),), "has a recursion"),
        (lambda x, y: (min(map(Reversed, y)).value,), "orders objects by their own methods"),
        (lambda x, y: (1 if Reversed(y[0]) else 0,), "asks for the truth of an object"),
        (lambda x, y: (min([(y[0],), (y[1], 0)])[0],), "keys of different shapes"),
        (lambda x, y: (max(np.int64(3), y[0]),), "orders NumPy's numbers among others"),
        (lambda x, y: (np.argsort(y)[0] + y[0],), "how NumPy orders ties"),
        (lambda x, y: (np.partition(y, 1)[0] + y[0],), "np.partition leaves open"),
        (lambda x, y: (np.quantile(y, 0.5),), "takes a quantile in floats"),
        (lambda x, y: (heapq.heapify(h := list(y)) or h[1] + 0,), "looks into a heap"),
        (lambda x, y: (int(str(y[0]) in [str(y[1])]),), "turns a report into text"),
        (lambda x, y: (print(f"{y[0]:d}"),), "in a way that may raise"),
        (lambda x, y: (print(y, file=SHARED),), "prints to a file"),
        (lambda x, y: (logging.info("%(k)s", collections.defaultdict(int)),), "logs a defaultdict"),
        (lambda x, y: (y[next(iter({8, 0, 16})) % 3],), "writes out a set of constants"),
        (lambda x, y: (hasattr(lambda: 0, "__name__"),), "looks inside a function"),
        (lambda x, y: (sum(map(operator.mul, (v for v in y if v), iter(y))),), "zips a generator"),
        (lambda x, y: (len(list(itertools.groupby(x, lambda p: y[0]))),), "lets a library call"),
        (lambda x, y: (len(collections.deque([y[0]])),), "passes a report to deque"),
    ],
)
def test_what_ends_the_source_route_is_named(function, cause):
    rule = as_mechanism(function).at(as_points(3))
    subject = tracer._Subject(rule, tracer.Memory(function), [None] * 3, AMPLE)
    with pytest.raises(Stuck, match=rf"^test_routes.py:\d+ .*{cause}"):
        tracer._Route(subject, "source").program()


def test_a_function_that_neither_route_covers_is_told_both_causes():
    def rule(x, y):
        with warnings.catch_warnings():
            return (y[0],)

    def sorts(x, y):
        try:
            return (sorted(y)[0],)
        except ValueError:
            return (0,)

    line = sorts.__code__.co_firstlineno
    text = refusal(sorts, 12)
    assert text.startswith(f"test_routes.py:{line + 1} uses try; test for the case with if. ")
    assert f"test_routes.py:{line + 2} forks into more than 6,000 paths" in text
    assert "uses warnings.catch_warnings" in refusal(rule, 2)


def test_logging_through_the_users_own_handler_is_not_taken_to_do_nothing():
    class Counting(logging.Handler):
        def emit(self, record):
            SHARED[0] += 1

    def rule(x, y):
        if y[0] == 12345:
            logging.getLogger("counted").error("rare")
        return (y[0] + SHARED[0],)

    logging.getLogger("counted").addHandler(handler := Counting())
    try:
        assert prove(rule, 2).verdict != "proved"
    finally:
        logging.getLogger("counted").removeHandler(handler)


def test_state_in_a_logger_is_not_overlooked():
    def rule(x, y):
        logger = logging.getLogger("stateful")
        chosen = y[logger.level > 0]
        if y[0] == 12345:
            logger.setLevel(1)
        return (chosen,)

    assert "logs in code that also" in refusal(rule, 2)


def test_a_lottery_is_not_told_to_take_a_seed():
    for rule in lambda x, y: (random.choice(y),), lambda x, y: (random.Random().choice(y),):
        assert "a lottery cannot be judged by seeding it" in prove(rule, 3).reason


def test_points_taken_for_numbers():
    with pytest.raises(InputError, match=r"raised TypeError .* write x\[i\]\[0\]"):
        prove(lambda x, y: ((y[1] - y[0]) / (x[1] - x[0]), 0), "0 1 2")
    with pytest.raises(InputError, match=r"raised TypeError [^:]*:\d+ on the reports [^:]*$"):
        prove(lambda x, y: (len(y[0]), 0), "0 1 2")


@pytest.mark.parametrize(
    ("module", "name", "ask"),
    [
        ("prove.deciding", "programs_of", lambda: prove(tries, "0 1", timeout=4500)),
        ("audit.auditor", "program_of", lambda: audit(tries, "0 1", [0, 1], timeout=4500)),
        (
            "efficiency.bracketing",
            "program_or_cause",
            lambda: efficiency(tries, "0 1", timeout=4500),
        ),
    ],
)
def test_making_the_program_may_take_most_of_the_time_limit(module, name, ask, monkeypatch):
    def record(rule, seconds, *_):
        raise InputError(f"{seconds:.0f}")

    monkeypatch.setattr(f"exactsp.engines.{module}.{name}", record)
    with pytest.raises(InputError) as allowed:
        ask()
    assert 3600 < int(str(allowed.value)) <= 4500


def test_a_small_program_is_unfolded_only_if_that_makes_it_smaller(monkeypatch):
    monkeypatch.setattr(tracer, "_SMALL", 0)
    twice = agrees(lambda x, y: (sum(abs(k * (y[0] - y[1])) for k in range(1, 9)),), 2)
    (step,) = (unfolded := tracer.smallest(twice, AMPLE)).steps
    assert len(step.inputs) < 8 and unfolded.basis == "source"
    for y in itertools.product(map(F, (-1, 0, 10**30)), repeat=2):
        assert unfolded.run(y) == twice.run(y)
    nested = traced(lambda x, y: (max(median(y[:3]), y[3]),), 4)
    assert tracer.smallest(nested, AMPLE) is nested
