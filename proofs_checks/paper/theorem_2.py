"""Theorem 2: three cases in which CRM is group strategyproof."""

from typing import Any

from exactsp import crm, prove, replay, search
from exactsp.claims import Depth, Findings, claim, every, for_all, needs, repaired
from proofs_checks.support import clockwise, designs, words


def formula_works(case: int, rule: Any) -> bool:
    """Which choices of median make the printed formula group strategyproof."""
    sources, targets = rule.sources, rule.targets
    if case == 1 or len(sources) == 1:
        return True
    if case == 2:
        paired = (rule.outer == rule.intercept) == (sources[0] > targets[0])
        return len(sources) % 2 == 1 or bool(paired)
    return False  # one target, with sources on both sides of her


def untabulated(row: Any) -> str:
    case, rule, n = row
    return f"In case {case}, the erratum is wrong on {words.setting(rule, designs.triangular(n))}."


@claim(
    "theorem-2",
    "CRM is group strategyproof if S = S', or they are separable, or one is a single outsider.",
    expected="corrected",
    erratum="The paper defines CRM twice. With the line through the directing point the theorem "
    "holds. With the printed median intercept, case 3 fails when S surrounds the one target, and "
    "case 2 with |S| even needs the outer and intercept medians to be paired.",
    summary=("CRM is group strategyproof in three cases", "CRM is GSP in 3 cases"),
    printed_in="Section 3.2.1",
)
def check(depth: Depth) -> Findings:
    yield replay(
        crm(sources=[0, 2, 3], targets=[1], intercept="left"), "0 1 2 8", "1 6 1 1", "1 6 1 6"
    )
    yield prove(crm(sources=[0, 2], targets=[1], intercept="left"), "0 1 2")
    yield prove(crm(sources=[0, 1], targets=[2], intercept="left"), "0 1 2")
    sizes = range(2, depth.pick(5, 9))
    where = f"every case and choice of medians at x = 0 1 3 6 ... with 2 to {sizes[-1]} agents"
    proofs = (
        prove(rule, designs.triangular(n), "gsp")
        for n in sizes
        for _, sources, targets in clockwise.cases(n)
        for rule in clockwise.readings(sources, targets)
    )
    statement = "crm through the directing point is group strategyproof"
    yield repaired(every(statement, f"{where}; all real reports", proofs))
    yield repaired(search(crm, property="gsp", examples=depth.pick(40, 2000)))
    table = [
        (case, rule, n)
        for n in sizes
        for case, sources, targets in clockwise.cases(n)
        for intercept in clockwise.SIDES[: 2 - len(sources) % 2]
        for rule in clockwise.readings(sources, targets, intercept)
    ]

    def as_tabulated(row: Any) -> bool:
        case, rule, n = row
        verdict = prove(rule, designs.triangular(n), "gsp").verdict
        return verdict == ("proved" if formula_works(case, rule) else "refuted")

    statement = "the printed formula is group strategyproof just where the erratum says"
    yield repaired(
        for_all(
            statement,
            f"{where}, each decided for all real reports",
            table,
            as_tabulated,
            explain=untabulated,
        )
    )
    yield needs(
        "one of the three conditions", prove(crm(sources=[1, 3], targets=[0, 2]), "0 1 3 6")
    )
    yield needs("strictness of preferences", prove(crm, "0 1 2 3", "gsp", preferences="weak"))
    defined = for_all(
        "the slope in the clockwise angle has a nonzero denominator",
        "two agents, each at x = 0 or 1",
        designs.profiles(2, "0 1"),
        lambda x: x[0] != x[1],
        explain=lambda x: (
            f"Both agents are at x = {x[0]}, so the slope between them divides by zero."
        ),
    )
    yield needs("for the angles to exist, admissibility", defined)
