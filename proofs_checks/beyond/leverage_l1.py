"""Past the paper: weighted by root leverage, L1 is within d + 2 of least squares for any n."""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from exactsp import (
    efficiency,
    l1,
    leverage_l1,
    ols,
    prove,
    rss_ratio,
    strategies,
    sweep,
    with_phantoms,
)
from exactsp.claims import (
    Depth,
    Findings,
    Result,
    aside,
    claim,
    equal,
    every,
    for_all,
    for_samples,
    needs,
    reworded,
)
from proofs_checks.support import designs, words
from proofs_checks.support.algebra import identity

#: What rounding the weights up to integers can cost.
ROUNDING = (1 + Fraction(1, 2**20)) ** 2


def within_the_bound(data: Any, rule: Any = leverage_l1) -> bool:
    x, y = data
    return rss_ratio(rule, x, y) <= 1 + (len(x[0]) + 1) * ROUNDING


def past_the_bound(data: Any, rule: Any = leverage_l1) -> str:
    x, y = data
    return (
        f"For {words.agents(x)} reporting {words.values(y)}, the fit {words.plane(rule(x, y))} "
        f"has the ratio {rss_ratio(rule, x, y)}."
    )


def certified(x: Any) -> Result:
    """The same bound for all real data, case by case and not by the theorem."""
    found = efficiency(leverage_l1, x, timeout=600)
    within = found.upper is not None and found.upper <= 1 + (len(x[0]) + 1) * ROUNDING
    return Result(
        verdict="proved" if within else "unknown",
        statement="the ratio is at most d + 2, up to the rounding of the weights",
        scope=found.scope,
        reason=found.headline,
        certificate=found.certificate,
    )


def forced(d: Any, share: Any) -> Any:
    """The ratio that a simplex forces, with (d + 1)^2 agents at this share of one corner."""
    return (1 / (d + 1) ** 2 + share**2 + (1 - share) ** 2 / d) / share**2


def unbeaten(k: int) -> Result:
    """At x = 0, four times k, and 2k + 1, the best ratio is the one that the simplex forces."""
    found = efficiency(points=[0, k, k, k, k, 2 * k + 1], timeout=600)
    floor = round(forced(Fraction(1), Fraction(k + 1, 2 * k + 1)) - Fraction(1, 500), 3)
    return Result(
        verdict="proved" if found.lower >= floor else "unknown",
        statement=f"no strategyproof mechanism keeps the ratio below {float(floor)}",
        scope=found.scope,
        reason=found.reason,
        certificate=found.certificate,
    )


def reweighted(x: Any, y: Any) -> Any:
    """More weight for agents whom least squares fits badly, which would bring L1 nearer to it."""
    mean = ols(x, y)[-1]
    return l1(weights=[abs(value - mean) for value in y])(x, y)


@claim(
    "leverage-l1",
    "L1-ERM weighted by root leverage is group strategyproof and (d + 2)-efficient, for any n.",
    erratum="The appendix remarks that none of the paper's strategyproof mechanisms has a constant "
    "ratio. This one is its Algorithm 1, with weights that depend on x.",
    summary=("Leverage-weighted L1 is GSP and (d + 2)-efficient", "GSP, (d + 2)-efficient"),
)
def check(depth: Depth) -> Findings:
    import sympy

    xs, most = designs.general(depth), depth.pick(4, 6)
    proofs = (prove(leverage_l1, x, "gsp") for x in xs)
    yield every("leverage_l1 is group strategyproof", "d = 0 to 3; all real reports", proofs)
    statement = "the ratio is at most d + 2, up to the rounding of the weights"
    yield every(statement, "d = 0 to 3; all real data", (certified(x) for x in xs if len(x) <= 7))
    grid = ((x, y) for x in xs if len(x) <= most for y in designs.profiles(len(x), "-1 0 2"))
    scope = f"designs of up to {most} agents; values -1 0 2"
    yield for_all(statement, scope, grid, within_the_bound, explain=past_the_bound)
    generated = st.one_of([strategies.data_sets(d, max_agents=8) for d in range(4)])
    yield for_samples(
        statement,
        "generated data",
        generated,
        within_the_bound,
        examples=depth.pick(50, 5000),
        explain=past_the_bound,
    )
    tight = equal("the ratio", "d = 0 and y = 0 1", rss_ratio(leverage_l1, 2, [0, 1]), 2)
    yield aside(tight, "for d = 0 the bound is tight")
    for k in depth.pick([100], [5, 12, 100]):
        yield aside(unbeaten(k), "on a line, no mechanism has a better bound")
    d = sympy.Symbol("d")
    tends = "the ratio that a simplex forces tends to d + 2 at its centre"
    limit = identity(tends, "all d from 1 up", forced(d, 1 / (d + 1)), d + 2)
    yield aside(limit, "nor in any dimension")

    def without(scope: str, rule: Any, x: str, y: str) -> Any:
        data = [(designs.points(x), designs.rationals(y))]
        return for_all(
            statement,
            scope,
            data,
            lambda case: within_the_bound(case, rule),
            explain=lambda case: past_the_bound(case, rule),
        )

    far = "0 1 2 3 4 5 6 7 8 24", "0 0 0 0 0 0 0 0 0 1"
    yield needs("weighting by leverage", without("equal weights", l1, *far))
    anchored = with_phantoms(leverage_l1, [(0,)])
    yield needs("the absence of phantoms", without("d = 0, a phantom at 0", anchored, ".", "1"))
    swept = sweep(reweighted, 3, "0 1 3", jobs=1)
    named = reworded(swept, statement="L1 weighted by distance from the mean is strategyproof")
    yield needs("that the weights depend on x alone", named)
    yield needs("strictness of preferences", prove(leverage_l1, 2, "gsp", preferences="weak"))
