"""Theorem 6 (Steiger and Zhao): one cut for each choice of counts."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Any

from exactsp import separable
from exactsp.claims import Depth, Findings, aside, claim, fails, for_all, for_samples, needs
from proofs_checks.support import designs, resistant
from proofs_checks.support.oracles import orientation


def sides(z: designs.Points, sets: designs.Sets) -> Iterator[list[list[int]]]:
    """For each transversal: on which side of its oriented hyperplane each set's points lie."""
    for agents in product(*sets):
        yield [[orientation([*(z[j] for j in agents), z[i]]) for i in members] for members in sets]


def general_position(case: Any) -> bool:
    return all(side.count(0) == 1 for cut in sides(*case) for side in cut)


def cuts_once(case: Any, orientations: tuple[int, ...] = (1,)) -> bool:
    counts = [
        tuple(sum(way * s <= 0 for s in side) for side in cut)
        for cut in sides(*case)
        for way in orientations
    ]
    return sorted(counts) == list(designs.all_ranks(case[1]))


def lifted(instance: Any) -> Any:
    """Points (x, y), nudged off their ties. Sets that x separates are separable in space too."""
    x, sets, _, y = instance
    return tuple(
        (*p, v + (i + 2) ** 5 % 97) for i, (p, v) in enumerate(zip(x, y, strict=True))
    ), sets


@claim(
    "theorem-6",
    "Well separable sets in weak general position have one cut for each choice of counts.",
    erratum="The text does not say which half-space is the negative one. The cut is unique once "
    "each hyperplane is oriented by its transversal.",
)
def check(depth: Depth) -> Findings:
    statement = "each choice of counts has exactly one oriented cut"
    shape = depth.pick((2, 2), (3, 2))
    families = list(islice(designs.lattice_families(2, shape, 3), 0, None, depth.pick(2, 1)))
    which = depth.pick("every second pair", "all pairs")
    scope = f"{which} of sets of sizes {shape} on a 3 by 3 lattice"
    spread = [family for family in families if general_position(family)]
    good = [family for family in spread if separable(*family).holds]
    yield for_all(statement, f"{scope} that meet the hypotheses", good, cuts_once)
    yield for_samples(
        statement,
        "generated sets in 2 to 4 dimensions, where they are in weak general position",
        resistant.instances([1, 2, 3], 1).map(lifted),
        lambda case: not general_position(case) or cuts_once(case),
        examples=depth.pick(40, 2000),
    )
    either_way = for_all(
        "the cut is unique", "either orientation allowed", good, lambda c: cuts_once(c, (1, -1))
    )
    yield aside(fails(either_way))
    yield needs("separability", for_all(statement, scope, spread, cuts_once))
    tied = (family for family in families if separable(*family).holds)
    yield needs("weak general position", for_all(statement, scope, tied, cuts_once))
