"""Example 3: strategyproof, but not group strategyproof."""

from typing import Any

from exactsp import prove, replay, search, strategies, sweep
from exactsp.claims import Depth, Findings, claim, fails, for_samples
from proofs_checks.support import words


def swap(x: Any, y: Any) -> Any:
    """The line that gives each of two agents the other's report."""
    slope = (y[0] - y[1]) / (x[1][0] - x[0][0])
    return slope, y[1] - slope * x[0][0]


def trading_reports_pays(case: Any) -> bool:
    x, y = case
    return y[0] == y[1] or replay(swap, x, y, y[::-1], "gsp").verdict == "refuted"


def no_gain(case: Any) -> str:
    x, y = case
    return f"The {words.agents(x)} with true values {words.values(y)} do not gain."


@claim(
    "example-3",
    "Swapping two agents' reports is strategyproof but not group strategyproof.",
    summary=(
        "Swapping two reports is strategyproof but not group strategyproof",
        "Swapping is SP but not GSP",
    ),
    printed_in="Section 3.3",
)
def check(depth: Depth) -> Findings:
    yield prove(swap, "0 1", "impartial")
    yield prove(swap, "0 1", "sp")
    yield sweep(swap, "0 1 3 7", "-1 0 1/2 2", agents=2, distinct=True)
    yield search(swap, "0 1", examples=depth.pick(50, 2000))
    yield fails(replay(swap, "0 1", "0 1", "1 0", "gsp"))
    pairs = strategies.admissible_points(max_agents=2).flatmap(
        lambda x: strategies.profiles(2).map(lambda y: (x, y))
    )
    statement = "two agents with different values gain by trading reports"
    yield for_samples(
        statement,
        "generated x and y",
        pairs,
        trading_reports_pays,
        examples=depth.pick(40, 1000),
        explain=no_gain,
    )
