"""The command `design`: the best equivariant GSP mechanism, or how many there are."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactsp.certificates.proof_steps import NoProofError
from exactsp.certificates.sealing import wanted
from exactsp.core.data import as_points
from exactsp.core.designs import Design
from exactsp.core.errors import DesignError, InputError
from exactsp.core.numbers import Extended, whole
from exactsp.engines.design.certifying import design_certificate
from exactsp.engines.design.listing import solutions
from exactsp.engines.design.optimum import Optimum
from exactsp.engines.design.space import PatternSpace, most_patterns, require_reach
from exactsp.engines.efficiency.exclusions import exclusion_of
from exactsp.engines.efficiency.ratios import leverage_bound
from exactsp.engines.efficiency.rounding import rounded_up
from exactsp.engines.efficiency.worst import NoBoundError
from exactsp.kernel import InvalidError
from exactsp.kernel.efficiency import general_bound
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.mechanisms.interpolating import RankRule
from exactsp.processes.time_limit import as_seconds, last_answer

#: The kernel checks an answer unasked if the patterns, times 8^d for its cases, are no more.
_CHECKED = 15_000
#: The most patterns for a certificate, and for a count with no requirement to narrow it.
_CERTIFIED, _COUNTED = 30_000, 150


def design(
    points: Any,
    *,
    outliers: int = 0,
    symmetric: bool = False,
    count: bool = False,
    timeout: float = 60,
    certificate: bool = False,
) -> Design:
    """The equivariant, group strategyproof mechanism with the least worst ratio at these points.

    The requirements are those of `sign_rules`. With `count`, the answer is how many meet them.

    >>> found = design([0, 1, 3])
    >>> found.lower, found.upper, found.patterns
    (Fraction(14, 9), Fraction(14, 9), ('0+0', '0-0'))
    """
    seconds, x = as_seconds(timeout), as_points(points)
    outliers = whole(outliers, "the number of outliers")
    asked = Design(x=x, outliers=outliers, symmetric=bool(symmetric), counting=bool(count))
    require_reach(x)
    keep = wanted(certificate)
    answer, cut = last_answer(lambda: _counts(asked) if count else _designs(asked, keep), seconds)
    answer = asked if answer is None else answer
    return replace(answer, reason=f"{answer.reason} {cut}".strip())


def _counts(asked: Design) -> Iterator[Design]:
    space, total, due = PatternSpace(asked.x), 0, 0.0
    if space.size > _COUNTED and not (asked.outliers or asked.symmetric):
        raise InputError(
            f"the mechanisms for {len(asked.x)} agents at these points are too many to count; "
            "--outliers or --symmetric leaves fewer"
        )
    for total, _ in enumerate(solutions(space, asked.outliers, asked.symmetric), 1):
        if time.monotonic() > due:
            due = time.monotonic() + 0.1
            yield replace(asked, reason=f"There are at least {total:,}.")
    reason = "By a SAT solver, which listed them all. The kernel has not checked this."
    yield replace(asked, verdict="exhausted" if total else "refuted", count=total, reason=reason)


def _designs(asked: Design, keep: bool) -> Iterator[Design]:
    """Runs in the child process. Each answer improves on the one before."""
    x, answer = asked.x, replace(asked, lower=_shortened(leverage_bound(asked.x)))
    yield answer
    found = Optimum(x, asked.outliers, asked.symmetric)
    if (first := found.first_rule()) is not None:
        bound = general_bound({"name": "leverage_l1"}, list(map(list, x)))
        reason = "It is leverage_l1 with other tie-breaks, and the upper end is its general bound."
        upper = rounded_up(bound, Fraction(1, 10**6))
        yield (answer := replace(answer, rule=first, upper=upper, reason=reason))
    elif (first := found.robust_rule()) is not None:
        yield (answer := replace(answer, rule=first, reason="It is the catline."))
    for _ in found.search():
        if found.lower < math.inf:
            yield replace(answer, lower=_shortened(found.lower))
    if found.rule is None:
        answer = replace(asked, verdict="refuted")
    else:
        found.rule.at(x)  # the kernel's test that it is a mechanism
        answer = replace(asked, lower=_shortened(found.lower), upper=found.upper, rule=found.rule)
        answer = replace(answer, verdict="proved", rivals=dict(_rivals(found)))
    yield (answer := replace(answer, reason=_grounds(found)))
    if keep and most_patterns(x) > _CERTIFIED:
        yield replace(answer, reason=f"{answer.reason} A certificate would be too large.")
    elif keep or most_patterns(x) * 8 ** len(x[0]) <= _CHECKED:
        yield _checked(asked, answer, found, keep)


def _checked(asked: Design, answer: Design, found: Optimum, keep: bool) -> Design:
    """The answer once the kernel has been through it."""
    try:
        proof = design_certificate(found, _shortened(found.lower))
    except NoBoundError as cause:
        return replace(answer, reason=f"{answer.reason} {cause}")
    except InputError as cause:
        return replace(answer, reason=f"{answer.reason} As it is, {cause}.")
    except InvalidError as cause:
        return replace(asked, reason=f"The kernel rejected the evidence: {cause}.")
    except NoProofError:
        return replace(
            asked, reason="The search left no mechanism, but the kernel's formula has one."
        )
    if found.rule is not None:
        answer = replace(answer, upper=Fraction(proof["statement"]["upper"]))
    reason = f"The kernel has checked {'this' if found.rule is None else 'both ends'}."
    return replace(answer, reason=reason, certificate=proof if keep else None)


def _shortened(lower: Extended) -> Extended:
    if isinstance(lower, float) or lower.denominator <= 10**7:
        return lower
    return -rounded_up(-lower, Fraction(1, 10**7))


def _grounds(found: Optimum) -> str:
    """What an answer rests on, where the kernel has not checked it."""
    search = "a SAT solver's search" if found.by_solver else "our elimination of patterns"
    if found.rule is None:
        return f"The kernel has not checked this. It rests on {search}."
    return (
        f"The kernel has not checked this. The lower end rests on {search}, and the upper on our "
        "exact test of every set of agents."
    )


def _rivals(found: Optimum) -> Iterator[tuple[str, bool]]:
    """Whether each built-in meets the requirements within the upper end."""
    x, bad = found.x, [*(obstacle.y for obstacle in found.required), *found.above]
    lines = ("brown_mood", "tukey", "catline") if len(x[0]) == 1 else ("grh",)
    for name in ("leverage_l1", "l1", *lines):
        with contextlib.suppress(DesignError, NoBoundError):
            rule = as_mechanism(name).at(x)
            exclusion = exclusion_of(rule.statement(), x)
            assert exclusion is not None
            # With an empty middle third, the catline's last condition follows from the others.
            ranked = rule.ranked[: len(rule.sets)] if isinstance(rule, RankRule) else []
            lopsided = found.symmetric and any(2 * k != len(members) + 1 for members, k in ranked)
            fails = (exclusion.admits(side * v for v in y) for y in bad for side in (1, -1))
            yield name, not (lopsided or any(fails))
