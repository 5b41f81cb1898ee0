"""Section 3.3: no impartial mechanism is unbiased. The affine case is a linear system."""

from fractions import Fraction
from itertools import product
from typing import Any

from hypothesis import strategies as st

from exactsp import strategies
from exactsp.claims import Depth, Findings, claim, for_all, for_samples, needs
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import rank


def is_biased(x: designs.Points, estimated: Any = None) -> bool:
    """Whether no matrix M has M X = I on the estimated rows and zeros on the diagonal of X M."""
    rows, n, size = [(*point, Fraction(1)) for point in x], len(x), len(x[0]) + 1
    cells = list(product(range(size), range(n)))
    system = [
        [*(rows[i][b] * (k == a) for k, i in cells), Fraction(a == b)]
        for a in estimated or range(size)
        for b in range(size)
    ]
    system += [[*(rows[j][k] * (i == j) for k, i in cells), Fraction(0)] for j in range(n)]
    return rank(system) > rank([row[:-1] for row in system])


def unbiased(x: designs.Points) -> str:
    return f"For {words.agents(x)}, one finds the hyperplane of all noiseless data."


@claim(
    "impartial-bias",
    "No impartial mechanism is an unbiased estimator; checked for affine ones.",
    summary=(
        "No impartial mechanism is unbiased (checked for affine ones)",
        "Impartial mechanisms are biased",
    ),
    printed_in="Section 3.3",
)
def check(depth: Depth) -> Findings:
    statement = "no affine impartial mechanism is unbiased"
    xs = [*designs.general(depth), *map(designs.triangular, range(2, depth.pick(9, 40)))]
    yield for_all(
        statement, "designs with d = 0 to 3; all affine mechanisms", xs, is_biased, explain=unbiased
    )
    generated = st.one_of([strategies.points(d, max_agents=8) for d in (1, 2, 3)])
    yield for_samples(
        statement,
        "generated points",
        generated,
        is_biased,
        examples=depth.pick(50, 2000),
        explain=unbiased,
    )
    constant = for_all(
        "no affine impartial mechanism has an unbiased first slope",
        "d = 2",
        [designs.points("0,0 1,0 0,1 1,1 2,3")],
        lambda x: is_biased(x, [0]),
        explain=lambda x: (
            f"For {words.agents(x)}, one finds the first slope of all noiseless data."
        ),
    )
    yield needs("asking for the whole hyperplane", constant)
