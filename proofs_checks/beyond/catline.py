"""Past the paper: a group strategyproof line within one outlier of the most robust."""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from exactsp import catline, prove, strategies
from exactsp.claims import Depth, Findings, Result, claim, every, for_all, for_samples, needs
from proofs_checks.support import designs, signs, words
from proofs_checks.support.designs import Points


def is_the_one_line(data: Any) -> bool:
    return signs.catlines(*data) == [catline(*data)]


def lines_found(data: Any, *less: Any) -> str:
    x, y = data
    lines = words.listing([*map(words.plane, signs.catlines(x, y, *less))] or ["none"])
    return f"For {words.agents(x)} reporting {words.values(y)}, the shares allow {lines}."


def robust(scope: str, xs: list[Points]) -> Result:
    return for_all(
        "catline withstands (n - 2)/3 outliers, rounded down",
        f"{scope}; outliers on either side",
        xs,
        lambda x: signs.withstood(catline, x) >= (len(x) - 2) // 3,
        explain=lambda x: f"For {words.agents(x)} it withstands {signs.withstood(catline, x)}.",
    )


@claim(
    "catline",
    "Exactly one line meets the catline's two conditions on shares. It is group strategyproof, and "
    "with distinct x it withstands (n - 2)/3 outliers, rounded down.",
    summary=("The catline is GSP and withstands (n - 2)/3 outliers", "GSP and robust"),
)
def check(depth: Depth) -> Findings:
    xs = [designs.triangular(n) for n in range(2, depth.pick(6, 9))]
    xs += map(designs.points, ["0 0 1 1", "3 0 1 1 2", *depth.pick([], ["0 1 1 1 1 1 2"])])
    scope = "designs with distinct and with repeated x; all real reports"
    yield every("catline has one output", scope, (prove(catline, x, "well-defined") for x in xs))
    yield every("catline is group strategyproof", scope, (prove(catline, x, "gsp") for x in xs))
    yield prove(catline, designs.triangular(depth.pick(20, 100)), "gsp")
    drawn = st.tuples(strategies.data_sets(1, max_agents=10), strategies.rationals())
    yield for_samples(
        "the output is the one line through two agents that meets the conditions on shares",
        "generated data",
        drawn.map(lambda pair: (((Fraction(-1),), *pair[0][0]), (pair[1], *pair[0][1]))),
        is_the_one_line,
        examples=depth.pick(30, 2000),
        explain=lines_found,
    )
    most = depth.pick(8, 14)
    yield robust(f"2 to {most} agents", [designs.triangular(n) for n in range(2, most + 1)])

    yield needs("distinctness of the x", robust("repeated x", [designs.points("0 1 1 1 1")]))

    def unique(scope: str, less: str) -> Result:
        data = designs.triangular(3), designs.rationals("0 1 0")
        return for_all(
            "exactly one line meets the conditions",
            scope,
            [data],
            lambda _: len(signs.catlines(*data, designs.rationals(less))) == 1,
            explain=lambda _: lines_found(data, designs.rationals(less)),
        )

    yield needs("taking fractions off the halves", unique("exact halves", "0 0"))
    yield needs("strictness of preferences", prove(catline, "0 1 2 3", "gsp", preferences="weak"))
