"""Appendix C: the claim that quantile regression can be manipulated."""

from fractions import Fraction
from itertools import combinations
from typing import Any

from exactsp import fit, l1, linear, prove, quantile, replay, search, sweep
from exactsp.claims import Depth, Findings, aside, claim, equal, every, fails, for_all
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import height, through

X = designs.points(
    "-79.3 -77.3 -74.8 -58.5 -33.2 -31.5 -8.0 -1.7 10.0 13.0 "
    "13.9 15.4 18.5 23.0 23.8 24.2 26.0 39.5 45.3 71.2"
)
TRUTH = designs.rationals(
    "-45.8 89.5 -87.4 14.3 -28.4 5.2 -73.1 -52.8 88.6 13.3 "
    "7.4 39.4 -2.0 6.6 -33.0 -60.3 49.5 49.5 88.9 33.2"
)
REPORTS = (*TRUTH[:10], Fraction(2000), *TRUTH[11:])
Q = Fraction(2, 5)


def loss(line: Any, y: Any) -> Any:
    residuals = (value - height(line, point) for point, value in zip(X, y, strict=True))
    return sum(r * (Q - (r < 0)) for r in residuals)


def only_optimum(y: Any) -> bool:
    """The optimal set is the hull of the optimal lines through two points."""
    losses = {
        line: loss(line, y) for line in (through(X, y, pair) for pair in combinations(range(20), 2))
    }
    least = min(losses.values())
    return [line for line, value in losses.items() if value == least] == [quantile(Q)(X, y)]


def as_l1(q: Fraction, x: designs.Points) -> Any:
    sums = [*map(sum, zip(*x, strict=True)), len(x)]
    return l1(
        [Fraction(1, 2)] * len(x), regularizer=linear([(Fraction(1, 2) - q) * s for s in sums])
    )


@claim(
    "appendix-c",
    "Quantile regression is not strategyproof.",
    expected="refuted",
    erratum="The check loss is half the L1 loss plus a linear regularizer, so Theorem 1 covers it. "
    "On the appendix's data the misreport does not move the line, and the dashed line is "
    "not optimal.",
    summary=("Quantile regression is not strategyproof", "Quantile regression is not SP"),
    printed_in="Appendix C",
)
def check(depth: Depth) -> Findings:
    rule, scope = quantile(Q), "the appendix's table"
    yield fails(replay(rule, X, TRUTH, REPORTS))
    yield fails(prove(rule, X, "gsp"))
    for name, y in (("before", TRUTH), ("after", REPORTS)):
        line = str(fit(rule, X, y).hyperplane)
        yield aside(
            equal(f"the line {name} the misreport", scope, line, "y = 133x/241 - 7342/1205")
        )
    yield aside(
        for_all(
            "that line is the only optimum",
            f"{scope}, before and after",
            [TRUTH, REPORTS],
            only_optimum,
            explain=lambda y: f"On the reports {words.values(y)}, another line is as good.",
        )
    )
    dashed = designs.rationals("0.5249 -4.1742")
    worse = for_all(
        "the dashed line has a larger loss",
        scope,
        [REPORTS],
        lambda y: loss(dashed, y) > loss(rule(X, y), y),
        explain=lambda y: (
            f"Its loss is {loss(dashed, y)}, and that of the fit is {loss(rule(X, y), y)}."
        ),
    )
    yield aside(worse)
    figure = (*X[:19], (Fraction("1.2"),))
    still = for_all(
        "the line does not move",
        "the figure, with x = 1.2 for 71.2",
        [REPORTS],
        lambda y: rule(figure, y) == rule(figure, TRUTH),
        explain=lambda y: f"It moves to {words.plane(rule(figure, y))}.",
    )
    yield aside(still)
    cases = [
        (Fraction(q), x)
        for q in depth.pick(["2/5"], ["0", "1/10", "2/5", "3/4"])
        for x in designs.general(depth)
    ]
    statement, where = "quantile is group strategyproof", "designs with d = 0 to 3"
    yield aside(
        every(
            statement,
            f"{where}; all real reports",
            (prove(quantile(q), x, "gsp") for q, x in cases),
        )
    )
    small = [(q, x) for q, x in cases if len(x) <= 4]
    where = "designs of up to 4 agents"
    yield aside(
        every(
            statement,
            f"{where}; reports -1 0 2",
            (sweep(quantile(q), x, "-1 0 2", "gsp") for q, x in small),
        )
    )
    same = (prove(quantile(q), x, same_as=as_l1(q, x)) for q, x in small)
    yield aside(
        every("quantile is l1 with a linear regularizer", f"{where}; all real reports", same)
    )
    yield aside(search(rule, property="gsp", examples=depth.pick(40, 2000)))
