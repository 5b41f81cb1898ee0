"""A quick search for a lie among many agents, where a solver is slow to find one.

Under strict preferences a mechanism is group strategyproof exactly when no outcome changes as an
agent moves her report along her own side of the hyperplane, or onto it. So those moves are tried.
"""

import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from random import Random

from exactsp.core.data import Profile, outcome, with_value
from exactsp.core.properties import Property, as_property
from exactsp.engines.replay import size, violates
from exactsp.geometry.linalg import sign
from exactsp.mechanisms.base import Rule

_SPREADS, _AGENTS_TRIED = (9, 99, 3, 30, 9, 10**6), 40


def find_lie(rule: Rule, prop: Property, deadline: float) -> tuple[Profile, Profile] | None:
    """True values and reports that violate the property, with one liar."""
    random, n = Random(0), len(rule.x)
    for spread in _SPREADS:
        y = tuple(Fraction(random.randint(-spread, spread)) for _ in range(n))
        plane = rule(y)
        for i in random.sample(range(n), min(n, _AGENTS_TRIED)):
            if time.monotonic() > deadline:
                return None
            level = outcome(plane, rule.x[i])
            for report in (level, y[i] + 3 * (y[i] - level)):
                if rule(z := with_value(y, i, report)) != plane:
                    for pair in ((y, z), (z, y)):
                        if violates(rule, prop, *pair):
                            return pair
    return None


def flattened(
    rule: Rule, prop: Property, truth: Profile, reports: Profile
) -> tuple[Profile, Profile]:
    """The same lie among small values, in a few passes, where `shrink` would take many."""
    if violates(rule, plain := as_property(prop.name, "symmetric"), truth, reports):
        prop = plain
    pair, before = (truth, reports), None
    while pair != before:
        before = pair
        for change in _changes(truth, reports):
            tried = change(pair[0]), change(pair[1])
            if size(*tried) < size(*pair) and violates(rule, prop, *tried):
                pair = tried
    return pair


def _changes(truth: Profile, reports: Profile) -> Iterator[Callable[[Profile], Profile]]:
    """Each honest value to 0, all values to their signs or their halves, then each to its half."""
    honest = [i for i in range(len(truth)) if truth[i] == reports[i]]
    for i in honest:
        yield partial(with_value, i=i, value=Fraction(0))
    yield lambda y: tuple(Fraction(sign(v)) for v in y)
    yield lambda y: tuple(Fraction(round(v / 2)) for v in y)
    for i in honest:
        yield partial(_halved, i)


def _halved(i: int, y: Profile) -> Profile:
    return with_value(y, i, Fraction(int(y[i] / 2)))
