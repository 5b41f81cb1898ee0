"""Past the paper: group strategyproof appears to mean strategyproof and non-bossy."""

from itertools import product
from typing import Any

from exactsp import ols, prove
from exactsp.claims import Depth, Findings, claim, for_all, needs
from proofs_checks.support import catalogue, designs
from proofs_checks.support.clamps import rounding
from proofs_checks.support.resistant import mechanisms


def equivalent(case: Any, preferences: str = "strict") -> bool:
    gsp, sp, quiet = (
        prove(case[0], case[1], name, preferences=preferences)
        for name in ("gsp", "sp", "non-bossy")
    )
    decided = "unknown" not in (gsp.verdict, sp.verdict, quiet.verdict)
    return decided and gsp.holds == (sp.holds and quiet.holds)


def two_clamps(choices: Any) -> Any:
    """Two agents, each clamped between bounds that are 0, 1 or the other's report."""

    def rule(x: Any, y: Any) -> Any:
        bounds = [[(0, 1, y[1 - i])[k] for k in choices[i]] for i in (0, 1)]
        return ols(x, [sorted([y[i], *bounds[i]])[1] for i in (0, 1)])

    return rule


@claim(
    "non-bossy",
    "Under strict preferences, group strategyproof is the same as strategyproof and non-bossy.",
)
def check(depth: Depth) -> Findings:
    statement, ending = "the two sides agree", "each decided for all real reports"
    cases = [*catalogue.mechanisms(depth), *depth.pick([], list(mechanisms(Depth(), range(4))))]
    cases += [(rounding, designs.points("."))]
    yield for_all(statement, f"mechanisms of every family, {ending}", cases, equivalent)
    bounds = [(0, 1), (0, 2), (2, 2), *depth.pick([], [(0, 0), (1, 2)])]
    scope = f"two agents clamped by 0, 1 or each other's report, {ending}"
    yield for_all(
        statement, scope, product(bounds, repeat=2), lambda c: equivalent((two_clamps(c), "0 1"))
    )
    weak = for_all(
        statement, "weak preferences", [("l1", 2)], lambda case: equivalent(case, "weak")
    )
    yield needs("strictness of preferences", weak)
