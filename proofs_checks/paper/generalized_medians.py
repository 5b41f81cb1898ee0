"""Section 3.1: for d = 0, generalized L1-ERM covers every generalized median."""

from itertools import combinations_with_replacement
from math import inf
from typing import Any

from exactsp import absolute, generalized_median, l1, linear, prove, sweep
from exactsp.claims import Depth, Findings, aside, claim, every, fails


def as_erm(phantoms: Any, sign: int = 1) -> Any:
    tilt = sign * (phantoms.count(-inf) - phantoms.count(inf))
    return l1(regularizer=[*(absolute([1], a) for a in phantoms if abs(a) != inf), linear([tilt])])


@claim(
    "generalized-medians",
    "For d = 0, generalized L1-ERM covers every generalized median with finite values.",
    erratum="The footnote swaps the slopes for the two infinities; the formula in the text is "
    "right. With an even number of agents plain L1-ERM is neither the left nor the right median.",
    summary=(
        "Generalized medians are generalized L1-ERM with d = 0",
        "Generalized medians are L1-ERM",
    ),
    printed_in="Section 3.1",
)
def check(depth: Depth) -> Findings:
    cases = [
        (n, phantoms)
        for n in depth.pick((1, 2), (1, 2, 3, 4, 5))
        for phantoms in combinations_with_replacement((-inf, 0, 1, inf), n + 1)
        if set(phantoms) not in ({inf}, {-inf})
    ]
    where = f"up to {cases[-1][0]} agents, with n + 1 phantoms from -inf 0 1 inf"
    proofs = (prove(generalized_median(p), n, same_as=as_erm(p)) for n, p in cases)
    yield every("the two are the same", f"{where}; all real reports", proofs)
    sweeps = (sweep(generalized_median(p), n, "-1 0 1/2 2", "gsp") for n, p in cases)
    yield every("each is group strategyproof", f"{where}; reports -1 0 1/2 2", sweeps)
    swapped = prove(generalized_median([-inf, 0]), 1, same_as=as_erm([-inf, 0], sign=-1))
    yield aside(fails(swapped), "the footnote's signs")
    for side, phantom in (("left", -inf), ("right", inf)):
        yield aside(
            fails(prove(l1, 2, same_as=generalized_median([phantom]))), f"the {side} median"
        )
    yield aside(prove(l1, 2, same_as=generalized_median([0])), "a phantom at 0")
