"""A statement's program is its function, products and assumptions included; and its symmetry."""

import contextlib
import itertools
from fractions import Fraction as F
from random import Random

import pytest

from exactsp import median, ratio, reals
from exactsp.engines.check import questions
from exactsp.engines.check.cases import Raised
from exactsp.engines.check.ratios import Ratio
from exactsp.engines.check.symmetry import exchangeable
from exactsp.tracing import tracer
from exactsp.tracing.refusals import Untraceable
from tests.tracing.support import AMPLE, load

FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "({} ** 2)", "(F(1) * {}) ** -1"),
    *("pow({}, 3)", "math.prod([{}, {}])", "max({}, {})", "abs({})", "({} if {} < {} else {})"),
    *("sum(v * {} for v in y if v > {})", "(assume({} != {}) and {})"),
]


def expression(random, depth):
    if not depth:
        return random.choice(["y[0]", "y[1]", "y[2]", "y[0]", "y[1]", "0", "2", "F(1, 2)"])
    form = random.choice(FORMS)
    return form.format(*(expression(random, random.randrange(depth)) for _ in range(4)))


def traced(function, n=3):
    question = Ratio(ratio(y=reals(n))(function)._statement(), AMPLE, False)
    (program,) = tracer.trace(question.cases, function, [None] * n, AMPLE, polynomial=True)
    return question.cases[0], program


@pytest.mark.parametrize("route", ["if True:\n  {}", "try:\n  {}\n finally: pass"])
def test_drawn_polynomials_agree_with_python(route, monkeypatch):
    monkeypatch.setattr(tracer._Route, "_try_out", lambda *_: None)
    grid, agreed = [*itertools.product(map(F, (-1, 0, 2)), repeat=3), (F(10**30), F(1, 3), F(7))], 0
    for seed in range(60):
        body = route.format(f"return {expression(Random(seed), 4)}, 1")
        source = f"import math\nfrom exactsp import assume\ndef f(y):\n {body}"
        names = load(source, f"<drawn {seed} {len(route)}>", {"F": F, "__name__": "__main__"})
        with contextlib.suppress(Untraceable, Raised):
            case, program = traced(names["f"])
            for y in grid:
                real = None
                with contextlib.suppress(Raised):
                    real = tuple(case(y))
                assert program.run(y) == real, (source, y)
            agreed += 1
    assert agreed >= 40


@pytest.mark.parametrize(
    ("function", "places"),
    [
        (lambda y: (sum((v - median(y)) ** 2 for v in y), 1), [0, 1, 2]),
        (lambda y: (sum((a - b) ** 2 for a, b in itertools.combinations(y, 2)), 1), [0, 1, 2]),
        (lambda y: (abs(y[0] - median(y)), sum(v > 0 for v in y)), [1, 2]),
        (lambda y: (y[0] * y[1], y[2] / (1 + y[3] * y[3])), [0]),
        (lambda y: ((y[0] - y[1]) * y[2], 1), []),
        (lambda y: (sum(y) + (y[1] == 10**9 + y[3]), 1), []),
        (lambda y: (sum(y), [1][y[3] == 777]), [0, 1]),
    ],
)
def test_variables_are_exchangeable_only_if_no_output_changes(function, places):
    assert exchangeable(traced(function, 4)[1], range(3), AMPLE) == places


@pytest.mark.parametrize(
    "function",
    [
        lambda y: (sum(abs(v - min(y)) for v in y), sum(abs(v - median(y)) for v in y)),
        lambda y: (abs(y[0] - median(y)) + max(y[1:]) - y[0] + abs(y[0]), 1 + sum(map(abs, y))),
        lambda y: (y[0] - y[3] + max(y[1:3]) - median(y[1:]), 1 + sum(map(abs, y))),
    ],
)
def test_a_search_in_order_finds_the_same_supremum(function, monkeypatch):
    def supremum():
        question = Ratio(ratio(y=reals(4))(function)._statement(), AMPLE, False)
        return list(question.answers())[-1][0].upper, bool(question._orders)

    plain = supremum()[0]
    monkeypatch.setattr(questions, "_DIRECT", 1)
    assert supremum() == (plain, True)
