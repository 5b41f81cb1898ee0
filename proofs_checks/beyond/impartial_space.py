"""Past the paper: all impartial mechanisms on a grid, in any dimension."""

from typing import Any

from hypothesis import strategies as st

from exactsp import additive_form, impartial_space, prove, strategies, sweep
from exactsp.claims import Depth, Findings, claim, every, for_all, for_samples, reworded
from proofs_checks.paper.example_3 import swap
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import additive_dimension, impartial_dimension, rank


def basis_spans(x: Any, m: int = 2) -> bool:
    space = impartial_space(x, range(m))
    grid = list(designs.profiles(len(x), " ".join(map(str, range(m)))))
    tables = [[c for y in grid for c in member(x, y)] for member in space.basis()]
    whole = len(tables) == rank(tables) == space.dimension == impartial_dimension(x, m)
    return whole and space.additive_dimension == additive_dimension(x, m)


def no_basis(x: Any, m: int = 2) -> str:
    return f"They are no basis for {words.agents(x)} and a grid of {m} values."


@claim(
    "impartial-space",
    "Impartial mechanisms are sums of terms in one set's reports that vanish at its points.",
    summary=(
        "Impartial mechanisms on a grid have an explicit basis, for any d",
        "A basis of the impartial rules",
    ),
    ceiling="grid",
)
def check(depth: Depth) -> Findings:
    statement, most = (
        "the terms are independent, and as many as the rank computation finds",
        depth.pick(4, 5),
    )
    cases = [(x, m) for x in designs.general(depth) if len(x) <= most for m in (2, 3)]
    scope = f"designs of up to {most} agents with d = 0 to 3; grids of 2 and 3 values"
    yield for_all(
        statement,
        scope,
        cases,
        lambda case: basis_spans(*case),
        explain=lambda case: no_basis(*case),
    )
    generated = st.one_of([strategies.points(d, max_agents=5) for d in (1, 2, 3)])
    yield for_samples(
        statement,
        "generated points; 2 values",
        generated,
        basis_spans,
        examples=depth.pick(30, 1000),
        explain=no_basis,
    )
    x = designs.points("0,0 1,0 0,1 2,3")
    sweeps = (
        sweep(member, x, "0 1 2", "impartial") for member in impartial_space(x, "0 1 2").basis()
    )
    yield every(
        "each term is impartial",
        "the basis at x = (0, 0) (1, 0) (0, 1) (2, 3); reports 0 1 2",
        sweeps,
    )
    recovered = prove(swap, "2 5", same_as=additive_form(swap, "2 5", "0 1 2"))
    yield reworded(recovered, statement="swapping two reports is the same as its additive form")
