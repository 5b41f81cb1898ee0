"""Past the paper: group strategyproof means strategyproof and non-bossy."""

from itertools import product
from typing import Any

from exactsp import ols, prove
from exactsp.claims import Depth, Findings, Result, claim, for_all, needs
from proofs_checks.support import catalogue, designs, words
from proofs_checks.support.clamps import rounding
from proofs_checks.support.resistant import mechanisms


def properties(case: Any, preferences: str) -> list[Result]:
    names = "gsp", "sp", "non-bossy"
    return [prove(case[0], case[1], name, preferences=preferences) for name in names]


def equivalent(case: Any, preferences: str = "strict") -> bool:
    gsp, sp, quiet = properties(case, preferences)
    decided = "unknown" not in (gsp.verdict, sp.verdict, quiet.verdict)
    return decided and gsp.holds == (sp.holds and quiet.holds)


def two_clamps(choices: Any) -> Any:
    """Two agents, each clamped between bounds that are 0, 1 or the other's report."""

    def rule(x: Any, y: Any) -> Any:
        bounds = [[(0, 1, y[1 - i])[k] for k in choices[i]] for i in (0, 1)]
        return ols(x, [sorted([y[i], *bounds[i]])[1] for i in (0, 1)])

    return rule


def clamped(choices: Any) -> str:
    bounds = [words.listing(("0", "1", "the other's report")[k] for k in c) for c in choices]
    return f"clamping agent 0 between {bounds[0]} and agent 1 between {bounds[1]}"


def sides(case: Any, preferences: str = "strict", name: str = "") -> str:
    gsp, sp, quiet = (words.whether(result.holds) for result in properties(case, preferences))
    return (
        f"Take {words.setting(name or case[0], case[1])}. It {sp} strategyproof and it {quiet} "
        f"non-bossy, yet it {gsp} group strategyproof."
    )


@claim(
    "non-bossy",
    "Under strict preferences, group strategyproof is the same as strategyproof and non-bossy.",
    summary=("GSP is the same as strategyproof and non-bossy", "GSP is SP and non-bossy"),
)
def check(depth: Depth) -> Findings:
    statement, ending = "the two sides agree", "each decided for all real reports"
    cases = [*catalogue.mechanisms(depth), *depth.pick([], list(mechanisms(Depth(), range(4))))]
    cases += [(rounding, designs.points("."))]
    yield for_all(
        statement, f"mechanisms of every family, {ending}", cases, equivalent, explain=sides
    )
    bounds = [(0, 1), (0, 2), (2, 2), *depth.pick([], [(0, 0), (1, 2)])]
    scope = f"two agents clamped by 0, 1 or each other's report, {ending}"
    yield for_all(
        statement,
        scope,
        product(bounds, repeat=2),
        lambda c: equivalent((two_clamps(c), "0 1")),
        explain=lambda c: sides((two_clamps(c), "0 1"), name=clamped(c)),
    )
    weak = for_all(
        statement,
        "weak preferences",
        [("l1", 2)],
        lambda case: equivalent(case, "weak"),
        explain=lambda case: sides(case, "weak"),
    )
    yield needs("strictness of preferences", weak)
