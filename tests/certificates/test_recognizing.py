"""Programs are recognized whatever their spelling, and near misses are not."""

import itertools
import statistics
from fractions import Fraction as F
from random import Random

import pytest

from exactsp import brown_mood, crm, grh, kth, l1, median, prove, quantile, sweep, verify
from exactsp.certificates.recognizing.guessing import Balance, Samples
from exactsp.certificates.recognizing.routes import recognize
from exactsp.core.data import as_points
from exactsp.core.properties import as_property
from exactsp.mechanisms.as_program import program_or_cause
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.programs.program import Call

SIX, FOUR = "1 2 4 7 11 16", "1 2 4 7"


def recognized(mechanism, points, name="gsp", preferences="strict"):
    rule = as_mechanism(mechanism).at(as_points(points))
    return recognize(rule, program_or_cause(rule), as_property(name, preferences))


def slope(x, y, i, j):
    return (y[j] - y[i]) / (x[j][0] - x[i][0])


def nested(left, right, inner, outer, offset):
    def line(x, y):
        b = kth([kth([slope(x, y, i, j) for j in right], inner) for i in left], outer)
        return b, kth([y[i] - b * x[i][0] for i in left], offset)

    return line


def through_the_directing_point(x, y):
    slopes = [median(slope(x, y, i, j) for j in (3, 4, 5)) for i in range(3)]
    for i, b in enumerate(slopes):
        if b == (middle := median(slopes)):
            return middle, y[i] - middle * x[i][0]


def by_pairs(x, y, middle=statistics.median_low):
    for i, j in itertools.product((0, 1), (2, 3)):
        b = slope(x, y, i, j)
        r = [v - y[i] - b * (p[0] - x[i][0]) for p, v in zip(x, y, strict=True)]
        if middle(r[:2]) == 0 and middle(r[2:]) == 0:
            return b, y[i] - b * x[i][0]


def weighted(x, y, share=F(1, 2), split_ties=False):
    pairs = sorted(((v / p[0], abs(p[0])) for p, v in zip(x, y, strict=True)), key=lambda p: p[0])
    goal, seen = share * sum(abs(p[0]) for p in x), 0
    for k, (ratio, weight) in enumerate(pairs):
        seen += weight
        if split_ties and k + 1 < len(y) and seen == goal:
            return (ratio + pairs[k + 1][0]) / 2, 0
        if seen >= goal:
            return ratio, 0


def weighted_by_sums(x, y):
    ratios = [v / p[0] for p, v in zip(x, y, strict=True)]
    for r in sorted(ratios):
        if 2 * sum(p[0] * (s <= r) for p, s in zip(x, ratios, strict=True)) > sum(p[0] for p in x):
            return r, 0


def second_by_counting(x, y):
    for v in y:
        if sum(w < v for w in y) < 2 <= sum(w <= v for w in y):
            return 0, v


def capped_median(x, y):
    middle = median(y)
    return 0, middle if middle < 10 else F(10)


def after(change, mechanism):
    return lambda x, y: mechanism(x, list(map(change, y)))


HALVES = "grh with the sets {0, 1, 2} and {3, 4, 5} and the ranks"


@pytest.mark.parametrize(
    ("mechanism", "points", "words"),
    [
        (lambda x, y: (0, -sorted(-v for v in y[::-1])[1]), SIX, "rank 5 among the agents {0, ..."),
        (second_by_counting, "1 2 4", "order statistic: the report of rank 2"),
        (lambda x, y: (2, min(v - 2 * p[0] for p, v in zip(x, y, strict=True))), SIX, "rank 1"),
        (lambda x, y: (0, max(min(y[:3]), median([*y[2:], F(1, 10**30)]))), SIX, "ranks and clips"),
        (capped_median, SIX, "ranks and clips"),
        (nested([2, 0, 1], [5, 4, 3], 2, 2, 2), SIX, f"{HALVES} 2 and 2, which here is brown_mood"),
        (nested([3, 4, 5], [0, 1, 2], 1, 3, 3), SIX, f"{HALVES} 3 and 3."),
        (nested([0, 1, 2], [3, 4, 5], 3, 1, 3), [0, 0, F(1, 10**20), 1, 1, 10**20], HALVES),
        (after(lambda v: min(v, F(5)), nested([0, 1, 2], [3, 4, 5], 2, 2, 2)), SIX, "mood. The"),
        (after(lambda v: max(v, F(0)), by_pairs), FOUR, "mood. The reports are first changed"),
        (through_the_directing_point, SIX, f"{HALVES} 2 and 2"),
        (crm, SIX, f"{HALVES} 1 and 3."),
        (crm(sources=[1], targets=[2, 3, 4]), "4 0 1 2 3", "the sets {1} and {2, 3, 4}"),
        (by_pairs, FOUR, "the sets {0, 1} and {2, 3} and the ranks 1 and 1"),
        (weighted, "-3 1 3 5", "weighted median: the agents {0, ..., 3} have weights 3, 1, 3, 5"),
        (lambda x, y: weighted(x, y, F(1, 3)), FOUR, "weighted quantile"),
        (weighted_by_sums, FOUR, "weighted median"),
        (lambda x, y: l1(x, y), FOUR, "This is l1."),
        (lambda x, y: l1(x, [max(0, min(10, v)) for v in y]), FOUR, "l1. The reports are"),
        (lambda x, y: brown_mood(x, [median([0, v, 9]) for v in y]), FOUR, "brown_mood. The"),
        (lambda x, y: [c / 2 for c in l1(x[1:], [2 * v for v in y[1:]])], FOUR, "one fit by l1"),
    ],
)
def test_spellings(mechanism, points, words):
    certificate, sentence = recognized(mechanism, points)
    assert words in sentence
    assert "is group strategyproof" in verify(certificate).message


def almost(mechanism):
    """The mechanism, but on a set of profiles that no sample meets."""

    def changed(x, y):
        b, a = mechanism(x, y)
        return (b, a + 1) if y[0] == F(22, 7) else (b, a)

    return changed


def raises_somewhere(x, y):
    if y[0] == F(22, 7):
        raise ValueError
    return 0, median(y)


@pytest.mark.parametrize(
    ("mechanism", "points"),
    [
        (lambda x, y: (0, statistics.median(y)), SIX),
        (almost(lambda x, y: (0, median(y))), SIX),
        (almost(nested([0, 1, 2], [3, 4, 5], 2, 2, 2)), SIX),
        (almost(weighted), "1 2 4"),
        (almost(l1), "1 2 4"),
        (after(abs, nested([0, 1, 2], [3, 4, 5], 2, 2, 2)), SIX),
        (raises_somewhere, SIX),
        (lambda x, y: (0, median([max(v, 2 * v - 10**15) for v in y])), SIX),
        (nested([0, 1], [2, 3], 1, 1, 1), FOUR),
        (nested([0, 2, 4], [1, 3, 5], 2, 2, 2), SIX),
        (lambda x, y: by_pairs(x, y, statistics.median), FOUR),
        (lambda x, y: weighted(x, y, split_ties=True), FOUR),
        (lambda x, y: l1(x, [abs(v) for v in y]), FOUR),
        (lambda x, y: quantile(F(1, 3))(x, [max(v, y[0]) for v in y]), FOUR),
    ],
)
def test_near_misses(mechanism, points):
    assert recognized(mechanism, points) is None


@pytest.mark.parametrize("wrong", [(1, 2), (2, 3)])
def test_a_wrong_guess_proves_nothing(monkeypatch, wrong):
    sets = (0, 1, 2), (3, 4, 5)
    guess = [Balance(s, (F(1),) * 3, F(k)) for s, k in zip(sets, wrong, strict=True)]
    monkeypatch.setattr(Samples, "ranks", lambda _: guess)
    assert recognized(nested(*sets, 2, 2, 2), SIX) is None


@pytest.mark.parametrize(
    ("name", "preferences", "holds"),
    [
        ("sp", "weak", True),
        ("gsp", "symmetric", True),
        ("non-bossy", "strict", True),
        ("gsp", "weak", False),
        ("impartial", "strict", False),
    ],
)
def test_each_property_is_its_own_question(name, preferences, holds):
    assert bool(recognized(crm, "0 1 3", name, preferences)) == holds


def test_against_a_sweep_and_the_named_mechanism():
    random, found = Random(0), 0
    for _ in range(12):
        x = random.sample(range(-9, 9), 4)
        agents = sorted(range(4), key=x.__getitem__, reverse=random.random() < 0.5)
        left, right = agents[: (cut := random.randint(1, 3))], agents[cut:]
        line = nested(left, right, *(random.randint(1, len(s)) for s in (right, left, left)))
        if (answer := recognized(line, x)) is None:
            continue
        found += 1
        assert sweep(line, x, "-1 0 1", "gsp").holds
        rule = as_mechanism(line).at(as_points(x))
        guess = Samples(program_or_cause(rule), rule.x, "0123").ranks()
        named = grh(sets=[b.members for b in guess], ranks=[int(b.bound) for b in guess])
        if "This is grh" in answer.sentence:
            assert prove(line, x, same_as=named).holds
    assert 3 <= found < 12


def test_a_search_is_shown_to_succeed_by_a_spare_fit():
    rule = as_mechanism(by_pairs).at(as_points(FOUR))
    program = program_or_cause(rule)
    assert program.fault.terms and not any(isinstance(step, Call) for step in program.steps)
    stated = recognize(rule, program, as_property("gsp")).certificate["statement"]["mechanism"]
    *steps, spare = stated["steps"]
    assert spare[0] == "call" and steps == program.statement("", rule.x)["steps"]


def test_prove_says_which_mechanism_it_is():
    result = prove(crm, range(12), "gsp")
    assert result.holds and result.certificate is None
    assert "kernel has checked. This is grh with the sets {0, ..., 5} and {6," in result.reason
