"""Algorithm 2: influence bounds from two runs of the mechanism."""

from itertools import combinations
from typing import Any

from exactsp import audit, brown_mood, generalized_median, grh, influence_bounds
from exactsp.claims import Depth, Findings, claim, equal, for_all, for_samples, needs, repaired
from proofs_checks.support import designs, resistant, words
from proofs_checks.support.oracles import orientation


def agrees_with_audit(rule: Any, x: Any, y: Any) -> bool:
    exact = [(agent.lower, agent.upper) for agent in audit(rule, x, y).agents]
    return exact == [influence_bounds(rule, x, y, i) for i in range(len(y))]


def disagreement(rule: Any, x: Any, y: Any) -> str:
    found = ((a, influence_bounds(rule, x, y, a.agent)) for a in audit(rule, x, y).agents)
    a, (lower, upper) = max(found, key=lambda pair: (pair[0].lower, pair[0].upper) != pair[1])
    return (
        f"Take {words.setting(rule, x)} reporting {words.values(y)}. Agent {a.agent}'s influence "
        f"runs from {a.lower} to {a.upper}, and the algorithm gives {lower} to {upper}."
    )


@claim(
    "algorithm-2",
    "Algorithm 2 computes the influence bounds of a mechanism that passes through d + 1 points.",
    expected="corrected",
    erratum="V must be the agent's outcome, not the hyperplane. Sets of others with affinely "
    "dependent x must be skipped. With no hyperplane through the others, as when n <= d + 1, any "
    "low and high reports serve.",
    summary=(
        "Two runs of a mechanism give an agent's influence bounds",
        "Two runs give influence bounds",
    ),
    printed_in="Appendix B",
)
def check(depth: Depth) -> Findings:
    upper = audit(brown_mood, "1 2 3", [0, 0, 0], agent=0).agents[0].upper
    yield equal(
        "V_H, the output on a high report,",
        "agent 0 at x = 1 2 3",
        brown_mood("1 2 3", [1, 0, 0]),
        upper,
        words=lambda v: f"the line {words.plane(v)}" if isinstance(v, tuple) else f"the number {v}",
    )
    others = combinations(designs.points("0 1 1")[1:], 2)
    yield for_all(
        "any d + 1 others fix a hyperplane",
        "agent 0 at x = 0 1 1",
        others,
        lambda p: orientation(p) != 0,
        explain=lambda p: f"The others, {words.agents(p)}, fix no one hyperplane.",
    )
    yield for_all(
        "some d + 1 others exist",
        "d = 1, by number of agents",
        [3, 2],
        lambda n: any(combinations(range(n - 1), 2)),
        explain=lambda n: (
            f"With {n} agents, each has fewer than two others to draw a line through."
        ),
    )
    statement = "the repaired algorithm gives the bounds of an exact audit"
    data = (
        (rule, x, [(i + 1) ** k % 4 for i in range(len(x))])
        for rule, x in resistant.mechanisms(depth, range(4))
        if len(x) <= 9
        for k in depth.pick([3], range(6))
    )
    scope = "grh with every choice of ranks, on designs of up to 9 agents with tied values"
    yield repaired(
        for_all(
            statement,
            scope,
            data,
            lambda case: agrees_with_audit(*case),
            explain=lambda case: disagreement(*case),
        )
    )
    generated = for_samples(
        statement,
        "generated sets, ranks and values",
        resistant.instances([0, 1, 2], 1),
        lambda c: agrees_with_audit(grh(sets=c[1], ranks=c[2]), c[0], c[3]),
        examples=depth.pick(15, 500),
        explain=lambda c: disagreement(grh(sets=c[1], ranks=c[2]), c[0], c[3]),
    )
    yield repaired(generated)
    phantoms = [(generalized_median([-5, 5]), 1, [0])]
    yield needs(
        "passing through d + 1 data points",
        for_all(
            statement,
            "one agent and two phantoms",
            phantoms,
            lambda case: agrees_with_audit(*case),
            explain=lambda case: disagreement(*case),
        ),
    )
