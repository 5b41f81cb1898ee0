"""Lemma 7: of two different hyperplanes, one is strictly above the other on a whole set."""

from itertools import product
from typing import Any

from exactsp.claims import Depth, Findings, claim, for_all, for_samples, needs
from proofs_checks.support import designs, resistant, words
from proofs_checks.support.oracles import height


def parts_on_some_set(case: Any) -> bool:
    """Only the difference of the two hyperplanes matters."""
    x, sets, difference = case
    gaps = ([height(difference, x[i]) for i in members] for members in sets)
    return not any(difference) or any(min(gap) > 0 or max(gap) < 0 for gap in gaps)


def unparted(case: Any) -> str:
    x, sets, difference = case
    return (
        f"Take {words.family(x, sets)}. On no set is {words.plane(difference)} strictly above "
        "y = 0, or strictly below it."
    )


@claim(
    "lemma-7",
    "Two different hyperplanes are strictly ordered on one of d + 1 publicly separable sets.",
    erratum="The proof passes over parallel hyperplanes, for which the lemma is immediate.",
    summary=(
        "Two hyperplanes are strictly ordered on one of the separable sets",
        "Two hyperplanes part on some set",
    ),
    printed_in="Section 3.2.3",
)
def check(depth: Depth) -> Findings:
    statement, reach = "some set lies strictly to one side", depth.pick(3, 8)
    cases = [
        (x, sets, difference)
        for x, sets in designs.separable(depth)
        for difference in product(range(-reach, reach + 1), repeat=len(x[0]) + 1)
    ]
    scope = (
        f"separable designs with d = 0 to 3; differences of coefficients from -{reach} to {reach}"
    )
    yield for_all(statement, scope, cases, parts_on_some_set, explain=unparted)
    parallel = (case for case in cases if not any(case[2][:-1]))
    yield for_all(
        statement, "the parallel pairs among those", parallel, parts_on_some_set, explain=unparted
    )
    generated = resistant.instances([0, 1, 2, 3], 1).map(lambda c: (c[0], c[1], c[3][: len(c[1])]))
    yield for_samples(
        statement,
        "generated sets and hyperplanes",
        generated,
        parts_on_some_set,
        examples=depth.pick(100, 5000),
        explain=unparted,
    )
    mixed = ((designs.points("0 1 2"), [[0, 2], [1]], b) for b in product((1, 0, -1), repeat=2))
    yield needs(
        "separability",
        for_all(
            statement, "x = 0 1 2, sets {0, 2} and {1}", mixed, parts_on_some_set, explain=unparted
        ),
    )
