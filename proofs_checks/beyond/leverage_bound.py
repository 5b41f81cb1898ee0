"""Past the paper: Theorem 15's argument gives a lower bound at any points."""

from typing import Any

from exactsp import leverage_bound, ols, prove, worst_case
from exactsp.claims import Depth, Findings, claim, for_all, needs
from proofs_checks.support import catalogue, designs, words
from proofs_checks.support.algebra import identity


def reaches_the_bound(case: Any) -> bool:
    return worst_case(*case, steps=200).ratio >= leverage_bound(case[1])


def falls_short(case: Any) -> str:
    bound = f"For {words.agents(case[1])} the bound is {leverage_bound(case[1])}."
    return f"{bound} {words.worst_found(case[0], case[1], 200)}"


@claim(
    "leverage-bound",
    "No strategyproof mechanism beats the ratio min(1/h, 1/(1 - h)) for any agent's leverage h.",
    summary=(
        "Each agent's leverage bounds the best RSS ratio from below",
        "Leverage limits SP efficiency",
    ),
)
def check(depth: Depth) -> Findings:
    import sympy

    # One agent reports 1 at the point `far`; the others report 0, and enter by their moments.
    far, s0, s1, s2, slope = sympy.symbols("X s0 s1 s2 slope")
    row = sympy.Matrix([far, 1])
    leverage = (row.T * (sympy.Matrix([[s2, s1], [s1, s0]]) + row * row.T).inv() * row)[0]
    intercept = 1 - slope * far
    pinned = slope**2 * s2 + 2 * slope * intercept * s1 + intercept**2 * s0
    pinned = pinned.subs(slope, sympy.solve(pinned.diff(slope), slope)[0])
    statement = "the least RSS through her point is (1 - h)/h, against 1 - h with no constraint"
    yield identity(statement, "any points with d = 1", pinned, (1 - leverage) / leverage)
    statement = "the mechanism has data with a ratio at the bound or above"
    cases = (case for case in catalogue.mechanisms(depth) if prove(*case).holds)
    yield for_all(
        statement,
        "strategyproof mechanisms of every family",
        cases,
        reaches_the_bound,
        explain=falls_short,
    )
    honest = for_all(
        statement,
        "least squares",
        [(ols, designs.points("0 1 2"))],
        reaches_the_bound,
        explain=falls_short,
    )
    yield needs("strategyproofness", honest)
