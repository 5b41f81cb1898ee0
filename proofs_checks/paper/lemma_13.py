"""Lemma 13: one agent with d = 0."""

from itertools import product
from typing import Any

from exactsp import audit, prove
from exactsp.claims import Depth, Findings, claim, for_all, needs, reworded
from proofs_checks.support import words
from proofs_checks.support.clamps import (
    ROUNDING,
    is_clamp,
    is_identity_or_locally_constant,
    rounding,
)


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


def formula(line: tuple[int, int]) -> str:
    return words.plane(line).removeprefix("y = ").replace("x", "y")


def disagreement(lines: Any) -> str:
    low, middle, high = map(formula, lines)
    return f"They disagree if a report y gives {low} below 0, {middle} up to 1, and {high} above."


@claim(
    "lemma-13",
    "For one agent, strategyproof means a clamp, and means condition (b).",
    summary=("For one agent, strategyproof means a clamp", "For one agent, SP means a clamp"),
    printed_in="Section 4",
)
def check(depth: Depth) -> Findings:
    statement = "strategyproofness, (a) and (b) agree"
    lines = [(1, 0), (0, 0), (0, 1), *depth.pick([], [(2, 0), (-1, 1), (1, 1), (0, -1)])]
    scope = "functions with pieces from {} that change at 0 and 1, each for all real reports"
    agree = for_all(
        statement,
        scope.format(lines),
        product(lines, repeat=3),
        lambda c: conditions_agree(three_pieces(c)),
        explain=disagreement,
    )
    yield reworded(agree, scope=scope.format(words.listing(map(formula, lines))))
    symmetric = for_all(
        statement,
        "symmetric preferences",
        ["rounding to 0 or 2"],
        lambda _: conditions_agree(rounding, "symmetric"),
        explain=lambda _: ROUNDING,
    )
    yield needs("allowing every single-peaked preference", symmetric)
