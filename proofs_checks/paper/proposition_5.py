"""Proposition 5: equivalent forms of well-separability."""

from fractions import Fraction
from itertools import combinations
from typing import Any

from hypothesis import strategies as st

from exactsp import separable, strategies
from exactsp.claims import Depth, Findings, claim, for_all, for_samples, needs, reworded
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import matrix, rank, turn_one_way


def hulls_meet_one_flat(x: designs.Points, sets: designs.Sets) -> bool:
    """Whether some points, one from each hull, are affinely dependent: conditions 1 and 2 fail.

    That happens just when some minimal affine dependence has one sign within each set.
    """
    home = {i: t for t, members in enumerate(sets) for i in members}
    for size in range(2, len(x[0]) + 3):
        for agents in combinations(home, size):
            reduced, found = matrix([(*x[i], 1) for i in agents]).transpose().rref()
            if found == size - 1 == rank([(*x[i], 1) for i in agents[:-1]]):
                weights = [*(reduced[k, found] for k in range(found)), -1]
                signs = {(home[i], w > 0) for i, w in zip(agents, weights, strict=True) if w != 0}
                if len(signs) == len({t for t, _ in signs}):
                    return True
    return False


def with_centroids(x: designs.Points, sets: designs.Sets) -> tuple[designs.Points, designs.Sets]:
    centres = [
        tuple(sum((x[i][k] for i in s), Fraction(0)) / len(s) for k in range(len(x[0])))
        for s in sets
    ]
    return (*x, *centres), [[*members, len(x) + t] for t, members in enumerate(sets)]


def forms_agree(case: Any) -> bool:
    x, sets = case
    verdicts = {separable(x, sets).holds, not hulls_meet_one_flat(x, sets)}
    verdicts.add(separable(*with_centroids(x, sets)).holds)
    if len(sets) == len(x[0]) + 1:
        verdicts.add(turn_one_way(x, sets))
    return len(verdicts) == 1


def dealt(d: int, t: int) -> st.SearchStrategy[Any]:
    places = strategies.points(d, min_agents=t, max_agents=t + 3)
    return places.map(lambda x: (x, [list(range(k, len(x), t)) for k in range(t)]))


def disagreement(case: Any) -> str:
    return f"They disagree for {words.family(*case)}."


@claim(
    "proposition-5",
    "Well-separability has three equivalent forms in terms of convex hulls.",
    summary=("Well-separability has three equivalent forms", "Separability has three forms"),
    printed_in="Section 3.2.3",
)
def check(depth: Depth) -> Findings:
    statement = "the definition agrees with conditions 1 to 3"
    quick = [(1, (2, 2), 4), (2, (2, 1), 3), (2, (2, 1, 1), 2)]
    shapes: list[Any] = depth.pick(quick, [*quick, (2, (2, 2, 1), 3), (3, (2, 1, 1, 1), 2)])
    families = (family for shape in shapes for family in designs.lattice_families(*shape))
    scope = f"all sets on small lattices, as (d, sizes, side): {', '.join(map(str, shapes))}"
    lattices = (
        f"{words.listing(sizes)} points on a lattice of side {side} with d = {d}"
        for d, sizes, side in shapes
    )
    agree = for_all(statement, scope, families, forms_agree, explain=disagreement)
    yield reworded(agree, scope=f"all sets of {'; of '.join(lattices)}")
    generated = st.one_of([dealt(d, t) for d in (1, 2, 3) for t in range(1, d + 2)])
    scope = "1 to d + 1 sets with d = 1 to 3"
    yield for_samples(
        statement,
        scope,
        generated,
        forms_agree,
        examples=depth.pick(100, 5000),
        explain=disagreement,
    )
    x, sets = designs.points("0 2 1"), [[0, 1], [2]]
    independent = all(x[i] != x[2] for i in sets[0])
    yield needs(
        "taking points from the hulls, not the sets,",
        for_all(
            "sets whose own transversals are independent are well separable",
            "x = 0 2 1",
            [sets],
            lambda family: not independent or separable(x, family).holds,
            explain=lambda family: (
                f"Take {words.family(x, family)}. The sets share no point, yet their hulls meet."
            ),
        ),
    )
