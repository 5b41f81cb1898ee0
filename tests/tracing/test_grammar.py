"""The evaluator against CPython, on programs drawn from the subset's grammar.

`PROGRAMS=50000` runs that many, from `PROGRAMS_FROM`.
"""

import contextlib
import os
from fractions import Fraction as F
from itertools import islice
from random import Random

import pytest

from exactsp.core.data import as_points
from exactsp.core.errors import MechanismError
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.tracing import tracer
from exactsp.tracing.paths import Tree
from exactsp.tracing.refusals import Stuck
from exactsp.tracing.source.calls import Evaluator
from exactsp.tracing.source.machine import Ended
from exactsp.tracing.source.merging import solid
from exactsp.tracing.values.ledger import Ledger
from exactsp.tracing.values.run import ACTIVE, Run
from exactsp.tracing.values.traced import reports, types_of
from tests.tracing.grammar import program
from tests.tracing.support import AMPLE

FIRST, SIZE = int(os.environ.get("PROGRAMS_FROM", 0)), int(os.environ.get("PROGRAMS", 500))
X = as_points("0 1 3")

pytestmark = pytest.mark.filterwarnings("ignore")


def by_python(function, y):
    try:
        return function(X, y)
    except Exception:
        return None


def by_evaluator(function, subject, template):
    """The answer, which is None if it raises, and whether the run forked."""
    run = Run(Ledger(3))
    token = ACTIVE.set(run)
    try:
        return Evaluator(run, subject.memory.inventory).call(
            function, X, reports(run, template)
        ), run.forks
    except Ended:
        return None, run.forks
    except Exception:
        raise Stuck from None
    finally:
        ACTIVE.reset(token)


def compare(seed):
    """Whether the program was in the subset. If so, it must mean what it does to Python."""
    random = Random(seed)
    function, source = program(random)
    rule = as_mechanism(function).at(X)
    subject = tracer._Subject(rule, tracer.Memory(function), [None] * 3, AMPLE)
    profiles = [
        tuple(F(random.randint(-spread, 2 * spread), spread) for _ in X)
        for spread in (1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 7, 10**20)
    ]
    profiles.append(tuple(10**30 * v for v in profiles[0]))
    for y in profiles[::7]:  # equal values, types and faults, with nothing to merge
        with contextlib.suppress(Stuck):
            assert repr(by_evaluator(function, subject, y)[0]) == repr(by_python(function, y)), (
                source
            )
    route, tree = tracer._Route(subject, "source"), Tree()
    try:
        points = list(islice(route._paths(tree), 200))
        *output, fault = route._results(tree)
    except Stuck:
        return False
    if len(points) == 200:
        return False
    with contextlib.suppress(Stuck):  # a witness for each of Python's own branches
        points.extend(islice(tracer._Route(subject, "paths", False)._paths(Tree()), 12))
    merged, forks = by_evaluator(function, subject, [None] * 3) if not tree.ends[1:] else (None, 1)
    whole = route.ledger.program(output, fault)
    for y in [*profiles, *map(subject.profile, points)]:
        real = None
        with contextlib.suppress(MechanismError):
            real = rule(y)
            if not forks and type(merged) is tuple:
                for ours, theirs in zip(map(solid, merged), function(X, y), strict=True):
                    assert hasattr(type(ours), "refuse") or type(theirs) in types_of(ours), (
                        source,
                        y,
                    )
        assert whole.run(y) == real, (source, y)
    return True


@pytest.mark.parametrize("start", range(FIRST, FIRST + SIZE, 100))
def test_the_subset_has_pythons_meaning(start):
    assert sum(map(compare, range(start, start + 100))) >= 60
