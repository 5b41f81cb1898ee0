"""Theorem 14: strategyproof means that each outcome is a clamp of the agent's own report."""

from typing import Any

from exactsp import audit, l1, prove, strategies
from exactsp.claims import Depth, Findings, claim, for_all, for_samples, needs
from proofs_checks.support import catalogue, words
from proofs_checks.support.clamps import (
    ROUNDING,
    is_clamp,
    is_identity_or_locally_constant,
    rounding,
)


def clamps(rule: Any, x: Any, y: Any) -> set[bool]:
    """Whether every agent meets (a), and whether every agent meets (b)."""
    agents = audit(rule, x, y).agents
    tests = is_clamp, is_identity_or_locally_constant
    return {len(agents) == len(y) and all(map(test, agents)) for test in tests}


def characterized(case: Any, preferences: str = "strict") -> bool:
    """Clamps on some fixed data if strategyproof; if not, no clamp at the counterexample."""
    rule, x = case
    result: Any = prove(rule, x, preferences=preferences)
    if result.witness:
        return clamps(rule, x, result.witness.truth) == {False}
    data = ([(i + 1) ** k % 5 for i in range(len(x))] for k in (0, 3))
    return result.holds and all(clamps(rule, x, y) == {True} for y in data)


def no_clamp(data: Any) -> str:
    return f"One is no clamp for {words.agents(data[0])} with values {words.values(data[1])}."


@claim(
    "theorem-14",
    "A mechanism is strategyproof just if each outcome is a clamp of the report.",
    summary=(
        "Strategyproof means that each outcome is a clamp of the report",
        "SP means each outcome is a clamp",
    ),
    printed_in="Section 4",
)
def check(depth: Depth) -> Findings:
    statement = "strategyproofness, (a) and (b) agree"
    scope = "mechanisms of every family, each decided for all reals and audited on fixed data"
    yield for_all(
        statement,
        scope,
        catalogue.mechanisms(depth),
        characterized,
        explain=lambda case: f"They disagree on {words.setting(*case)}.",
    )
    yield for_samples(
        "every outcome of l1 is a clamp",
        "generated data with d = 1; all real reports by each agent",
        strategies.data_sets(1),
        lambda data: clamps(l1, *data) == {True},
        examples=depth.pick(15, 500),
        explain=no_clamp,
    )
    symmetric = for_all(
        statement,
        "symmetric preferences",
        ["rounding to 0 or 2"],
        lambda _: characterized((rounding, [()]), "symmetric"),
        explain=lambda _: ROUNDING,
    )
    yield needs("allowing every single-peaked preference", symmetric)
