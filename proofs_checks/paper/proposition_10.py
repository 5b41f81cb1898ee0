"""Proposition 10: impartial mechanisms with d + 1 agents."""

from fractions import Fraction
from typing import Any

from exactsp import l1, median, prove
from exactsp.claims import Depth, Findings, claim, every, for_all, needs, reworded
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import impartial_dimension


def through_the_others(x: Any, y: Any) -> Any:
    """The hyperplane through outcomes that depend on the others' reports, with a jump."""
    others = [[Fraction(1), *y[:i], *y[i + 1 :]] for i in range(len(y))]
    return l1(x, [median(rest) + (1 if rest[-1] > 0 else 0) for rest in others])


def is_free(case: Any) -> bool:
    """Whether the impartial mechanisms are as many as the choices of f_1 to f_n."""
    x, m = case
    return bool(impartial_dimension(x, m) == len(x) * m ** (len(x) - 1))


def not_free(case: Any) -> str:
    x, m = case
    return (
        f"For {words.agents(x)} and {m} values, the impartial mechanisms have dimension "
        f"{impartial_dimension(x, m)}, and the choices of f_i have {len(x) * m ** (len(x) - 1)}."
    )


@claim(
    "proposition-10",
    "With n = d + 1, impartial mechanisms are those whose outcomes are any f_i of the others.",
    erratum="The functions f_i can be chosen freely only if the points are affinely independent.",
    summary=(
        "With d + 1 agents, impartial outcomes are any functions of the others",
        "All impartial rules, n = d + 1",
    ),
    printed_in="Section 3.3",
)
def check(depth: Depth) -> Findings:
    simplices = [".", "0 1", "2 -5", "0,0 1,0 2,3", "0,0,0 1,0,0 0,1,0 1,1,1"]
    xs = list(map(designs.points, simplices))
    proofs = (prove(through_the_others, x, "impartial") for x in xs[: depth.pick(4, 5)])
    scope = "one discontinuous choice of f_i, at affinely independent points; all real reports"
    yield every("the hyperplane through the f_i is impartial", scope, proofs)
    statement, sizes = (
        "the space of impartial mechanisms is the space of all f_i",
        depth.pick((2, 3), (2, 3, 4)),
    )
    cases = [(x, m) for x in xs for m in sizes]
    scope = "affinely independent points with d = 0 to 3; grids of {} values"
    free = for_all(
        statement,
        scope.format(sizes),
        cases,
        is_free,
        explain=not_free,
    )
    yield reworded(free, scope=scope.format(words.listing(sizes)))
    dependent = for_all(
        statement,
        "x = 0 0; a grid of 3 values",
        [(designs.points("0 0"), 3)],
        is_free,
        explain=not_free,
    )
    yield needs("for a free choice of f_i, affine independence", dependent)
