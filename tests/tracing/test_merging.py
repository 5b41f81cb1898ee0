"""A merge never changes what a function does, and a wrong one would be caught."""

import functools
import itertools
import math
import types
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

from exactsp import prove
from exactsp.geometry.linalg import to_fraction
from exactsp.programs.terms import Linear
from exactsp.tracing.fingerprint import fingerprint
from exactsp.tracing.paths import Tree
from exactsp.tracing.source.models import sorting
from exactsp.tracing.state import code
from exactsp.tracing.values.ledger import Ledger
from exactsp.tracing.values.run import Run
from tests.tracing.support import agrees, refusal, traced


def quorum(x, y):
    """Each group is gone once the next is drawn."""
    return (max(itertools.groupby(sorted(y)), key=lambda g: len(list(g[1])) >= 2)[0],)


def knows_max(x, y, pick=max):
    return (sum(y) / 3 if pick == max and pick is not min and 1000 < pick(y) < 2000 else pick(y),)


def counts_its_keys(x, y):
    calls = []
    return (sorted(y, key=lambda v: calls.append(v) or v * len(calls))[0] + len(calls),)


def shares_an_iterator(x, y):
    rest = iter(y)
    all(v > 0 for v in rest)
    return (next(rest, 7),)


def shares_a_generator(x, y):
    signs = (v > 0 for v in y)
    any(signs)
    return (sum(signs),)


def notes_a_branch(x, y):
    seen = []

    def clip(v):
        if v < 0:
            seen.append(v)
            return 0
        return v

    return (sum(map(clip, y)) + len(seen),)


def assigns_in_a_branch(x, y):
    last = 5
    kept = [(last := v) if v > 0 else 0 for v in y]
    return (last + kept[0],)


def draws_in_a_branch(x, y):
    numbers = iter(range(9))
    return (sum([next(numbers) if v > 0 else 0 for v in y]),)


def caches_a_branch(x, y):
    @functools.cache
    def floor(i):
        return 0 if y[i] < 0 else y[i]

    return (sum([floor(i) for i in range(3)]) + floor(0),)


def writes_to_a_view(x, y):
    marks = np.zeros(3, dtype=int)

    def mark(view, v):
        view[0] = 1 if v > 0 else 2
        return 0

    return (mark(marks[1:], y[0]) + int(marks[1]),)


def raises_in_a_branch(x, y):
    def positive(v):
        if v < 0:
            raise ValueError
        return v

    try:
        return (sum([positive(v) for v in y]),)
    except ValueError:
        return (max(y),)


def same_tuple(x, y):
    pairs = [(v, 0) for v in y]
    return (1 if min(pairs) is pairs[0] else 2,)


def notes_in_a_new_global(x, y):
    global NOTES
    NOTES = []
    kept = [noted(v) for v in y]
    total, NOTES = len(NOTES), None
    return (kept[0] + total,)


def noted(v):
    if v > 1:
        NOTES.append(0)
    return v


def shares_an_arm_of_zip(x, y):
    numbers = iter([0, 1, 2, 3])
    any(v > 0 for v, _ in zip(y[:1], numbers, strict=False))
    return (next(numbers),)


def shares_an_iterator_that_grows(x, y):
    values = list(y)
    rest = iter(values)
    any(v > 0 for v in rest)
    after = next(rest, 7)
    values.append(0)
    return (after,)


def shares_an_iterator_in_a_branch(x, y):
    return (max([shares_an_iterator(x, y)[0] if v > 1 else v for v in y[:1]]),)


class Shown:
    def __init__(self, value):
        self.value, self.high = value, False

    def __str__(self):
        self.high = self.value > 1
        return ""


def printing_has_an_effect(x, y):
    print(shown := Shown(y[0]), y, np.array(y), {0: y[0]})
    return (int(shown.high),)


class Backwards(tuple):
    def __lt__(self, other):
        return self[0] > other[0]


@pytest.mark.parametrize(
    "function",
    [
        *(quorum, knows_max, counts_its_keys, shares_an_iterator, shares_a_generator),
        *(notes_a_branch, assigns_in_a_branch, draws_in_a_branch, caches_a_branch),
        *(writes_to_a_view, raises_in_a_branch),
        *(notes_in_a_new_global, shares_an_arm_of_zip, shares_an_iterator_that_grows),
        shares_an_iterator_in_a_branch,
        lambda x, y: (int(math.copysign(1, [-0.0 if v > 1 else 0.0 for v in y][1])),),
        lambda x, y: (int(((m := np.median([y[0], 5, 5])) > 1) + (m > 2)),),
        lambda x, y: (int((max(y[0], 2) > np.float64(1)) + (max(y[1], 2) > np.float64(1))),),
        lambda x, y: (int(hasattr(max(y[0], 0), "limit_denominator")),),
        lambda x, y: (
            sorted([y[:2], y[1:]])[0][1] + sorted(range(4), key=[*y[:2], *y[1:]].__getitem__)[2],
        ),
        lambda x, y: (min(Backwards([v]) for v in y)[0],),
        lambda x, y: (len([v for v in y if v > 0]),),
        lambda x, y: (1 if [v > 0 for v in y][0] is True else 2,),  # noqa: RUF015
        lambda x, y: (sorted(enumerate(y), key=lambda p: abs(p[1]), reverse=True)[1][0],),
    ],
)
def test_what_a_careless_merge_would_change(function):
    assert agrees(function, 3).basis in ("source", "paths")


@pytest.mark.parametrize(
    ("function", "cause"), [(same_tuple, "tests identity"), (printing_has_an_effect, "runs code")]
)
def test_what_a_merge_cannot_keep_is_refused(function, cause):
    assert cause in refusal(function, 3)


def test_nothing_global_is_changed():
    usual = sorted, min, max, print, F.__new__
    program = traced(lambda x, y: (y[(sorted, min, max, print, F.__new__) == usual],), 2)
    assert program.run([F(5), F(7)]) == (7,)


@pytest.mark.parametrize("n", [3, 9])
def test_a_bug_in_the_evaluator_shows_in_real_runs(n, monkeypatch):
    monkeypatch.setattr(sorting, "ranked", lambda run, values, ranks: values)
    assert agrees(lambda x, y: (max(y[:3]),), n).basis == "paths"
    result = prove(lambda x, y: (max(map(F, y)),), n)
    assert result.verdict == "unknown" and "does not do what its program does" in result.reason


def test_a_bug_on_a_sliver_shows_on_the_functions_own_paths(monkeypatch):
    """No sample would land there."""
    monkeypatch.setattr(sorting, "ranked", lambda run, values, ranks: values)
    sliver = lambda x, y: (min(y[0], y[0] + abs(y[1] - 7 * y[2] - 12345) - F(1, 10**9)),)  # noqa: E731
    assert agrees(sliver, 3).basis == "paths"


def test_a_bug_in_a_rare_arm_shows_among_many_agents(monkeypatch):
    monkeypatch.setattr(sorting, "ranked", lambda run, values, ranks: values)
    rare = lambda x, y: (max(y[:2]) if y[1] - 7 * y[0] == 12345 and y[0] > 0 else y[2],)  # noqa: E731
    assert agrees(rare, 9).basis == "paths"


def test_forks_that_change_between_runs_are_caught(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("exactsp.tracing.state.inventory.Inventory._object", lambda *_: None)
    assert "branches differently" in refusal(lambda x, y: (y[0] + (y[1] > next(ticks) or 0),), 2)


@pytest.mark.parametrize("seed", range(30))
def test_the_tree_has_every_path_that_a_grid_finds(seed):
    random, ledger, tree = Random(seed), Ledger(2), Tree()
    scale = random.choice([1, F(1, 10**30), 10**30])
    tests = [
        (
            ledger.own(Linear({"0": F(a), "1": F(b)}, c * scale)),
            random.randint(1, 6),
        )
        for a, b, c in ([random.randint(-1, 1) for _ in range(3)] for _ in range(5))
    ]

    def answers(values):
        signs = ((test.at(values), asked) for test, asked in tests)
        return tuple(bool((1 if v < 0 else 4 if v else 2) & asked) for v, asked in signs)

    found = set()
    for point in itertools.chain([{}], tree.frontier()):
        run = Run(ledger, point)
        given = tuple(run.decide(*test) for test in tests)
        assert given == answers({v: to_fraction(point[v]) if v in point else 0 for v in "01"})
        assert tree.add(run.forks, None)
        found.add(given)
    grid = [F(k, 4) * scale for k in range(-14, 15)]
    assert found == {answers({"0": a, "1": b}) for a in grid for b in grid}


def test_the_check_that_newer_pythons_add_to_tuple_is_no_use_of_is():
    """From 3.14, `tuple(v for v in y)` begins with these instructions."""

    def step(opname, argval=None):
        fields = {"arg": 0, "argrepr": str(argval), "is_jump_target": False, "positions": None}
        return types.SimpleNamespace(opname=opname, argval=argval, **fields)

    def kinds(load):
        steps = [step("LOAD_GLOBAL", "tuple"), step("COPY"), load, step("IS_OP")]
        return [use.kind for use in code.uses(steps)]

    assert kinds(step("LOAD_COMMON_CONSTANT", tuple)) == ["global"]
    assert kinds(step("LOAD_FAST", "other")) == ["global", "identity"]


def test_a_fingerprint_follows_behaviour_and_not_layout():
    def of(source):
        names = {"__name__": "mine", "F": F}
        exec(f"{source}\ndef rule(x, y): return (pick(y[0], y[1]),)", names)
        return fingerprint(names["rule"])

    first = "def pick(a, b): return a"
    assert of(first) == of(f"\n\n# a remark\n{first}")
    sources = [
        first,
        "def pick(b, a): return a",
        "def pick(a, b, *, c=1): return a * c",
        "def pick(a, b, *, c=2): return a * c",
        "C = F(1, 10**5000)\ndef pick(a, b): return a * C",
        "C = F(2, 10**5000)\ndef pick(a, b): return a * C",
        f"def pick(a, b): return a * 0x{'f' * 5000}",
    ]
    assert len(set(map(of, sources))) == len(sources)
