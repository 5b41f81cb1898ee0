"""Mechanisms of every family, strategyproof or not, each at points where it is defined."""

from typing import Any

import exactsp
from exactsp import crm, grh, l1
from exactsp.claims import Depth
from proofs_checks.support.designs import Points, points


def mechanisms(depth: Depth) -> list[tuple[Any, Points]]:
    cases: list[tuple[Any, str]] = [(exactsp.generalized_median([0, "inf"]), ". . .")]
    for x in depth.pick(["0 1 3 6"], ["0 1 3 6", "0 1 2 3", "4 0 1 9 2", "0 1 3 6 10 15"]):
        lines = [l1, exactsp.quantile("1/3"), l1(regularizer=exactsp.ridge(1)), exactsp.tukey]
        lines += [exactsp.brown_mood, exactsp.with_phantoms(l1, [(2, 1)]), exactsp.constant(1, 0)]
        lines += [
            crm,
            crm(sources=[1, 3], targets=[0, 2]),
            crm(sources=[0, 2], targets=[1], intercept="left"),
        ]
        lines += [exactsp.impartial, exactsp.ols, exactsp.theil_sen, exactsp.repeated_median]
        cases += [(rule, x) for rule in lines]
    planes = depth.pick(["0,0 1,0 0,1 2,3"], ["0,0 1,0 0,1 2,3", "0,0,0 1,0,0 0,1,0 0,0,1 1,1,1"])
    cases += [(rule, x) for x in planes for rule in (l1, grh, exactsp.impartial, exactsp.ols)]
    return [(rule, points(x)) for rule, x in cases]
