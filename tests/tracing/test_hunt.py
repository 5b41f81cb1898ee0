"""No planted flaw is ever missed. `HUNT=20000` runs that many functions, from `HUNT_FROM`."""

import os
from fractions import Fraction as F
from random import Random

import pytest

from exactsp.core.properties import as_property
from exactsp.engines.prove.questions import Incentives
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.programs.smt import satisfy
from exactsp.tracing.refusals import Untraceable
from exactsp.tracing.tracer import smallest
from tests.tracing.hunting import planted
from tests.tracing.support import AMPLE, traced

FIRST, SIZE = int(os.environ.get("HUNT_FROM", 0)), int(os.environ.get("HUNT", 120))


def hunt(seed):
    """Whether the function was traced. If so, its program is held against it, flaw and all."""
    random = Random(seed)
    n = random.choice([2, 3, 3, 7])
    function, source, truth, reports = planted(random, n)
    rule, prop = as_mechanism(function).at(((),) * n), as_property("sp", "strict")
    assert prop.violated(truth, reports, rule(truth) * n, rule(reports) * n), source
    try:
        program = traced(function, n)
    except Untraceable as cause:
        outside = "Loose", "left_over", "groupby", "Reversed", "with a float", "always a Fraction"
        assert any(word in f"{source} {cause}" for word in outside), (source, cause)
        return False
    escape = function.__globals__["escape"]
    for second in (truth[1], escape) * 8:
        y = [F(random.randint(-2, 4), 2) for _ in range(n)]
        y[1] = second
        assert program.run(y) == smallest(program, AMPLE).run(y) == rule(y), (source, y)
    assert (program.run(truth), program.run(reports)) == (rule(truth), rule(reports)), source
    question = Incentives(rule, prop, False)
    assert satisfy(question.formula([program]), [], AMPLE) != "unsat", source
    return True


@pytest.mark.parametrize("start", range(FIRST, FIRST + SIZE, 40))
def test_no_planted_flaw_is_missed(start):
    assert sum(map(hunt, range(start, start + 40))) >= 25
