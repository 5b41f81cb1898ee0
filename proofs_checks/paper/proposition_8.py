"""Proposition 8: the resistant hyperplane exists and is unique."""

from math import prod
from typing import Any

from exactsp import InputError, grh, prove
from exactsp.claims import (
    Depth,
    Findings,
    aside,
    claim,
    every,
    fails,
    for_all,
    for_samples,
    needs,
    reworded,
)
from proofs_checks.support import designs, resistant, words
from proofs_checks.support.oracles import height, resistant_planes, transversal_planes, turn_one_way


def is_the_only_one(case: Any) -> bool:
    x, sets, ranks, y = case
    return resistant_planes(x, y, sets, ranks) == [grh(sets=sets, ranks=ranks)(x, y)]


def edges_match(case: Any) -> bool:
    """The counting argument: over all transversal hyperplanes, the degrees sum to prod |S_t|."""
    x, sets, _, y = case
    degrees = (
        prod(sum(y[i] == height(plane, x[i]) for i in members) for members in sets)
        for plane in set(transversal_planes(x, y, sets))
    )
    return sum(degrees) == prod(map(len, sets))


def accepted_if_separable(case: Any) -> bool:
    x, sets = case
    try:
        grh(sets=sets)(x, [0] * len(x))
    except InputError:
        return not turn_one_way(x, sets)
    return turn_one_way(x, sets)


def fits(case: Any) -> str:
    planes = list(map(words.plane, resistant_planes(case[0], case[3], case[1], case[2])))
    if not planes:
        return "no hyperplane makes each set's residual of that rank zero"
    return f"the ranked residuals are zero under {words.listing(planes)}"


def outputs(case: Any) -> str:
    x, sets, ranks, y = case
    found = words.plane(grh(sets=sets, ranks=ranks)(x, y))
    return f"Take {resistant.instance(*case)}. Then {fits(case)}, and grh returns {found}."


def miscount(case: Any) -> str:
    return f"The counts differ for {resistant.instance(*case)}."


def not_negative(case: Any) -> str:
    y, lower, higher = case
    return (
        f"A report of {y} has residual {y - higher} under the higher plane y = {higher}, and "
        f"{y - lower} under the lower plane y = {lower}."
    )


@claim(
    "proposition-8",
    "For publicly separable sets the resistant hyperplane exists and is unique, ties included.",
    erratum="In the uniqueness step the two hyperplanes trade places: residuals are larger under "
    "the lower one, not smaller.",
    summary=("The resistant hyperplane exists and is unique", "The GRH exists and is unique"),
    printed_in="Section 3.2.3",
)
def check(depth: Depth) -> Findings:
    where = "every choice of ranks on separable designs with d = 0 to 3"
    proofs = (prove(rule, x, "well-defined") for rule, x in resistant.mechanisms(depth, range(4)))
    yield every("grh has exactly one output", f"{where}; all real reports", proofs)
    most, values = depth.pick((5, "0 1"), (6, "0 1 2"))
    cases = [
        (x, sets, ranks, y)
        for x, sets in designs.separable(depth)
        if len(x) <= most
        for ranks in designs.all_ranks(sets)
        for y in designs.profiles(len(x), values)
    ]
    scope = (
        f"separable designs of up to {most} agents, with every choice of ranks; reports {values}"
    )
    statement = "exactly one transversal hyperplane fits, and grh returns it"
    yield for_all(statement, scope, cases, is_the_only_one, explain=outputs)
    yield for_all(
        "the proof's two graphs have as many edges", scope, cases, edges_match, explain=miscount
    )
    yield for_samples(
        statement,
        "generated sets, ranks and reports",
        resistant.instances([0, 1, 2, 3], 1),
        lambda case: is_the_only_one(case) and edges_match(case),
        examples=depth.pick(50, 3000),
        explain=lambda case: miscount(case) if is_the_only_one(case) else outputs(case),
    )
    yield for_all(
        "grh takes just the publicly separable families",
        "two sets of two on x = 0 1 2",
        designs.lattice_families(1, (2, 2), 3),
        accepted_if_separable,
        explain=lambda case: f"For {words.family(*case)}, grh disagrees with the determinant test.",
    )
    x, sets = designs.points("0 1 2"), [[0, 2], [1]]
    fitting = {y: len(resistant_planes(x, y, sets, [1, 1])) for y in designs.profiles(3, "0 1")}
    scope = "x = 0 1 2, sets {0, 2} and {1}, ranks 1 1; reports 0 1"

    def lines(y: Any) -> str:
        return f"On the reports {words.values(y)}, {fits((x, sets, [1, 1], y))}."

    yield needs(
        "for existence, separability",
        for_all("a line fits", scope, fitting, lambda y: fitting[y] > 0, explain=lines),
    )
    yield needs(
        "for uniqueness, separability",
        for_all("at most one fits", scope, fitting, lambda y: fitting[y] < 2, explain=lines),
    )
    step = for_all(
        "a residual at most 0 under the higher plane is negative under the lower",
        "d = 0, as (y, lower, higher) from 0 1",
        [(y, 0, 1) for y in (0, 1)],
        lambda case: case[0] - case[2] > 0 or case[0] - case[1] < 0,
        explain=not_negative,
    )
    step = reworded(step, scope="d = 0; a report of 0 or 1, and the planes y = 0 and y = 1")
    yield aside(fails(step), "the uniqueness step as printed")
