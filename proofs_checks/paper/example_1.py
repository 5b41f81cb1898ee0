"""Example 1: CRM is manipulable with disjoint S and S'."""

from exactsp import crm, fit, prove, replay
from exactsp.claims import Depth, Findings, claim, equal, fails, repaired

X, TRUTH, REPORTS = "1 3 5 0 2 4", [0, 1, "1.9", 1, 2, 3], [0, 1, "1.9", 1, 2, "1.8"]
PROSE = crm(sources=[0, 1, 2], targets=[3, 4, 5])
FORMULA = PROSE(intercept="left")


def move(lines: list[str]) -> str:
    return f"from {lines[0]} to {lines[1]}"


@claim(
    "example-1",
    "With disjoint S and S', a misreport moves the CRM line from y = 1 to y = x/10 + 7/5.",
    expected="corrected",
    erratum="Those are the lines through the directing point. The printed formula moves to "
    "y = x/10 + 7/10 instead. The agent gains either way.",
    summary=("CRM is manipulable with S and S' disjoint", "CRM is not SP for disjoint sets"),
    printed_in="Section 3.2.1",
)
def check(depth: Depth) -> Findings:
    lines = {
        name: [str(fit(rule, X, y).hyperplane) for y in (TRUTH, REPORTS)]
        for name, rule in (("prose", PROSE), ("formula", FORMULA))
    }
    scope, printed = "the example's six points", ["y = 1", "y = x/10 + 7/5"]
    yield equal("the move under the printed formula", scope, lines["formula"], printed, words=move)
    yield repaired(
        equal("the move through the directing point", scope, lines["prose"], printed, words=move)
    )
    yield repaired(
        equal(
            "the move under the formula",
            scope,
            lines["formula"],
            ["y = 1", "y = x/10 + 7/10"],
            words=move,
        )
    )
    for rule in (PROSE, FORMULA):
        yield repaired(fails(replay(rule, X, TRUTH, REPORTS, preferences="symmetric")))
    yield repaired(fails(prove(crm(sources=[1, 3], targets=[0, 2]), "0 1 3 6")), "with four agents")
    for intercept in ("directing", "left"):
        odd = crm(sources=[2, 4, 5], targets=[0, 1, 3], intercept=intercept)
        yield repaired(fails(prove(odd, "0 1 3 6 10 15")), "with odd sizes and small integers")
