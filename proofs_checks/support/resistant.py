"""The evidence that Theorems 3 and 9 share: the first is the second with d = 1."""

from collections.abc import Iterator, Sequence
from typing import Any

from hypothesis import strategies as st

from exactsp import grh, prove, strategies, sweep
from exactsp.claims import Depth, Findings, every, for_samples, needs
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import height, resistant_planes


def mechanisms(depth: Depth, dimensions: Sequence[int]) -> Iterator[tuple[Any, designs.Points]]:
    for x, sets in designs.separable(depth, dimensions):
        for ranks in designs.all_ranks(sets):
            yield grh(sets=sets, ranks=ranks), x


def instances(dimensions: Sequence[int], profiles: int) -> st.SearchStrategy[Any]:
    """(x, sets, ranks, y, ...), with so many profiles."""
    families = st.one_of([strategies.separable_families(d) for d in dimensions])
    return families.flatmap(
        lambda f: st.tuples(*map(st.just, f), *[strategies.profiles(len(f[0]))] * profiles)
    )


def instance(x: Any, sets: Any, ranks: Any, y: Any) -> str:
    return f"{words.family(x, sets)}, with ranks {words.values(ranks)} and values {words.values(y)}"


def failure(case: Any) -> str:
    return f"It fails for {instance(*case[:4])}, when they report {words.values(case[4])}."


def first_resistant_line(x: Any, y: Any) -> Any:
    """GRL on interleaved sets: the first line through agent 1 on which min(r0, r2) is zero."""
    for i in (0, 2):
        slope = (y[i] - y[1]) / (x[i][0] - x[1][0])
        intercept = y[1] - slope * x[1][0]
        if y[2 - i] >= slope * x[2 - i][0] + intercept:
            return slope, intercept
    return 0, y[1]


def group_strategyproofness(depth: Depth, dimensions: Sequence[int]) -> Findings:
    statement = "grh is group strategyproof"
    where = f"every choice of ranks on separable designs with d = {', '.join(map(str, dimensions))}"
    proofs = (prove(rule, x, "gsp") for rule, x in mechanisms(depth, dimensions))
    yield every(statement, f"{where}; all real reports", proofs)
    small = [(rule, x) for rule, x in mechanisms(depth, dimensions) if len(x) <= depth.pick(6, 9)]
    sweeps = (sweep(rule, x, "0 1 2", "gsp") for rule, x in small)
    yield every(statement, f"{where} and up to {depth.pick(6, 9)} agents; reports 0 1 2", sweeps)

    def some_liar_loses(case: Any) -> bool:
        x, sets, ranks, y, z = case
        old, new = (grh(sets=sets, ranks=ranks)(x, reports) for reports in (y, z))
        moves = [(y[i], height(old, p), height(new, p)) for i, p in enumerate(x) if y[i] != z[i]]
        lost = any(peak <= a < b or b < a <= peak for peak, a, b in moves)
        return [old] == resistant_planes(x, y, sets, ranks) and (old == new or lost)

    yield for_samples(
        "grh meets its definition, and when it moves some liar loses",
        "generated sets, ranks, truths and reports",
        instances(dimensions, 2),
        some_liar_loses,
        examples=depth.pick(60, 3000),
        explain=failure,
    )
    yield needs("strictness of preferences", prove(grh, "0 1 2 3", "gsp", preferences="weak"))
    interleaved = "a resistant line on the sets {0, 2} and {1}"
    yield needs("separability", words.gsp(interleaved, first_resistant_line, "0 1 2"))
