"""Proposition 12: an impartial mechanism is group strategyproof only if it is constant."""

from itertools import product
from typing import Any

from exactsp import constant, impartial, prove
from exactsp.claims import Depth, Findings, claim, for_all, needs, repaired
from proofs_checks.support import designs, words

STATEMENT = "an impartial mechanism is group strategyproof just if it is constant"


def gsp_just_if_constant(case: Any) -> bool:
    rule, x = case
    verdicts = {prove(rule, x, "gsp").verdict, prove(rule, x, same_as=constant).verdict}
    return verdicts in ({"proved"}, {"refuted"})


def exception(case: Any) -> str:
    def term(g: Any) -> str:
        if callable(g):
            return f"{g.__name__}(y)"
        return words.point([{0: "0", 1: "y"}.get(c, f"{c}y") for c in g])

    rule, x = case
    terms = words.listing(f"g_{i}(y) = {term(g)}" for i, g in enumerate(rule.g))
    gsp, still = prove(rule, x, "gsp").holds, prove(rule, x, same_as=constant).holds
    return (
        f"Take {words.setting(f'the additive mechanism with {terms}', x)}. It is impartial. "
        f"It {words.whether(gsp)} group strategyproof, yet it {words.whether(still)} constant."
    )


@claim(
    "proposition-12",
    "For admissible d = 1, an impartial mechanism is group strategyproof just if it is constant.",
    expected="corrected",
    erratum="It needs two agents or more. For one agent at x = 0, slope y and intercept 0 is "
    "impartial, group strategyproof and not constant.",
    summary=(
        "Impartial and group strategyproof means constant, for d = 1",
        "Impartial and GSP means constant",
    ),
    printed_in="Section 3.3",
)
def check(depth: Depth) -> Findings:
    yield for_all(
        STATEMENT,
        "one agent at x = 0",
        [(impartial([1]), "0")],
        gsp_just_if_constant,
        explain=exception,
    )
    sizes = range(2, depth.pick(3, 6))
    cases = [
        (impartial(g), designs.triangular(n)) for n in sizes for g in product((0, 1, -2), repeat=n)
    ]
    cases += [
        (impartial([1, 0, 0]), designs.triangular(3)),
        (impartial([0, abs]), designs.triangular(2)),
    ]
    scope = "two agents or more, with g_i = 0, y, -2y or |y|, each decided for all real reports"
    yield repaired(for_all(STATEMENT, scope, cases, gsp_just_if_constant, explain=exception))
    yield needs(
        "admissibility",
        for_all(
            STATEMENT,
            "x = 0 0",
            [(impartial([1, 1]), "0 0")],
            gsp_just_if_constant,
            explain=exception,
        ),
    )
    tilting = (impartial([[0, 1], [0, 0]]), "0,0 1,0")
    yield needs(
        "d = 1",
        for_all(STATEMENT, "x = (0, 0) (1, 0)", [tilting], gsp_just_if_constant, explain=exception),
    )
