"""The kernel's evidence for a design, and for there being none."""

import math
from fractions import Fraction
from typing import Any

from exactsp.certificates.proof_steps import Proof
from exactsp.certificates.sealing import sealed
from exactsp.core.data import Points
from exactsp.core.numbers import encode
from exactsp.core.results import Certificate
from exactsp.engines.design.optimum import Optimum
from exactsp.engines.design.space import most_patterns, require_reach
from exactsp.engines.efficiency.exclusions import exclusion_of
from exactsp.engines.efficiency.signs import by_signs
from exactsp.engines.efficiency.worst import Worst
from exactsp.kernel.sign_rules import better_rule
from exactsp.mechanisms.base import Rule

#: `efficiency` looks for a design among at most so many patterns: those of 13 agents on a line.
_MOST_PATTERNS = 160_000


def designed_bound(x: Points, rival: Fraction) -> tuple[Rule, tuple[Fraction, Any]] | None:
    """The best sign rule, with a bound on its ratio and the evidence, if it beats the rival."""
    require_reach(x)
    if most_patterns(x) > _MOST_PATTERNS:
        return None
    found = Optimum(x)
    for _ in found.search():
        if found.lower > rival - Fraction(1, 10**5):
            return None
    assert found.rule is not None
    rule = found.rule.at(x)
    return rule, _upper_end(rule, found)


def _upper_end(rule: Rule, found: Optimum) -> tuple[Fraction, dict[str, Any]]:
    """A bound on the ratio of the best rule, and the kernel's evidence for it."""
    worst, exclusion = Worst(rule), exclusion_of(rule.statement(), rule.x)
    assert exclusion is not None
    for side in (1, -1):
        worst.offer([side * v for v in found.worst.y])
    return by_signs(worst, exclusion)


def design_certificate(found: Optimum, lower: Fraction | float) -> Certificate:
    statement = {"points": found.x, "outliers": found.outliers, "symmetric": found.symmetric}
    below = _lower_end(found, None if lower == math.inf else Fraction(lower))
    if found.rule is None:
        return sealed("no-design", statement, [], below)
    upper, above = _upper_end(rule := found.rule.at(found.x), found)
    statement = {"mechanism": rule.statement(), **statement, "lower": lower, "upper": upper}
    return sealed("design", statement, [], {"lower": below, "upper": above})


def _lower_end(found: Optimum, bound: Fraction | None) -> dict[str, Any]:
    excluded = [
        encode([[Fraction(side * v) for v in part] for part in (o.y, o.hyperplane) if part])
        for o in found.excluding
        for side in (1, -1)
    ]
    if not found.by_solver:  # pruning is unit propagation, which the kernel does unasked
        return {"excluded": excluded, "nodes": [], "steps": []}
    x = list(map(list, found.x))
    proof = Proof(better_rule(x, found.outliers, found.symmetric, bound, excluded))
    proof.exclude([], proof.f.required)
    return {"excluded": excluded} | proof.evidence()
