"""Proposition 17: L1-ERM is n-efficient."""

from typing import Any

from hypothesis import strategies as st

from exactsp import l1, rss_ratio, strategies, worst_case
from exactsp.claims import Depth, Findings, claim, for_all, for_samples, needs
from proofs_checks.support import designs, words


def within_n(data: Any, rule: Any = l1) -> bool:
    x, y = data
    return rss_ratio(rule, x, y) <= len(x)


def past_n(data: Any, rule: Any = l1) -> str:
    x, y = data
    return (
        f"For {words.agents(x)} with values {words.values(y)}, the fit {words.plane(rule(x, y))} "
        f"has {rss_ratio(rule, x, y)} times the least RSS."
    )


@claim(
    "proposition-17",
    "The RSS of L1-ERM is at most n times the least.",
    summary=("L1-ERM has at most n times the least RSS", "L1-ERM is n-efficient"),
    printed_in="Appendix A.5",
)
def check(depth: Depth) -> Findings:
    statement, xs = "the ratio is at most n", designs.general(depth)
    most = depth.pick(4, 7)
    grid = ((x, y) for x in xs if len(x) <= most for y in designs.profiles(len(x), "-1 0 2"))
    yield for_all(
        statement, f"designs of up to {most} agents; values -1 0 2", grid, within_n, explain=past_n
    )
    worst = ((x, worst_case(l1, x, steps=depth.pick(60, 1000)).y) for x in xs)
    yield for_all(
        statement,
        "the worst data that a search finds on each design",
        worst,
        within_n,
        explain=past_n,
    )
    generated = st.one_of([strategies.data_sets(d, max_agents=8) for d in range(4)])
    yield for_samples(
        statement,
        "generated data",
        generated,
        within_n,
        examples=depth.pick(100, 5000),
        explain=past_n,
    )
    data = ((designs.points("0 1 2"), y) for y in designs.profiles(3, "0 1"))
    skewed = for_all(
        statement,
        "weights 1 9 9 at x = 0 1 2",
        data,
        lambda d: within_n(d, l1([1, 9, 9])),
        explain=lambda d: past_n(d, l1([1, 9, 9])),
    )
    yield needs("equality of the weights", skewed)
