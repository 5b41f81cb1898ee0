"""Theorem 1: generalized L1-ERM is group strategyproof."""

import statistics
from collections.abc import Iterator
from typing import Any

from exactsp import l1, lasso, linear, phantom, prove, ridge, search, sweep
from exactsp.claims import Depth, Findings, claim, every, needs
from proofs_checks.support import designs, words
from proofs_checks.support.clamps import rounding


def variants(x: designs.Points) -> Iterator[Any]:
    d = len(x[0])
    yield l1
    yield l1(
        weights=[i % 3 for i in range(len(x))], regularizer=[lasso("1/2"), phantom([1] * d, 2)]
    )
    yield l1(
        regularizer=[ridge(1), linear([0] * d + ["1/2"])], constraints=[([1] * (d + 1), ">=", 1)]
    )


def negative_weight(x: Any, y: Any) -> Any:
    return (min(y, key=lambda b: 2 * abs(y[0] - b) + 2 * abs(y[1] - b) - abs(y[2] - b)),)


def midpoint_tie_break(x: Any, y: Any) -> Any:
    return (statistics.median(y),)


def charge_for_leaving_zero(x: Any, y: Any) -> Any:
    return (y[0] if abs(y[0]) > 1 else 0,)


@claim(
    "theorem-1",
    "Generalized L1-ERM is group strategyproof.",
    summary=("Generalized L1-ERM is group strategyproof", "L1-ERM is GSP"),
    printed_in="Section 3.1",
)
def check(depth: Depth) -> Findings:
    statement = "l1 is group strategyproof"
    cases = [(rule, x) for x in designs.general(depth) for rule in variants(x)]
    where = "plain, weighted, regularized and constrained, on designs with d = 0 to 3"
    yield every(statement, f"{where}; all real reports", (prove(m, x, "gsp") for m, x in cases))
    sweeps = (sweep(m, x, "-1 0 2", "gsp") for m, x in cases if len(x) <= depth.pick(4, 7))
    yield every(statement, f"{where} and up to {depth.pick(4, 7)} agents; reports -1 0 2", sweeps)
    yield prove(l1, designs.triangular(depth.pick(12, 100)), "gsp")
    yield search(l1, property="gsp", examples=depth.pick(60, 3000))
    yield needs("strictness of preferences", prove(l1, 2, "gsp", preferences="weak"))
    yield needs(
        "nonnegativity of weights", words.gsp("L1 with weights 2, 2 and -1", negative_weight, 3)
    )
    yield needs(
        "a tie-break that ignores the reports",
        words.gsp("the midpoint of the two medians", midpoint_tie_break, 2),
    )
    yield needs(
        "convexity of the regularizer",
        words.gsp("L1 with a charge of 1 for leaving 0", charge_for_leaving_zero, 1),
    )
    yield needs(
        "convexity of the hypothesis space", words.gsp("L1 over the outputs 0 and 2", rounding, 1)
    )
