"""A quick search for a lie among many agents, where a solver is slow to find one.

Under strict preferences a mechanism is group strategyproof exactly when no outcome changes as an
agent moves her report along her own side of the hyperplane, or onto it. So those moves are tried.
"""

import time
from fractions import Fraction
from random import Random

from exactsp.core.data import Profile, outcome, with_value
from exactsp.core.properties import Property, as_property
from exactsp.engines.replay import violates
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
    for value in map(Fraction, (0, 1, -1, 0)):
        for i in range(len(truth)):
            if truth[i] == reports[i] and abs(truth[i]) > abs(value):
                pair = with_value(truth, i, value), with_value(reports, i, value)
                if violates(rule, prop, *pair):
                    truth, reports = pair
    return truth, reports
