"""Lemma 13: one agent with d = 0."""

from itertools import product
from typing import Any

from exactsp import audit, prove
from exactsp.claims import Depth, Findings, claim, for_all, needs
from proofs_checks.support.clamps import is_clamp, is_identity_or_locally_constant, rounding


def three_pieces(lines: Any) -> Any:
    """A (slope, offset) for reports below 0, from 0 to 1, and above 1."""

    def rule(x: Any, y: Any) -> Any:
        slope, offset = lines[0 if y[0] < 0 else 1 if y[0] <= 1 else 2]
        return (slope * y[0] + offset,)

    return rule


def conditions_agree(rule: Any, preferences: str = "strict") -> bool:
    (agent,) = audit(rule, 1, [0]).agents
    verdict = prove(rule, 1, preferences=preferences).verdict
    conditions = {is_clamp(agent), is_identity_or_locally_constant(agent)}
    return conditions == {verdict == "proved"} and verdict != "unknown"


@claim("lemma-13", "For one agent, strategyproof means a clamp, and means condition (b).")
def check(depth: Depth) -> Findings:
    statement = "strategyproofness, (a) and (b) agree"
    lines = [(1, 0), (0, 0), (0, 1), *depth.pick([], [(2, 0), (-1, 1), (1, 1), (0, -1)])]
    scope = f"functions with pieces from {lines} that change at 0 and 1, each for all real reports"
    yield for_all(
        statement, scope, product(lines, repeat=3), lambda c: conditions_agree(three_pieces(c))
    )
    symmetric = for_all(
        statement,
        "symmetric preferences",
        ["rounding to 0 or 2"],
        lambda _: conditions_agree(rounding, "symmetric"),
    )
    yield needs("allowing every single-peaked preference", symmetric)
