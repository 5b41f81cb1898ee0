"""On one data set: what can each agent do by any real report?"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

from exactsp.core.data import (
    Points,
    Profile,
    as_points,
    as_profile,
    outcome,
    require_agents,
    show_points,
    with_value,
)
from exactsp.core.errors import ErraticError
from exactsp.core.numbers import Extended, whole
from exactsp.core.properties import Property, as_property
from exactsp.core.results import AgentAudit, Piece, Result
from exactsp.engines.audit.pieces import between, clamp_bounds, find_pieces
from exactsp.engines.replay import erratic, manipulation, outcomes, refutation, statement_of
from exactsp.geometry.linalg import Vector, design_rows, dot, matrix, solve, to_fraction, to_qs
from exactsp.mechanisms.as_program import program_of
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.processes.time_limit import as_seconds, last_answer
from exactsp.tracing.recorder import Untraceable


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
    scope = f"{show_points(x)}; the given true values; all real reports by {who}; {prop.scope}"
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

    def answers() -> Iterator[Result]:
        result, audits = unknown, []
        for i in agents:
            try:
                audits.append(_audit_agent(rule, prop, y, i, seconds / 2))
            except Untraceable as cause:
                reason = f"The outcome cannot be traced: {cause}."
                yield (result := replace(result, agents=tuple(audits), reason=reason))
                if not result.witness and (found := sampled()) is not None:
                    yield replace(found, agents=result.agents, reason=reason)
                return
            if not result.witness and (report := audits[-1].best_report) is not None:
                if (found := refuted(i, report)) is None:
                    raise erratic(rule, y)
                result = found
            if len(audits) % (1 + len(audits) // 20) == 0 or audits[-1].manipulable:
                yield replace(result, agents=tuple(audits))
        yield replace(
            result, verdict="refuted" if result.witness else "proved", agents=tuple(audits)
        )

    result, cut = last_answer(answers, seconds)
    result = unknown if result is None else result
    return replace(result, reason=f"{result.reason} {cut}".strip())


def _trial_reports(rule: Rule, y: Profile, i: int) -> list[Fraction]:
    steps = [side * Fraction(4) ** k for k in (0, -1, 1, -3, 3, 8, 20) for side in (1, -1)]
    return [*(y[i] + step for step in steps), outcomes(rule, y)[i], *sorted(set(y))[:20]]


def _audit_agent(rule: Rule, prop: Property, y: Profile, i: int, seconds: float) -> AgentAudit:
    program = program_of(rule, seconds, [None if j == i else value for j, value in enumerate(y)])

    def probe(report: Fraction) -> tuple[Fraction, Vector]:
        margins: Vector = []
        output = program.run(with_value(y, i, report), margins)
        if output is None:
            rule(with_value(y, i, report))  # raises, with the reports
            raise erratic(rule, with_value(y, i, report))
        return outcome(output, rule.x[i]), margins

    pieces, peak, old = find_pieces(probe), y[i], outcome(rule(y), rule.x[i])
    gains = [
        (abs(piece(report) - peak), report.denominator, abs(report - peak), report)
        for piece in pieces
        for report in _telling_reports(piece, [old, peak, 2 * peak - old])
        if prop.allows(peak, old, piece(report))
    ]
    best = min(gains)[-1] if gains else None
    lower, upper = clamp_bounds(pieces)
    audit = AgentAudit(i, peak, old, lower, upper, bool(gains), best, pieces)
    if audit.outcome_at(peak) != old:
        raise erratic(rule, y)
    return audit


def _telling_reports(piece: Piece, marks: list[Fraction]) -> Iterator[Fraction]:
    """Whether a move is a gain changes only at the marks, so these reports cover every case."""
    if piece.start == piece.end:
        yield Fraction(piece.start)
        return
    hits = {(mark - piece.offset) / piece.slope for mark in marks} if piece.slope else set()
    inside = sorted(hit for hit in hits if piece.start < hit < piece.end)
    yield from inside
    for start, end in pairwise([piece.start, *inside, piece.end]):
        yield (middle := between(start, end))
        for edge in (start, end):  # the best outcome may lie at an open end
            if piece.slope and isinstance(edge, Fraction):
                yield edge + (middle - edge) / 1000


def influence_bounds(mechanism: Any, points: Any, y: Any, agent: int) -> tuple[Extended, Extended]:
    """The paper's Algorithm 2, repaired: an agent's influence bounds from two runs.

    It is valid for a strategyproof mechanism that always passes through d + 1 data points with
    affinely independent x, as GRH does. `audit` needs no such assumption.

    >>> influence_bounds("brown_mood", [0, 1, 2, 3], [0, 1, 2, 3], 0)
    (-inf, Fraction(0, 1))
    """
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
