"""Past the paper: group strategyproofness costs robustness."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from exactsp import design, l1, repeated_median
from exactsp.claims import Depth, Findings, Result, aside, claim, every, for_all, needs
from proofs_checks.support import designs, signs, words
from proofs_checks.support.designs import Points


def bound(n: int) -> int:
    return (n - 1) // 3


def sides_of_a_parabola(n: int) -> Iterator[list[int]]:
    """The signs of the residuals that a line can leave: it crosses at two places at most."""
    for first in range(-1, 2 * n):
        for second in range(first, 2 * n):
            yield [(2 * i > second) + (2 * i < first) - (first < 2 * i < second) for i in range(n)]


def fewest_outliers(sides: list[int]) -> int:
    """How many agents stay behind when the rest move onto another line, each keeping her side."""
    n = len(sides)
    lines = [[s * (i - pivot) for i in range(n)] for pivot in range(-1, n) for s in (1, -1)]
    return min(sum(h != 0 and h * s <= 0 for h, s in zip(g, sides, strict=True)) for g in lines)


def designed(x: Points, outliers: int, expected: str) -> Result:
    """Whether a search through all the equivariant mechanisms ends as expected."""
    found = design(x, outliers=outliers, timeout=600)
    statement = f"{'some' if expected == 'proved' else 'no'} sign rule withstands {outliers}"
    result = Result(verdict="proved", statement=statement, scope=found.scope)
    if found.verdict == expected:
        return replace(result, certificate=found.certificate)
    if found.verdict == "unknown":
        return replace(result, verdict="unknown", reason=found.reason)
    return replace(result, verdict="refuted", witness=f"The search ends: {found.headline}.")


def beaten(scope: str, rule: Any, x: Points) -> Result:
    """The bound's claim that some data with one more outlier move this mechanism off the line."""
    k = bound(len(x)) + 1
    return for_all(
        "one outlier past the bound can move the fit",
        f"{scope}; {k} of the reports from -1000, -1, 1 and 1000, and the others 0",
        [rule],
        lambda _: any(any(rule(x, y)) for y in signs.outlying(len(x), k, (1, -1, 1000, -1000))),
        explain=lambda _: f"Take {words.setting(rule, x)}. Its output is always y = 0.",
    )


@claim(
    "outlier-bound",
    "On a line, no group strategyproof mechanism withstands more than (n - 1)/3 outliers.",
    summary=("No GSP line withstands more than (n - 1)/3 outliers", "GSP: under n/3 outliers"),
    ceiling="grid",
)
def check(depth: Depth) -> Findings:
    most = depth.pick(12, 30)
    yield for_all(
        "whatever line is fitted to a parabola, all but (n + 2)/3 agents can move onto another "
        "line and keep their sides",
        f"2 to {most} agents; every way to cross the parabola",
        (sides for n in range(2, most + 1) for sides in sides_of_a_parabola(n)),
        lambda sides: fewest_outliers(sides) <= bound(len(sides)) + 1,
        explain=lambda sides: f"It takes more for the signs {words.values(sides)}.",
    )
    xs = [designs.triangular(n) for n in range(3, depth.pick(7, 11))]
    scope = f"3 to {len(xs[-1])} agents"
    past = (designed(x, bound(len(x)) + 1, "refuted") for x in xs)
    yield every("no equivariant GSP mechanism beats the bound", scope, past)
    met = (designed(x, bound(len(x)), "proved") for x in xs)
    yield aside(every("some GSP mechanism meets the bound", scope, met), "the bound is tight")
    tied = map(designs.points, ["0 0 1", "0 0 1 1 2 2", "0 1 1 1 1 2"])
    past = (designed(x, bound(len(x)) + 1, "refuted") for x in tied)
    statement = "no equivariant GSP mechanism beats the bound"
    yield aside(every(statement, "repeated x", past), "the x need not be distinct")
    robust = beaten("the repeated median", repeated_median, designs.triangular(6))
    yield needs("group strategyproofness", robust)
    yield needs("being on a line", beaten("the median", l1, designs.points(". . .")))
