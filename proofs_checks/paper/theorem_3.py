"""Theorem 3: generalized resistant lines."""

from exactsp import brown_mood, prove, tukey
from exactsp.claims import Depth, Findings, claim, every
from proofs_checks.support import designs, resistant


@claim(
    "theorem-3",
    "Every GRL mechanism is well defined and group strategyproof.",
    summary=("Resistant lines exist and are group strategyproof", "Resistant lines are GSP"),
    printed_in="Section 3.2.2",
)
def check(depth: Depth) -> Findings:
    proofs = (prove(rule, x, "well-defined") for rule, x in resistant.mechanisms(depth, [1]))
    scope = "every choice of ranks on separable designs with d = 1; all real reports"
    yield every("grh has exactly one output", scope, proofs)
    yield from resistant.group_strategyproofness(depth, [1])
    for line in (brown_mood, tukey):
        yield prove(line, designs.triangular(depth.pick(20, 400)), "gsp")
