"""Section 6: adding phantom points keeps a mechanism's guarantees."""

from exactsp import brown_mood, crm, grh, impartial, l1, prove, quantile, sweep, with_phantoms
from exactsp.claims import Depth, Findings, claim, every


@claim(
    "phantom-points",
    "A mechanism run on the data and fixed extra points keeps its guarantees.",
    summary=("Phantom points keep a mechanism's guarantees", "Phantoms keep the guarantees"),
    printed_in="Section 6",
)
def check(depth: Depth) -> Findings:
    extras = [[(2, 1)], [(-1, 0), (9, 5)], *depth.pick([], [[(2, 0), (4, -3), (7, 1)]])]
    lines = depth.pick(["0 1 3"], ["0", "0 1 3", "0 1 3 6 10"])
    cases = [
        (with_phantoms(rule, points), x)
        for rule in (l1, quantile("1/3"), brown_mood, crm)
        for points in extras
        for x in lines
    ]
    cases += [(with_phantoms(rule, [(1, 1, 4)]), "0,0 3,0 0,3") for rule in (l1, grh)]
    statement, where = (
        "the mechanism is group strategyproof",
        "l1, quantile, grh and crm with phantoms",
    )
    yield every(statement, f"{where}; all real reports", (prove(m, x, "gsp") for m, x in cases))
    yield every(
        statement, f"{where}; reports -1 0 1 3", (sweep(m, x, "-1 0 1 3", "gsp") for m, x in cases)
    )
    yield prove(with_phantoms(impartial, extras[1]), "0 1 3", "impartial")
