"""What the tests of tracing share."""

import itertools
import linecache
from fractions import Fraction
from random import Random

from exactsp.core.data import as_points
from exactsp.mechanisms.as_program import program_of
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.tracing.refusals import Untraceable

#: No test here may lose a race with its limit.
AMPLE = 10**6


def load(source, file, names):
    """Run some source as a notebook runs a cell, so that its text can be found again."""
    linecache.cache[file] = len(source), None, source.splitlines(True), file
    exec(compile(source, file, "exec"), names)
    return names


def traced(function, x):
    return program_of(as_mechanism(function).at(as_points(x)), AMPLE)


def refusal(function, x):
    try:
        traced(function, x)
    except Untraceable as cause:
        return str(cause)
    raise AssertionError("the function was traced")


def agrees(function, x):
    """Trace a function, and hold the program against it on ties and on generic reports."""
    rule, program, random = as_mechanism(function).at(as_points(x)), traced(function, x), Random(5)
    boundary = itertools.product(map(Fraction, (-1, 0, 1, 2)), repeat=len(rule.x))
    inside = ([Fraction(random.randint(-999, 999), 97) for _ in rule.x] for _ in range(40))
    for y in itertools.chain(itertools.islice(boundary, 256), inside):
        assert program.run(y) == rule(y), y
    return program
