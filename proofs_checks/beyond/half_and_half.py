"""Past the paper: a lottery that no lie helps, with a better ratio than any deterministic fit.

For d = 0 it is the mechanism of Feldman and Wilf (arXiv 1108.1762).
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from exactsp import check as decide
from exactsp import ols, reals, theorem
from exactsp.claims import Depth, Findings, Result, claim, every, needs, reworded
from proofs_checks.support import designs, words

HALF = Fraction(1, 2)
#: A linear fit: for each agent, what her outcome takes of each report.
Matrix = list[list[Fraction]]
Lottery = list[tuple[Fraction, Matrix]]


def fitted_to(x: designs.Points, agents: Sequence[int]) -> Matrix:
    """Least squares on some agents. It passes through d + 1 of them."""
    planes = [ols([x[i] for i in agents], [int(i == j) for i in agents]) for j in range(len(x))]
    return [[dot(plane, (*point, 1)) for plane in planes] for point in x]


def dot(a: Sequence[Any], b: Sequence[Any]) -> Any:
    return sum(s * t for s, t in zip(a, b, strict=True))


def lottery(x: designs.Points, everyone: Fraction = HALF, power: int = 2) -> Lottery:
    """Fit everyone, or else d + 1 agents, drawn by a power of the volume of their simplex."""
    import sympy

    volumes = {
        agents: Fraction(str(sympy.Matrix([[*x[i], 1] for i in agents]).det()))
        for agents in combinations(range(len(x)), len(x[0]) + 1)
    }
    odds = {agents: abs(volume) ** power for agents, volume in volumes.items() if volume}
    share = (1 - everyone) / sum(odds.values())
    drawn = [(share * p, fitted_to(x, agents)) for agents, p in odds.items()]
    return [(everyone, fitted_to(x, range(len(x)))), *drawn]


def no_lie_helps(x: designs.Points, odds: Lottery) -> Result:
    @theorem(y=reals(len(x)), lie=reals(), i=range(len(x)))
    def truth_is_nearest(y: Any, lie: Any, i: int) -> None:
        def distance(reports: Sequence[Any]) -> Any:
            return sum(p * abs(dot(fit[i], reports) - y[i]) for p, fit in odds)

        assert distance(y) <= distance([*y[:i], lie, *y[i + 1 :]])

    statement = "no lie lowers an agent's expected distance"
    scope = f"{words.agents(x)}; all real reports"
    return reworded(decide(truth_is_nearest), statement=statement, scope=scope)


def loss_is_bounded(x: designs.Points, odds: Lottery) -> Result:
    @theorem(y=reals(len(x)))
    def within_the_bound(y: Any) -> None:
        def loss(fit: Matrix) -> Any:
            return sum((dot(row, y) - v) ** 2 for row, v in zip(fit, y, strict=True))

        expected = sum(p * loss(fit) for p, fit in odds)
        assert expected <= (len(x[0]) + 3) * HALF * loss(odds[0][1])

    result: Result = decide(within_the_bound)
    return result


@claim(
    "half-and-half",
    "With even odds, fit least squares or pass through d + 1 agents drawn by squared volume. No "
    "lie lowers an agent's expected distance, and the expected RSS is at most (d + 3)/2 times the "
    "least.",
    summary=(
        "A lottery is SP in expectation, with RSS ratio (d + 3)/2",
        "A lottery has ratio (d + 3)/2",
    ),
)
def check(depth: Depth) -> Findings:
    quick = [". . .", "0 1 3 7", "0 0 1 3", "0,0 1,0 0,1 2,3"]
    full = [". . . . . .", "0 1 2 3 4", "0 0 1 3 3", "0,0 1,1 2,2 0,1 3,1"]
    lotteries = {x: lottery(x) for x in map(designs.points, depth.pick(quick, quick + full))}
    scope = "d = 0 to 2, with repeated points; all real reports"
    statement = "no lie lowers an agent's expected distance"
    yield every(statement, scope, (no_lie_helps(*case) for case in lotteries.items()))
    statement = "the expected RSS is at most (d + 3)/2 times the least"
    yield every(statement, scope, (loss_is_bounded(*case) for case in lotteries.items()))
    x = designs.points("0 1 3 7")
    yield needs(
        "the limit of 1/2 on the odds of least squares",
        no_lie_helps(x, lottery(x, Fraction(51, 100))),
    )
    yield needs("squaring the volume", no_lie_helps(x, lottery(x, power=1)))
