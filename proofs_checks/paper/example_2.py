"""Example 2: CRM is manipulable with S inside S'."""

from exactsp import crm, fit, prove, replay
from exactsp.claims import Depth, Findings, claim, equal, fails, repaired

X = "3 9 11 13 14 4 4.3 7 8 12"
TRUTH = ["12", "9.5", "9", "4.5", "11", "8", "12", "6.5", "7.5", "11"]
PROSE = crm(sources=range(5))
FORMULA = PROSE(intercept="left")


@claim(
    "example-2",
    "With S inside S', a misreport moves the CRM line from 3y = 2x + 8 to the agent's gain.",
    expected="corrected",
    erratum="The line through the directing point starts at y = x/2 + 7/2, as in the figure, and "
    "moves to y = 7x/12 + 17/6 for a report of 0 (the text) or 2 (the figure). The printed formula "
    "starts at y = x/2 + 4, and under it the move is a loss.",
    summary=("CRM is manipulable with S inside S'", "CRM is not SP for nested sets"),
    printed_in="Section 3.2.1",
)
def check(depth: Depth) -> Findings:
    scope, start = "the example's ten points", str(fit(PROSE, X, TRUTH).hyperplane)
    yield equal("the truthful line", scope, start, "y = 2x/3 + 8/3")
    yield fails(replay(FORMULA, X, TRUTH, [*TRUTH[:9], 0]))
    yield repaired(equal("the truthful line", scope, start, "y = x/2 + 7/2"))
    under_formula = str(fit(FORMULA, X, TRUTH).hyperplane)
    yield repaired(
        equal("the truthful line under the formula", scope, under_formula, "y = x/2 + 4")
    )
    for report in (0, 2):
        moved = str(fit(PROSE, X, [*TRUTH[:9], report]).hyperplane)
        yield repaired(
            equal(f"the line after a report of {report}", scope, moved, "y = 7x/12 + 17/6")
        )
        yield repaired(
            fails(replay(PROSE, X, TRUTH, [*TRUTH[:9], report], preferences="symmetric"))
        )
    for intercept in ("directing", "left"):
        odd = crm(sources=[3, 4, 5], intercept=intercept)
        yield repaired(fails(prove(odd, "0 1 3 6 10 15")), "with six agents and odd sizes")
    yield repaired(fails(prove(crm(sources=[2, 4]), "0 1 3 6 10")), "with five agents")
