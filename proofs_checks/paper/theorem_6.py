"""Theorem 6 (Steiger and Zhao): one cut for each choice of counts."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Any

from exactsp import separable
from exactsp.claims import (
    Depth,
    Findings,
    Result,
    aside,
    claim,
    fails,
    for_all,
    for_samples,
    needs,
    reworded,
)
from proofs_checks.support import designs, resistant, words
from proofs_checks.support.oracles import orientation


def sides(z: designs.Points, sets: designs.Sets) -> Iterator[list[list[int]]]:
    """For each transversal: on which side of its oriented hyperplane each set's points lie."""
    for agents in product(*sets):
        yield [[orientation([*(z[j] for j in agents), z[i]]) for i in members] for members in sets]


def general_position(case: Any) -> bool:
    return all(side.count(0) == 1 for cut in sides(*case) for side in cut)


def cut_counts(case: Any, orientations: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [
        tuple(sum(way * s <= 0 for s in side) for side in cut)
        for cut in sides(*case)
        for way in orientations
    ]


def cuts_once(case: Any, orientations: tuple[int, ...] = (1,)) -> bool:
    return sorted(cut_counts(case, orientations)) == list(designs.all_ranks(case[1]))


def lifted(instance: Any) -> Any:
    """Points (x, y), nudged off their ties. Sets that x separates are separable in space too."""
    x, sets, _, y = instance
    return tuple(
        (*p, v + (i + 2) ** 5 % 97) for i, (p, v) in enumerate(zip(x, y, strict=True))
    ), sets


def miscount(case: Any, orientations: tuple[int, ...] = (1,)) -> str:
    z, sets = case
    hulls = words.listing(f"{{{', '.join(words.point(z[i]) for i in s)}}}" for s in sets)
    counts = cut_counts(case, orientations)
    wrong = next((k for k in designs.all_ranks(sets) if counts.count(k) != 1), counts[0])
    cuts = counts.count(wrong)
    return (
        f"For the sets {hulls}, {f'{cuts} cuts have' if cuts else 'no cut has'} "
        f"{words.listing(wrong)} of their points on the negative side or on the cut."
    )


@claim(
    "theorem-6",
    "Well separable sets in weak general position have one cut for each choice of counts.",
    erratum="The text does not say which half-space is the negative one. The cut is unique once "
    "each hyperplane is oriented by its transversal.",
    summary=(
        "Well separable sets have one cut for each choice of counts",
        "Given counts fix exactly one cut",
    ),
    printed_in="Section 3.2.3",
)
def check(depth: Depth) -> Findings:
    statement = "each choice of counts has exactly one oriented cut"
    shape = depth.pick((2, 2), (3, 2))
    families = list(islice(designs.lattice_families(2, shape, 3), 0, None, depth.pick(2, 1)))
    which = depth.pick("every second pair", "all pairs")

    def cut_once(cases: Any, restriction: str = "") -> Result:
        scope = f"{which} of sets of sizes {{}} on a 3 by 3 lattice{restriction}"
        result = for_all(statement, scope.format(shape), cases, cuts_once, explain=miscount)
        return reworded(result, scope=scope.format(words.listing(shape)))

    spread = [family for family in families if general_position(family)]
    good = [family for family in spread if separable(*family).holds]
    yield cut_once(good, " that meet the hypotheses")
    yield for_samples(
        statement,
        "generated sets in 2 to 4 dimensions, where they are in weak general position",
        resistant.instances([1, 2, 3], 1).map(lifted),
        lambda case: not general_position(case) or cuts_once(case),
        examples=depth.pick(40, 2000),
        explain=miscount,
    )
    either_way = for_all(
        "the cut is unique",
        "either orientation allowed",
        good,
        lambda c: cuts_once(c, (1, -1)),
        explain=lambda case: miscount(case, (1, -1)),
    )
    yield aside(fails(either_way))
    yield needs("separability", cut_once(spread))
    tied = (family for family in families if separable(*family).holds)
    yield needs("weak general position", cut_once(tied))
