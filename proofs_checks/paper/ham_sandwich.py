"""Section 3.2.3: the remark that the ham sandwich theorem gives a resistant hyperplane."""

from exactsp import grh, prove
from exactsp.claims import Depth, Findings, claim, every, repaired
from proofs_checks.support import designs


@claim(
    "ham-sandwich",
    "Any d + 1 sets of agents have a hyperplane that makes each set's median residual zero.",
    expected="corrected",
    erratum="The ham sandwich cut may be vertical, and then it is no regression hyperplane. With "
    "an even set, a cut also need not zero the left median. Publicly separable sets have one.",
    summary=(
        "Any d + 1 sets have a hyperplane with zero median residuals",
        "Any d + 1 sets have a median cut",
    ),
    printed_in="Section 3.2.3",
)
def check(depth: Depth) -> Findings:
    yield prove(grh(sets=[[0], [1]]), "0 0", "well-defined")
    yield prove(grh(sets=[[0, 2], [1]]), "0 1 2", "well-defined")
    proofs = (prove(grh(sets=sets), x, "well-defined") for x, sets in designs.separable(depth))
    scope = "separable designs with d = 0 to 3; all real reports"
    yield repaired(every("the median resistant hyperplane exists", scope, proofs))
