"""Theorem 9: generalized resistant hyperplanes are group strategyproof."""

from typing import Any

from exactsp import grh, prove
from exactsp.claims import Depth, Findings, claim, needs
from proofs_checks.support import resistant, words


def sets_chosen_by_reports(x: Any, y: Any) -> Any:
    return grh(sets=[[0], [1] if y[1] > y[2] else [2]])(x, y)


@claim(
    "theorem-9",
    "Every GRH mechanism is group strategyproof.",
    summary=("Resistant hyperplanes are group strategyproof", "Every GRH is GSP"),
    printed_in="Section 3.2.3",
)
def check(depth: Depth) -> Findings:
    yield from resistant.group_strategyproofness(depth, [0, 1, 2, 3])
    m = depth.pick(5, 50)
    corners = [(a + j, b + j * j % 11) for a, b in ((0, 0), (200, 0), (0, 200)) for j in range(m)]
    yield prove(grh, corners, "gsp")
    name = "the line through agent 0 and the higher of the other two"
    yield needs("choosing the sets from x alone", words.gsp(name, sets_chosen_by_reports, "0 1 2"))
