"""Section 2: the printed definition of single-peaked preferences allows indifference."""

from exactsp import brown_mood, crm, generalized_median, grh, l1, prove, replay
from exactsp.claims import Depth, Findings, claim, every, repaired


@claim(
    "single-peaked-definition",
    "The printed definition of preferences suffices for Theorems 1, 2, 3 and 9.",
    expected="corrected",
    erratum="As printed, an agent may be indifferent among all outcomes on one side of her peak, "
    "and then even the median fails. Moving away from the peak must be strictly worse.",
    summary=(
        "The printed definition of preferences suffices for the GSP theorems",
        "Its preferences suffice for GSP",
    ),
    printed_in="Section 2",
)
def check(depth: Depth) -> Findings:
    yield replay(generalized_median, 3, "0 1 2", "2 1 2", "gsp", preferences="weak")
    cases = [(l1, 2), (crm, "0 1 2 3"), (brown_mood, "0 1 2 3"), (grh, 3)]
    for rule, x in cases:
        yield prove(rule, x, "gsp", preferences="weak")
    scope = "the four mechanisms and designs above; all real reports"
    strict = (prove(rule, x, "gsp") for rule, x in cases)
    yield repaired(every("each is group strategyproof under strict preferences", scope, strict))
    alone = (prove(rule, x, "sp", preferences="weak") for rule, x in cases)
    yield repaired(every("each is strategyproof under the printed definition", scope, alone))
