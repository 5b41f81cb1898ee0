"""On one data set: what can each agent do by any real report?"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

from exactsp.core.basis import summed_up
from exactsp.core.data import (
    Points,
    Profile,
    as_points,
    as_profile,
    require_agents,
    require_same_order,
    show_points,
    with_value,
)
from exactsp.core.errors import ErraticError
from exactsp.core.numbers import Extended, whole
from exactsp.core.properties import as_property
from exactsp.core.results import Result
from exactsp.engines.audit.auditor import Auditor, Finding
from exactsp.engines.replay import erratic, manipulation, outcomes, refutation, statement_of
from exactsp.geometry.linalg import design_rows, dot, matrix, solve, to_fraction, to_qs
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.processes.time_limit import as_seconds, last_answer
from exactsp.processes.workers import Workers


def audit_data(
    mechanism: Mechanism,
    x: Points,
    y: Profile,
    agent: int | None,
    preferences: str,
    timeout: float,
    certificate: bool,
) -> Result:
    rule, prop, seconds = mechanism.at(x), as_property("sp", preferences), as_seconds(timeout)
    agents = range(len(x)) if agent is None else [whole(agent, "the agent")]
    require_agents([agents], x)
    who = "each agent in turn" if agent is None else f"agent {agent}"
    given = f"{show_points(x)}; each row is one agent; the given true values"
    scope = f"{given}; all real reports by {who}; {prop.scope}"
    only = "" if agent is None else f" for agent {agent}"
    statement = f"{statement_of(mechanism, prop)}{only} on this data"
    unknown = Result(verdict="unknown", statement=statement, scope=scope)

    def refuted(i: int, report: Fraction) -> Result | None:
        witness = manipulation(rule, prop, y, with_value(y, i, report))
        return refutation(rule, prop, witness, scope, certificate) if witness else None

    def sampled() -> Result | None:
        tries = (refuted(i, report) for i in agents for report in _trial_reports(rule, y, i))
        try:
            return next((found for found in tries if found is not None), None)
        except ErraticError:
            return None

    def answers() -> Iterator[Finding | Result]:
        """Each agent once she is done, and the verdict whenever it changes."""
        result = unknown
        for finding in Workers().map(Auditor(rule, prop, y, 0.9 * seconds), agents, "audit"):
            if finding.audit is None:
                reason = f"The outcome cannot be traced: {finding.cause}."
                yield replace(result, reason=reason)
                if not result.witness and (found := sampled()) is not None:
                    yield replace(found, reason=reason)
                return
            if not result.witness and (report := finding.audit.best_report) is not None:
                if (found := refuted(finding.audit.agent, report)) is None:
                    raise erratic(rule, y)
                yield (result := found)
            yield finding
        if not result.witness:
            yield replace(result, verdict="proved")

    received: list[Finding | Result] = [unknown]
    _, cut = last_answer(answers, seconds, received.append)
    result = next(r for r in reversed(received) if isinstance(r, Result))
    done = [(f.audit, f.basis) for f in received if isinstance(f, Finding) and f.audit]
    basis, route = summed_up(basis for _, basis in done) if result.holds else (None, "")
    return replace(
        result,
        reason=" ".join(filter(None, [result.reason, cut, route])),
        basis=basis,
        agents=tuple(audit for audit, _ in done),
        agents_asked=len(agents),
    )


def _trial_reports(rule: Rule, y: Profile, i: int) -> list[Fraction]:
    steps = [side * Fraction(4) ** k for k in (0, -1, 1, -3, 3, 8, 20) for side in (1, -1)]
    return [*(y[i] + step for step in steps), outcomes(rule, y)[i], *sorted(set(y))[:20]]


def influence_bounds(mechanism: Any, points: Any, y: Any, agent: int) -> tuple[Extended, Extended]:
    """The paper's Algorithm 2, repaired: an agent's influence bounds from two runs.

    It is valid for a strategyproof mechanism that always passes through d + 1 data points with
    affinely independent x, as GRH does. `audit` needs no such assumption.

    >>> influence_bounds("brown_mood", [0, 1, 2, 3], [0, 1, 2, 3], 0)
    (-inf, Fraction(0, 1))
    """
    require_same_order(mechanism, points, y)
    x = as_points(points)
    rule, truth, i = as_mechanism(mechanism).at(x), as_profile(y, x), whole(agent, "the agent")
    require_agents([[i]], x)
    rows, targets, size = design_rows(x), to_qs(truth), len(x[0]) + 1
    heights = []
    for others in combinations([j for j in range(len(x)) if j != i], size):
        if matrix([rows[j] for j in others], size).det():  # dependent points fix no hyperplane
            plane = solve([rows[j] for j in others], [targets[j] for j in others], size)
            heights.append(to_fraction(dot(plane or [], rows[i])))
    # With no hyperplane through the others, the output passes through her point whatever it is.
    low, high = min(heights, default=truth[i]) - 1, max(heights, default=truth[i]) + 1
    lower, upper = (outcomes(rule, with_value(truth, i, report))[i] for report in (low, high))
    return -math.inf if lower == low else lower, math.inf if upper == high else upper
