"""Past the paper: large publicly separable sets, chosen from x alone."""

from itertools import product
from random import Random
from typing import Any

from exactsp import separable, separable_sets, strategies
from exactsp.claims import Depth, Findings, claim, every, for_all, for_samples
from proofs_checks.support import words
from proofs_checks.support.oracles import rank, turn_one_way


def quality(sets: Any) -> tuple[int, int]:
    return min(map(len, sets)), sum(map(len, sets))


def is_optimal(x: Any) -> bool:
    if rank([(*point, 1) for point in x]) < 3:
        return True  # collinear points have no separable family to choose
    chosen = separable_sets(x)
    families = (
        [[i for i, t in enumerate(labels) if t == k] for k in range(3)]
        for labels in product(range(4), repeat=len(x))
    )
    better = (sets for sets in families if sets == sorted(sets) and quality(sets) > quality(chosen))
    return turn_one_way(x, chosen) and not any(turn_one_way(x, sets) for sets in better)


def not_optimal(x: Any) -> str:
    return f"The choice is not the best separable one for {words.family(x, separable_sets(x))}."


@claim(
    "separable-sets",
    "The sets that grh chooses are separable, and for few agents the best.",
    summary=(
        "The sets that grh chooses are separable, and for few agents the best",
        "grh chooses good separable sets",
    ),
    ceiling="sampled",
)
def check(depth: Depth) -> Findings:
    most = depth.pick(5, 7)
    yield for_samples(
        "no family has a larger smallest set or, with that equal, more agents",
        f"generated points with d = 2 and up to {most} agents, against every family",
        strategies.points(2, min_agents=3, max_agents=most),
        is_optimal,
        examples=depth.pick(25, 200),
        explain=not_optimal,
    )
    random, n = Random(0), depth.pick(120, 1000)
    clouds = [
        [[random.randrange(10**6) for _ in range(d)] for _ in range(n)]
        for d in depth.pick([2, 3], [2, 3] * 10)
    ]
    chosen = [separable_sets(x) for x in clouds]
    scope = f"{n:,} random points of a cube with d = 2 and 3"
    yield every("the chosen sets are well separable", scope, map(separable, clouds, chosen))
    statement = "each chosen set has at least 1 in 20 of the agents"
    yield for_all(
        statement,
        scope,
        map(quality, chosen),
        lambda sizes: 20 * sizes[0] >= n,
        explain=lambda sizes: f"One set has only {sizes[0]} of the {n:,} agents.",
    )
